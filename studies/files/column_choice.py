"""Chooses a table's columns by what they mean."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analysis.model.errors import InputError, listed, unknown
from analysis.model.numbers import Array
from studies.files.column_fit import (
    Fits,
    Wanted,
    fit_of,
    heading_of,
    may_be_meant_instead,
    may_be_something_else,
    may_stand_in,
)
from studies.files.headings import parsed_heading
from studies.files.quantities import in_words, is_unit
from studies.files.table_layout import Column, TableLayout
from studies.files.text import as_seen, plain, to_number
from studies.files.unit_names import NAMED
from studies.files.vocabulary import MEANINGS

__all__ = ["Choice", "Named", "Wanted", "choose_columns", "heading_of", "is_counter", "same_name"]


class Choice(NamedTuple):
    columns: dict[Wanted, Column]
    doubts: list[str]


Named = Sequence[str | int] | Mapping[str, str | int]
"""The user's own choice: headings or numbers from 1, in the wanted order or by key."""


def choose_columns(
    layout: TableLayout, wanted: Sequence[Wanted], named: Named | None = None
) -> Choice:
    chosen = _as_named(layout.columns, wanted, named or {})
    taken = {column.number for column in chosen.values()}
    free = [column for column in layout.columns if column.number not in taken]
    rest = [want for want in wanted if want not in chosen and not (named and want.optional)]
    if not any(column.name or column.stated for column in layout.columns):
        found, doubts = _without_headings([c for c in free if c.has_numbers], rest, layout.notes)
    else:
        found, doubts = _by_heading([c for c in free if not is_counter(c)], rest)
    chosen |= found
    return Choice({want: chosen[want] for want in wanted if want in chosen}, doubts)


def _as_named(
    columns: Sequence[Column], wanted: Sequence[Wanted], named: Named
) -> dict[Wanted, Column]:
    keys = {want.key: want for want in wanted}
    if not isinstance(named, Mapping):
        if not sum(not want.optional for want in wanted) <= len(named) <= len(wanted):
            raise InputError(f"`columns` must name {_needs(wanted)}, in that order.")
        named = dict(zip(keys, named, strict=False))
    for key in named.keys() - keys.keys():
        raise unknown("key under `columns`:", key, keys)
    chosen = {keys[key]: _named(columns, name) for key, name in named.items()}
    if len({column.number for column in chosen.values()}) < len(chosen):
        raise InputError("`columns` names one column twice.")
    return chosen


def _named(columns: Sequence[Column], name: str | int) -> Column:
    """The column that the user names. A unit in brackets after the name is its unit."""
    if found := _called(columns, str(name)):
        return found
    parts = re.fullmatch(r"(.+?)\s*[\[(]([^\[\]]+)[\])]", plain(str(name)))
    if parts and is_unit(parts[2]) and (found := _called(columns, parts[1])):
        own = [m.text for m in heading_of(found).units if m.is_marked]
        return dataclasses.replace(found, stated=(*own, parts[2]), is_named=True)
    raise unknown("column", str(name), [column.label for column in columns])


def _called(columns: Sequence[Column], name: str) -> Column | None:
    words = parsed_heading(plain(name))
    for matches in (
        lambda column: same_name(column.name, plain(name)),
        lambda column: str(column.number) == name,
        lambda column: (
            not words.units and words.words and parsed_heading(column.name).words == words.words
        ),
    ):
        if len(found := list(filter(matches, columns))) > 1:
            raise InputError(f"several columns are called '{name}'. Give its number, from 1.")
        if found:
            return found[0]
    return None


def same_name(first: str, second: str) -> bool:
    return len({re.sub(r"[ _-]", "", as_seen(name)).casefold() for name in (first, second)}) == 1


def _numbers(column: Column) -> Array:
    try:
        return np.array([to_number(x) if isinstance(x, str) else x for x in column.cells], float)
    except InputError, ValueError:
        return np.full(len(column.cells), np.nan)


def _counts_rows(column: Column) -> bool:
    numbers = _numbers(column)
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def is_counter(column: Column) -> bool:
    """Whether a column only numbers the rows. Under a heading such as n, its cells decide."""
    heading = heading_of(column)
    meanings = [MEANINGS[word] for word in heading.words if word in MEANINGS]
    if not meanings or not all("counter" in each for each in meanings):
        return False
    is_sure = all(len(each) == 1 for each in meanings)
    return (
        _counts_rows(column) if not is_sure else not any(not m.is_doubtful for m in heading.units)
    )


def _by_heading(columns: list[Column], wanted: list[Wanted]) -> Choice:
    fits = {(want, c.number): fit_of(c, want) for want in wanted for c in columns}
    if any(len(c.name) > 1 and is_unit(c.name) for c in columns):
        # In a row such as "s, deg, Nm" the letter is likelier to be a unit than a symbol.
        letters = {c.number for c in columns if len(c.name) == 1 and c.name in NAMED}
        fits = {key: min(fit, 1.75) if key[1] in letters else fit for key, fit in fits.items()}
    # An empty column counts only if it is called by the very key.
    free = [c for c in columns if c.has_numbers or any(same_name(c.name, w.key) for w in wanted)]
    chosen: dict[Wanted, Column] = {}
    while pair := _clearest_match(free, [want for want in wanted if want not in chosen], fits):
        chosen[pair[0]] = pair[1]
        free = [column for column in free if column is not pair[1]]
    rest = [want for want in wanted if want not in chosen and not want.optional]
    pool = [c for c in free if any(fits[want, c.number] >= 0 for want in rest)]
    suggested = [c for c in pool if any(fits[want, c.number] > 0 for want in rest)]
    pool = suggested if len(suggested) == len(rest) else pool
    if len(pool) != len(rest) or any(
        fits[w, c.number] < 0 for w, c in zip(rest, pool, strict=True)
    ):
        # If just the needed columns are left, they are taken in order where they can be.
        left = [column for column in free if column.has_numbers]
        if len(left) != len(rest) or not may_stand_in(chosen, rest, left, fits):
            raise _no_choice(columns, rest, pool, fits)
        pool = left
    chosen |= dict(zip(rest, pool, strict=True))
    doubts = [
        f"'{column.label}' is taken as '{want.key}', though it may be something else. If that is "
        "right, say so with `columns`."
        for want, column in chosen.items()
        if may_be_something_else(column, want, fits[want, column.number])
    ]
    ignored = [c for c in free if c.has_numbers and not any(c is each for each in pool)]
    for want, column in chosen.items():
        rivals = [c for c in ignored if may_be_meant_instead(c, column, want, fits[want, c.number])]
        if rivals:
            doubts.append(
                f"'{column.label}' is taken as '{want.key}', though "
                f"{listed(c.label for c in rivals[:8])} could be meant. Say which with `columns`."
            )
    doubts += _doubts_of_ignored(ignored, [w for w in wanted if w not in chosen], wanted)
    return Choice(chosen, doubts)


def _clearest_match(
    columns: Sequence[Column], wanted: Sequence[Wanted], fits: Fits
) -> tuple[Wanted, Column] | None:
    """The best match that has no equal rival, for the column or for what is wanted."""
    pairs = [
        (fits[w, c.number], w, c)
        for w in wanted
        for c in columns
        if fits[w, c.number] > 2.25 * w.optional
    ]
    for fit, want, column in sorted(pairs, key=lambda pair: (-pair[0], pair[1].optional)):
        rivals = [
            w
            for other, w, c in pairs
            if other >= fit
            and ((w is want) != (c is column))
            and (w is want or w.optional <= want.optional)
        ]
        if not rivals:
            return want, column
    return None


def _no_choice(
    columns: Sequence[Column], rest: Sequence[Wanted], pool: Sequence[Column], fits: Fits
) -> InputError:
    want = next((w for w in rest if all(fits[w, c.number] < 0 for c in pool)), None)
    if want is None and len(pool) > len(rest):
        cause = f"{listed(c.label for c in pool[:8])} could each give {_needs(rest)}"
    else:
        want = want or rest[-1]
        labels = listed(c.label + ", without numbers" * (not c.has_numbers) for c in columns[:8])
        cause = f"none of {labels} gives '{want.key}', which is {in_words(want.kind)}"
    return InputError(f"{cause}. If the rows are there, name the columns, as in columns = [1, 2].")


def _doubts_of_ignored(
    ignored: Sequence[Column], unfilled: Sequence[Wanted], wanted: Sequence[Wanted]
) -> Iterator[str]:
    for column in ignored:
        words = heading_of(column).words
        if "z" in words:
            if wanted[0].key == "x" and np.ptp(_numbers(column)):
                yield f"'{column.label}' varies, but only x and y are taken."
        elif unfilled:
            yield f"'{column.label}' is ignored. If it is '{unfilled[0].key}', give `columns`."


def _without_headings(columns: list[Column], wanted: list[Wanted], notes: Sequence[str]) -> Choice:
    needed, doubts = sum(not want.optional for want in wanted), []
    if not wanted:
        return Choice({}, [])
    if len(columns) > needed and len(columns[0].cells) > 1 and _counts_rows(columns[0]):
        doubts += ["the first column is taken to count the rows."] * (len(columns) <= len(wanted))
        columns = columns[1:]
    if (
        wanted[0].key == "x"
        and len(columns) == needed + 1 == 3
        and not np.ptp(_numbers(columns[2]))
    ):
        columns = columns[:2]
    if not needed <= len(columns) <= len(wanted):
        raise InputError(
            f"the table has {len(columns)} columns without headings, but they must be "
            f"{_needs(wanted)}. Add headings, or name the columns, as in columns = [1, 2]."
        )
    if len(columns) > needed:
        doubts.append(f"the last column has no heading, and is taken as '{wanted[-1].key}'.")
    _check_order(wanted[:needed], notes)
    return Choice(dict(zip(wanted, columns, strict=False)), doubts)


def _check_order(wanted: Sequence[Wanted], notes: Sequence[str]) -> None:
    """A line of headings that could not be parted must not contradict the usual order."""
    for note in notes:
        words = parsed_heading(note).words
        places = [
            [i for i, word in enumerate(words) if want.meanings[0] in MEANINGS.get(word, ())]
            for want in wanted
        ]
        named = [each[0] for each in places if each]
        if named != sorted(named) and not {"vs", "versus", "against", "over", "of"} & set(words):
            raise InputError(
                f"the columns cannot be told from '{note[:60]}'. Name them, as in columns = [2, 1]."
            )


def _needs(wanted: Sequence[Wanted]) -> str:
    return ", ".join("optionally " * want.optional + f"'{want.key}'" for want in wanted)
