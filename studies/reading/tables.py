"""Tables of numbers from CSV, TSV and Excel files, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.fields import Array
from studies.reading.text import (
    NUMBER,
    check_size,
    decimal_mark,
    decode,
    plain,
    read_bytes,
    to_number,
)
from studies.reading.units import Units, kind_of, size_of

MAX_BYTES = 50_000_000
MAX_CELLS = 5_000_000
_HEADING = re.compile(r"(.*?) ?(?:\[(.*)\]|\((.*)\)|(?: in | / |, )(\S+))")
_NUMBER = re.compile(NUMBER)
_TOTALS = re.compile(r"(grand )?(total|sum|mean|average)s?\b", re.IGNORECASE)
Row = tuple[int, list[Any]]


@dataclass(frozen=True)
class Column:
    name: str
    """Without its unit; empty if the table has no header."""
    unit: str
    values: Array

    def converted(self, kind: str | None, units: Units) -> Array:
        """In the study's units. A column that states no unit is taken to be in them already."""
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
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("this is an old .xls workbook. Save it as .xlsx or CSV.")
        rows, delimiter = (
            (_sheet(data), "") if data.startswith(b"PK\3\4") else _delimited(decode(data))
        )
        return _columns(rows, decimal, delimiter)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _sheet(data: bytes) -> list[Row]:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        check_size(unpacked, 4 * MAX_BYTES, "unpacked, the workbook")
        for sheet in openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True
        ).worksheets:
            sheet.reset_dimensions()
            rows, cells = [], 0
            for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
                rows.append(
                    (number, [c if type(c) in (int, float) else plain(str(c or "")) for c in row])
                )
                cells += len(row) + 1
                _check_cells(cells)
            if sum(any(map(_is_number, row)) for _, row in rows) > 0:
                return rows
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise InputError(
            f"cannot read the workbook ({error}). Save it again as .xlsx or CSV."
        ) from None
    return []


def _check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table has more cells than the limit of {MAX_CELLS:,}.")


def _delimited(text: str) -> tuple[list[Row], str]:
    _check_cells(
        sum(map(text.count, "\n;\t"))
        if ";" in text or "\t" in text
        else text.count(",") + text.count("\n")
    )
    lines = ["" if re.match(r"\s*(#|\"?sep=.\"?\s*$)", line) else line for line in text.split("\n")]
    body = [line for line in lines if re.search(r"\d", line)][-20:]
    delimiter = next(
        (d for d in ";\t|," if 2 * sum(d in line.strip(" ") for line in body) > len(body)), " "
    )
    if delimiter == "," and _is_one_column(lines):
        delimiter = ";"
    if delimiter == " " and not any(
        len(line.split()) > 1 and all(map(_is_number, line.split())) for line in body
    ):
        delimiter = ";"
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, [plain(cell) for cell in row]) for row in reader], delimiter
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}.") from None


def _is_one_column(lines: Sequence[str]) -> bool:
    """A lone heading above numbers whose commas are decimal."""
    filled = [line.strip() for line in lines if line.strip()]
    words = [line for line in filled if not _is_number(line)]
    return (
        bool(words)
        and not any("," in line for line in words)
        and all(line.count(",") < 2 for line in filled)
    )


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or (len(cell) < 100 and _NUMBER.fullmatch(cell) is not None)


def _columns(rows: list[Row], decimal: str | None, delimiter: str) -> list[Column]:
    rows = [(number, row) for number, row in rows if any(cell != "" for cell in row)]
    shapes = Counter(tuple(i for i, cell in enumerate(row) if _is_number(cell)) for _, row in rows)
    del shapes[()]
    if not shapes:
        raise InputError("there are no rows of numbers.")
    used = max(shapes, key=lambda shape: (shapes[shape], len(shape)))
    width = used[-1] + 1
    rows = [(number, row + [""] * (width - len(row))) for number, row in rows]
    first = next(i for i, (_, row) in enumerate(rows) if all(_is_number(row[c]) for c in used))
    # A damaged first row must not be taken for a title or a header.
    while (
        first
        and any(_is_number(rows[first - 1][1][c]) for c in used)
        and not _is_title(rows[:first], used)
    ):
        first -= 1
    above = [row for _, row in rows[:first]]
    body = [
        (n, row) for n, row in rows[first:] if row not in above and not _TOTALS.match(str(row[0]))
    ]
    while len(used) > 1 and _is_note(body[-1][1]):
        body.pop()
    used = tuple(sorted({c for _, row in body for c, cell in enumerate(row) if _is_number(cell)}))
    body = [(number, row + [""] * (used[-1] + 1 - len(row))) for number, row in body]
    decimal = decimal or _decimal([row[c] for _, row in body for c in used], delimiter)
    headings = _headings([row + [""] * (used[-1] + 1 - len(row)) for row in above], used)
    return [
        Column(
            name,
            unit,
            np.array([_cell(row[c], decimal, number, name or str(c + 1)) for number, row in body]),
        )
        for c, (name, unit) in zip(used, headings, strict=True)
    ]


def _is_title(above: Sequence[Row], used: Sequence[int]) -> bool:
    """Whether the last of these rows is a remark, and not a row of data under a header."""
    row = above[-1][1]
    return len(above) == 1 and isinstance(row[0], str) and row[0].endswith(":") and len(used) > 1


def _is_note(row: Sequence[Any]) -> bool:
    return sum(cell != "" for cell in row) == 1 and not any(map(_is_number, row))


def _decimal(cells: Sequence[Any], delimiter: str) -> str | None:
    marked = [
        cell
        for cell in cells
        if isinstance(cell, str) and _is_number(cell) and re.search("[.,]", cell)
    ]
    proved = {mark: cell for cell in marked if (mark := decimal_mark(cell))}
    if len(proved) > 1:
        raise InputError(
            f"'{proved['.']}' has a decimal point but '{proved[',']}' a decimal comma. Use one kind."
        )
    if not proved and marked and delimiter == ";":
        raise InputError(
            f"'{marked[0]}' could have a decimal mark or a thousands separator. Say which with "
            'decimal = "," or "." beside the file\'s name (--decimal for a sweep).'
        )
    return next(iter(proved), None)


def _cell(cell: Any, decimal: str | None, line: int, column: str) -> float:
    try:
        if not _is_number(cell):
            raise InputError(f"'{cell[:40]}' is not a number." if cell else "the cell is empty.")
        value = to_number(cell, decimal) if isinstance(cell, str) else float(cell)
        if not np.isfinite(value):
            raise InputError("the number is not finite.")
    except InputError as error:
        raise InputError(f"line {line}, column '{column}': {error}") from None
    return value


def _headings(above: Sequence[list[Any]], used: Sequence[int]) -> list[tuple[str, str]]:
    """Each column's name and unit. The units may be in the names or in a row below them."""
    cells = [[str(row[c]) for c in used] for row in above]
    if (not cells or not all(cells[-1])) and (len(cells) < 2 or not all(cells[-2])):
        if cells and sum(map(bool, cells[-1])) > 1:
            raise InputError("a column of numbers has no heading.")
        return [("", "")] * len(used)
    if (
        len(cells) > 1
        and all(cells[-2])
        and all(_is_unit(cell.strip("[]()")) for cell in cells[-1])
    ):
        return [
            (name, unit.strip("[]()-")) for name, unit in zip(cells[-2], cells[-1], strict=True)
        ]
    return [_split_heading(cell) for cell in cells[-1]]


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
