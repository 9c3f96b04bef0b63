"""Tables of numbers from CSV, TSV and Excel files, as people and spreadsheets save them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.fields import Array
from studies.files.cells import MAX_BYTES, Row, is_number, rows_in
from studies.files.text import NUMBER, decimal_mark, read_bytes, to_number
from studies.files.units import Units, kind_of, parse_unit, size_of

_HEADING = re.compile(r"(.*?) ?(?:\[(.*)\]|\((.*)\)|(?: in | / |, )(\S+))")
_WITH_UNIT = re.compile(rf"({NUMBER}) ?(\S{{1,20}})")
_TOTALS = re.compile(r"(grand )?(total|sum|mean|average)s?\b", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    name: str
    """Without its unit; empty if the table has no header."""
    unit: str
    values: Array
    """Empty if the column holds only text, or nothing."""

    def converted(self, kind: str | None, units: Units) -> Array:
        """In the study's units. A column that states no unit is taken to be in them already."""
        if not len(self.values):
            raise InputError(f"column '{self.name}' holds no numbers.")
        if not self.unit:
            return self.values
        try:
            kind = kind or kind_of(self.unit) or "ratio"
            return self.values * (size_of(self.unit, kind) / units.sizes[kind])
        except InputError as error:
            raise InputError(f"column '{self.name}': {error}") from None


def same_name(first: str, second: str) -> bool:
    return re.sub(r"[ _-]", "", first).casefold() == re.sub(r"[ _-]", "", second).casefold()


def read_table(path: Path, decimal: str | None = None) -> list[Column]:
    data = read_bytes(path, MAX_BYTES)
    try:
        rows, delimiter = rows_in(data)
        return _columns(rows, decimal, delimiter)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _columns(rows: list[Row], decimal: str | None, delimiter: str) -> list[Column]:
    rows = [(number, row) for number, row in rows if any(cell != "" for cell in row)]
    own_units = _take_units_out(rows)
    shapes = Counter(tuple(i for i, cell in enumerate(row) if is_number(cell)) for _, row in rows)
    del shapes[()]
    if not shapes:
        raise InputError("there are no rows of numbers.")
    used = max(shapes, key=lambda shape: (shapes[shape], len(shape)))
    width = used[-1] + 1
    rows = [(number, row + [""] * (width - len(row))) for number, row in rows]
    first = next(i for i, (_, row) in enumerate(rows) if all(is_number(row[c]) for c in used))
    # A damaged first row must not be taken for a title or a header.
    while (
        first
        and any(is_number(rows[first - 1][1][c]) for c in used)
        and not _is_title(rows[:first], used)
    ):
        first -= 1
    above = [row for _, row in rows[:first]]
    body = [
        (n, row) for n, row in rows[first:] if row not in above and not _TOTALS.match(str(row[0]))
    ]
    while len(used) > 1 and _is_note(body[-1][1]):
        body.pop()
    used = tuple(sorted({c for _, row in body for c, cell in enumerate(row) if is_number(cell)}))
    width = max(len(row) for row in [*above, *(row for _, row in body)])
    body = [(number, row + [""] * (width - len(row))) for number, row in body]
    decimal = decimal or _decimal([row[c] for _, row in body for c in used], delimiter)
    columns = []
    for c, (name, unit) in enumerate(
        _headings([row + [""] * (width - len(row)) for row in above], used, width)
    ):
        if c in used or name:
            values = [
                _cell(row[c], decimal, number, name or str(c + 1))
                for number, row in body
                if c in used
            ]
            columns.append(
                Column(name, _one_unit(name, unit, own_units.get(c, "")), np.array(values))
            )
    return columns


def _take_units_out(rows: list[Row]) -> dict[int, str]:
    """Where all of a column's numbers carry one unit, leave the numbers and return the unit."""
    units = {}
    for c, cell in enumerate(rows[-1][1] if rows else ()):
        found = None if is_number(cell) else _WITH_UNIT.fullmatch(cell)
        if (
            found
            and _is_unit(unit := found[2])
            and not any(is_number(row[c]) for _, row in rows if c < len(row))
        ):
            units[c] = unit
            for row in (
                row
                for _, row in rows
                if c < len(row) and is_number(row[c].removesuffix(unit).strip())
            ):
                row[c] = row[c].removesuffix(unit).strip()
    return units


def _one_unit(name: str, first: str, second: str) -> str:
    if first and second and parse_unit(first) != parse_unit(second):
        raise InputError(f"column '{name}' is said to be in both {first} and {second}.")
    return first or second


def _is_title(above: Sequence[Row], used: Sequence[int]) -> bool:
    """Whether the last of these rows is a remark, and not a row of data under a header."""
    row = above[-1][1]
    return len(above) == 1 and isinstance(row[0], str) and row[0].endswith(":") and len(used) > 1


def _is_note(row: Sequence[Any]) -> bool:
    return sum(cell != "" for cell in row) == 1 and not any(map(is_number, row))


def _decimal(cells: Sequence[Any], delimiter: str) -> str | None:
    marked = [
        cell
        for cell in cells
        if isinstance(cell, str) and is_number(cell) and re.search("[.,]", cell)
    ]
    proved = {mark: cell for cell in marked if (mark := decimal_mark(cell))}
    if len(proved) > 1:
        raise InputError(
            f"'{proved['.']}' has a decimal point but '{proved[',']}' a decimal comma. Use one "
            "kind."
        )
    if not proved and marked and delimiter == ";":
        raise InputError(
            f"'{marked[0]}' could have a decimal mark or a thousands separator. Say which with "
            'decimal = "," or "." beside the file\'s name (--decimal for a sweep).'
        )
    return next(iter(proved), None)


def _cell(cell: Any, decimal: str | None, line: int, column: str) -> float:
    try:
        if not is_number(cell):
            raise InputError(f"'{cell[:40]}' is not a number." if cell else "the cell is empty.")
        value = to_number(cell, decimal) if isinstance(cell, str) else float(cell)
        if not np.isfinite(value):
            raise InputError("the number is not finite.")
    except InputError as error:
        raise InputError(f"line {line}, column '{column}': {error}") from None
    return value


def _headings(above: Sequence[list[Any]], used: Sequence[int], width: int) -> list[tuple[str, str]]:
    """Each column's name and unit. The units may be in the names or in a row below them."""
    *_, names, last = [[""] * width] * 2 + [list(map(str, row)) for row in above]
    below = [cell.strip("[]()-") for cell in last]
    if all(names[c] for c in used) and 2 * sum(_is_unit(below[c]) for c in used) > len(used):
        split = map(_split_heading, names)
        return [
            (name, _one_unit(name, own, unit if c in used else ""))
            for c, ((name, own), unit) in enumerate(zip(split, below, strict=True))
        ]
    if all(last[c] for c in used):
        return list(map(_split_heading, last))
    if sum(bool(last[c]) for c in used) > 1:
        # The nameless first column of a table that pandas wrote counts its rows.
        if not last[0] and all(last[c] for c in used[1:]):
            return [("index", ""), *map(_split_heading, last[1:])]
        raise InputError("a column of numbers has no heading.")
    return [("", "")] * width


def _split_heading(cell: str) -> tuple[str, str]:
    found = _HEADING.fullmatch(cell)
    if found is not None:
        unit = next(filter(None, found.groups()[1:]), "")
        if not unit.isdigit():
            return found[1], unit.strip("- ")
    return cell, ""


def _is_unit(text: str) -> bool:
    try:
        return text in ("", "-") or kind_of(text) is not None
    except InputError:
        return False
