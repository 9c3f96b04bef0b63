"""Finds a table in a grid of cells: its rows of numbers, its headings, and the notes round it."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from analysis.errors import InputError
from studies.files.cells import Grid, Row, is_number, with_unit
from studies.files.headings import UNIT_WORDS, looks_like_a_unit, taken_apart
from studies.files.quantities import is_unit
from studies.files.vocabulary import MEANINGS, ROLES

_TOTAL = re.compile(r"(?:grand )?(?:totals?|sums?|summe|جمع|合计)\b", re.IGNORECASE)
_AVERAGE = re.compile(r"(?:means?|averages?|avg|mittelwert|میانگین|平均)\b", re.IGNORECASE)
_MOST_NOTES = 200


@dataclass(frozen=True)
class Column:
    number: int
    """From 1."""
    name: str
    """Empty if the table has no headings."""
    stated: tuple[str, ...]
    """What stands in the rows that hold units."""
    cells: list[Any]
    is_named: bool = False
    """Whether the name is known to be only a name, so that `stated` alone holds units."""

    @property
    def label(self) -> str:
        return self.name or " ".join(self.stated) or str(self.number)

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(with_unit, self.cells))


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    lines: list[int]
    notes: list[str]
    """Titles, comments and other text round the table, which may hold its units."""
    left_out: list[str]
    """The labels of totals rows."""
    grid: Grid


def layout_of(grid: Grid) -> Layout:
    rows = [row for row in grid.rows if row.filled]
    used = _usual_shape(rows)
    first = _first_of_data(rows, used)
    above, body = rows[:first], [row for row in rows[first:] if not row.is_comment]
    notes = [row for row in rows[first:] if row.is_comment]
    repeated = [row.filled for row in above]
    body = [row for row in body if row.filled not in repeated]
    left_out = []
    while len(body) > 1 and (_is_note(body[-1], used) or _is_total(body, used)):
        last = body.pop()
        notes += [last] * _is_note(last, used)
        left_out += [str(last.filled[0])] * (not _is_note(last, used))
    if grid.delimiter == " ":
        _check_even(body)
    width = max(len(row.cells) for row in body)
    numeric = sorted({c for row in body for c, cell in enumerate(row.cells) if with_unit(cell)})
    header, titles = _header(above, used, width, grid.delimiter == " ")
    columns = _with_unit_columns(_columns(header, body, numeric), grid.delimiter == " ")
    texts = [_as_note(row) for row in (*titles, *notes)]
    texts += [
        cell
        for c in columns
        if not c.has_numbers
        for cell in dict.fromkeys(c.cells)
        if is_unit(cell)
    ]
    return Layout(
        columns,
        [row.line for row in body],
        list(filter(None, texts))[-_MOST_NOTES:],
        left_out,
        grid,
    )


def _shape(row: Row) -> tuple[int, ...]:
    return () if row.is_comment else tuple(c for c, cell in enumerate(row.cells) if with_unit(cell))


def _usual_shape(rows: Sequence[Row]) -> tuple[int, ...]:
    """The columns that most rows have numbers in."""
    shapes = Counter(map(_shape, rows))
    del shapes[()]
    if not shapes:
        raise InputError("there are no rows of numbers.")
    return max(shapes, key=lambda shape: (shapes[shape] * min(len(shape), 2), len(shape)))


def _first_of_data(rows: Sequence[Row], used: Sequence[int]) -> int:
    first = next(i for i, row in enumerate(rows) if set(used) <= set(_shape(row)))
    # A damaged first row must not be taken for a title or a header.
    for index in reversed(range(first)):
        row = rows[index]
        if row.is_comment:
            continue
        if not set(used) & set(_shape(row)) or (str(row.cells[0]).endswith(":") and len(used) > 1):
            break
        first = index
    return first


def _is_note(row: Row, used: Sequence[int]) -> bool:
    cells = set(row.filled)
    if any(map(with_unit, cells)):
        return False
    return (len(cells) == 1 and len(used) > 1 and len(str(*cells)) > 3) or all(
        map(_is_unit_cell, cells)
    )


def _is_total(body: Sequence[Row], used: Sequence[int]) -> bool:
    """Where other rows have labels too, "mean length" is one more of them."""
    place, label = next((c, str(cell)) for c, cell in enumerate(body[-1].cells) if cell != "")
    if place in used or not any(
        row.cells[place : place + 1] not in ([], [""]) for row in body[:-1]
    ):
        return bool(_TOTAL.match(label) or _AVERAGE.match(label))
    return _TOTAL.fullmatch(label.strip(" :")) is not None


def _check_even(body: Sequence[Row]) -> None:
    for row in body:
        if len(row.cells) != len(body[0].cells):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but line {body[0].line} has "
                f"{len(body[0].cells)}. Between spaces no cell may be empty or hold a space."
            )


def _is_unit_cell(cell: Any) -> bool:
    """A unit and no name, or the dash that stands for none."""
    bare = re.sub(r"(?i)^in |\b(?:abs|absolute|gauge|atdc)\b\.?", "", str(cell)).strip()
    if re.fullmatch(r"[(\[].*[)\]]", bare):
        return not _names_a_quantity(bare)
    return bare == "-" or (is_unit(bare) and bare.lower() not in ("t", "at"))


def _is_row_of_units(cells: Sequence[str]) -> bool:
    """Beside a unit that we know, a word that we do not is likely to be one too."""
    others = [taken_apart(cell) for cell in cells if cell and not _is_unit_cell(cell)]
    is_likely = all(len(each.words) == len(each.strange) < 2 for each in others)
    return is_likely and len(others) < sum(map(bool, cells))


def _names_a_quantity(cell: Any) -> bool:
    words = taken_apart(str(cell)).words
    return any(word in MEANINGS for word in words) or (
        bool(words) and all(word in ROLES for word in words)
    )


def _as_note(row: Row) -> str:
    """A row such as "Bore, 80, mm" tells of something else, unless it is a scale."""
    if any(map(is_number, row.filled)):
        is_scale = re.match(r"(?i)\W*(scal|gain|factor|multipl)", row.text) and not re.search(
            r"\b1(\.0*)?$", row.text
        )
        return f"scale factor ({row.text})" if is_scale else ""
    return row.text.replace("\t", ", ")


def _header(
    above: Sequence[Row], used: Sequence[int], width: int, is_aligned: bool
) -> tuple[list[list[str]], list[Row]]:
    """The rows that have a cell for each column, from the top; and the others."""
    header: list[list[str]] = []
    titles: list[Row] = []
    for row in reversed(above[-_MOST_NOTES:]):
        cells = _by_column(row, used, width, is_aligned)
        is_named = any(_names_a_quantity(cell) for line in header for cell in line)
        if cells and (not is_named or _is_row_of_units(cells)) and len(header) < 4:
            header.insert(0, cells)
        else:
            titles.insert(0, row)
    return header, titles


def _by_column(row: Row, used: Sequence[int], width: int, is_aligned: bool) -> list[str]:
    cells = [str(cell) for cell in row.cells]
    over_numbers = [cells[c] for c in used if c < len(cells) and cells[c]]
    if any(is_number(cell) or cell.lower().strip(":") in UNIT_WORDS for cell in over_numbers):
        return []
    if len(set(row.filled)) > 1:
        return cells if over_numbers else []
    if len(used) == 1 or (len(row.filled) == 1 and len(cells) > 1 and not cells[0]):
        return cells if over_numbers and (len(used) == 1 or _is_unit_cell(over_numbers[0])) else []
    if len(row.filled) > 1 and (_is_unit_cell(row.filled[0]) or len(row.filled[0].split()) == 1):
        return cells
    return _parted(str(row.filled[0]), width, is_aligned)


def _parted(text: str, count: int, is_aligned: bool) -> list[str]:
    """A line of headings that is not parted as the numbers are; nothing if it is a title."""
    words = re.findall(r'"[^"]*"|[^\s(\[]*(?:\s?(?:\([^)]*\)|\[[^\]]*\]))+|\S+', text)
    with_units: list[str] = []
    for word in words:
        if with_units and (word == "in" or is_unit(word)) and not is_unit(with_units[-1]):
            with_units[-1] += f" {word}"
        else:
            with_units.append(word)
    size = max(len(words) // count, 1)
    ways = [
        *(text.split(mark) for mark in "\t;|,"),
        re.split(r"(?<=[)\]])\s+", text),
        words,
        with_units,
        [" ".join(words[i : i + size]) for i in range(0, len(words), size)],
    ]
    for index, way in enumerate(ways):
        cells = [cell.strip(' "') for cell in way]
        known = sum(_names_a_quantity(cell) or _is_unit_cell(cell) for cell in cells)
        if (
            len(cells) == count
            and not any(map(is_number, cells))
            and (known >= 2 or (is_aligned and index == 0))
        ):
            return cells
    return []


def _columns(header: list[list[str]], body: Sequence[Row], numeric: Sequence[int]) -> list[Column]:
    width = max(len(cells) for cells in (*header, *(row.cells for row in body)))
    header = [cells + [""] * (width - len(cells)) for cells in header]
    names = _row_of_names(header) or [""] * width
    # The nameless first column of a table that pandas wrote counts its rows.
    if any(names) and not all(names[c] or any(line[c] for line in header) for c in numeric if c):
        raise InputError(
            "a column of numbers has no heading. Are decimals written with the comma that "
            "parts the cells?"
        )
    stated = [line for line in header if line is not names]
    return [
        Column(
            c + 1,
            names[c]
            or ("index" if any(names) and c == 0 and not any(x[0] for x in stated) else ""),
            tuple(line[c] for line in stated if line[c] and line[c] != names[c]),
            [row.cells[c] if c < len(row.cells) else "" for row in body],
        )
        for c in range(width)
        if c in numeric
        or names[c]
        or any(row.cells[c : c + 1] not in ([], [""]) for row in body[:9])
    ]


def _row_of_names(header: list[list[str]]) -> list[str] | None:
    """The one that names quantities, or else the first that is not a row of units."""
    worded = [line for line in header if not _is_row_of_units(line)]
    named = [line for line in worded if any(map(_names_a_quantity, line))]
    return next(iter(named or worded or header[:1]), None)


def _with_unit_columns(columns: list[Column], is_aligned: bool) -> list[Column]:
    """One short word after every number of a column is likely to be its unit."""
    for index, (column, after) in enumerate(pairwise(columns)):
        word, *others = set(after.cells)
        if not others and word and not after.has_numbers and (is_aligned or not after.name):
            stated = (*column.stated, word) if looks_like_a_unit(word) else column.stated
            columns[index] = dataclasses.replace(column, stated=stated)
    return columns
