"""The cells of a CSV, TSV or Excel file, row by row."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from analysis.errors import InputError
from studies.files.text import NUMBER, check_size, decode, plain

MAX_BYTES = 50_000_000
MAX_CELLS = 5_000_000
Row = tuple[int, list[Any]]
"""A line's number and its cells: text, or from a workbook also numbers."""
_NUMBER = re.compile(NUMBER)


def rows_in(data: bytes) -> tuple[list[Row], str]:
    """The rows, and what separates their cells; nothing for a workbook."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook. Save it as .xlsx or CSV.")
    return (_sheet(data), "") if data.startswith(b"PK\3\4") else _delimited(decode(data))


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
            if sum(any(map(is_number, row)) for _, row in rows) > 0:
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
    lines = _without_comments(text.split("\n"))
    body = [line for line in lines if re.search(r"\d", line)][-20:]
    delimiter = next(
        (d for d in ";\t|," if 2 * sum(d in line.strip(" ") for line in body) > len(body)), " "
    )
    if delimiter == "," and _is_one_column(lines):
        delimiter = ";"
    if delimiter == " " and not any(
        len(line.split()) > 1 and all(map(is_number, line.split())) for line in body
    ):
        delimiter = ";"
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, [plain(cell) for cell in row]) for row in reader], delimiter
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}.") from None


def _without_comments(lines: list[str]) -> list[str]:
    """Above the data a comment may be the header, as NumPy writes it. `#DIV/0!` is no comment."""
    kept, in_data = [], False
    for line in lines:
        comment = re.match(r"\s*#(?: |(?=[a-z]))", line)
        is_header = comment and not in_data and not re.search(r"(?<![\w^*])\d", line)
        kept.append(
            line[comment.end() :]
            if comment and is_header
            else ""
            if comment or re.fullmatch(r'"?sep=."?\s*', line)
            else line
        )
        in_data = in_data or bool(re.match(r'[\s"]*[-+.]?\d', line))
    return kept


def _is_one_column(lines: Sequence[str]) -> bool:
    """A lone heading above numbers whose commas are decimal."""
    filled = [line.strip() for line in lines if line.strip()]
    words = [line for line in filled if not is_number(line)]
    return (
        bool(words)
        and not any("," in line for line in words)
        and all(line.count(",") < 2 for line in filled)
    )


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or (len(cell) < 100 and _NUMBER.fullmatch(cell) is not None)
