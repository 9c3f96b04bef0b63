"""Finds a column's unit: in its heading, a row of units, its cells, or the notes round the table.

Text that may change what the numbers mean is never dropped: it is read, refused or warned of.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from analysis.errors import InputError
from studies.files.cells import with_unit
from studies.files.headings import UNIT_WORDS, Heading, Mention, looks_like_a_unit, taken_apart
from studies.files.layout import Column
from studies.files.quantities import is_unit, kind_of, measures, size_of
from studies.files.vocabulary import MEANINGS

_CURE = 'Put its unit in brackets, as in "pressure [kPa]", in the file or under `columns`.'
_ANNOUNCING = ("all", "are", "values")


class Found(NamedTuple):
    unit: str
    """Empty if nothing states one."""
    doubts: list[str]


def unit_of(
    column: Column, kind: str | None, notes: Sequence[str], others: Collection[str] = ()
) -> Found:
    """`others` are the words that name other columns of this kind."""
    name = Heading(column.name.lower().split()[:1]) if column.is_named else taken_apart(column.name)
    headings = [name, *(taken_apart(text, is_marked=True) for text in column.stated)]
    for heading in headings:
        _check_unscaled(heading, column.label)
    own = [unit for heading in headings for unit in _own_units(heading, kind)]
    _check_agree(own, kind)
    if not any(mention.is_marked for mention in own):
        doubts = _check_strange(
            headings, bool(own) or any((with_unit(c) or ("", ""))[1] for c in column.cells[:1])
        )
    else:
        doubts = []
    if own and own[0].is_doubtful and own[0].text.lower() == "in":
        doubts.append("'in' is taken as inches.")
    noted = _noted_units(notes, name, kind, others, strictly=not own)
    if own:
        differing = [x.text for x in noted if x.is_marked and not _same(x.text, own[0].text, kind)]
        doubts += [f"it is taken in {own[0].text}, though a note says {x}." for x in differing[:1]]
        return Found(own[0].text, doubts)
    clear = [mention for mention in noted if not mention.is_doubtful]
    _check_agree(clear, kind)
    if noted and not clear:
        doubts.append(f"a note has the word '{noted[0].text}', which is not taken as its unit.")
    return Found(clear[0].text if clear else "", doubts)


def _check_unscaled(heading: Heading, where: str) -> None:
    if heading.scale:
        raise InputError(
            f"'{heading.scale}' in '{where[:60]}' may scale or reverse the numbers. Give them as "
            "they are meant, and take that text out."
        )


def _own_units(heading: Heading, kind: str | None) -> Iterator[Mention]:
    """A unit of another kind is kept, to be refused, unless it may as well be a word."""
    for unit, _, _ in heading.amounts:
        if kind and measures(unit, kind) and not heading.units:
            raise InputError(
                f"a number stands before '{unit}', which may scale the column. {_CURE}"
            )
    fitting = [m for m in heading.units if kind is None or measures(m.text, kind)]
    if any(mention.is_marked for mention in fitting):
        yield from (mention for mention in fitting if not mention.is_doubtful)
    else:
        yield from (m for m in heading.units if m in fitting or not m.is_doubtful)


def _same(first: str, second: str, kind: str | None) -> bool:
    kind = kind or kind_of(first) or "ratio"
    return math.isclose(size_of(first, kind), size_of(second, kind))


def _check_agree(mentions: Sequence[Mention], kind: str | None) -> None:
    for mention in mentions:
        if not _same(mentions[0].text, mention.text, kind):
            raise InputError(
                f"it is said to be in both {mentions[0].text} and {mention.text}. {_CURE}"
            )


def _check_strange(headings: Sequence[Heading], has_unit: bool) -> list[str]:
    """An unknown word where a unit would stand is refused. Elsewhere it is part of the name."""
    doubts = []
    for heading in headings:
        is_named = any(word in MEANINGS for word in heading.words)
        for word in heading.strange:
            before = heading.words[: heading.words.index(word.follows) + 1] if word.follows else []
            trails = any(each in MEANINGS for each in before) if is_named else bool(before)
            if word.is_marked or (trails and not has_unit and looks_like_a_unit(word.text)):
                raise InputError(f"'{word.text}' may be a unit, but none that we can read. {_CURE}")
            if not has_unit and (trails or not is_named):
                doubts.append(f"'{word.text}' is taken as a name, and not as a unit.")
    return doubts[-1:]


def _noted_units(
    notes: Sequence[str], name: Heading, kind: str | None, others: Collection[str], strictly: bool
) -> list[Mention]:
    """Those of this kind. `strictly`, one that is announced but cannot be read is refused."""
    found = []
    its_names = {word for word in name.words if word in MEANINGS}
    its_names |= {word for word, meanings in MEANINGS.items() if kind in meanings and len(word) > 3}
    for text in notes:
        note = taken_apart(text, is_marked=all(map(is_unit, text.split(", "))))
        _check_unscaled(note, text)
        fitting = [m for m in note.units if kind and measures(m.text, kind)]
        found += [m for m in fitting if m.follows not in others or m.follows in name.words]
        unread = [m for m in note.strange if m.is_marked and looks_like_a_unit(m.text)]
        unread += [m for m in note.amounts if m.is_marked and kind and measures(m.text, kind)]
        if not UNIT_WORDS & set(note.words):
            unread = [m for m in unread if m.follows in its_names or m.follows in _ANNOUNCING]
        unread += [m for m in note.units if m.is_marked and m.follows in its_names]
        if strictly and unread and not fitting:
            raise InputError(
                f"the note '{text[:60]}' may give its unit, but '{unread[0].text}' is none that "
                f"fits. {_CURE}"
            )
    return found
