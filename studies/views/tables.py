"""A titled table of text, shown alike in the terminal, the report and a notebook; and CSV."""

from __future__ import annotations

import csv
import html
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from studies.files.units import Units
from studies.format.table_notes import TableNote


@dataclass
class Sheet:
    """A titled table of text, with a note below it."""

    title: str
    headings: Sequence[str]
    rows: list[Sequence[str]] = field(default_factory=list)
    note: str = ""
    explains_keys: bool = False
    """Whether the terminal, as pages always do, says in words what each key means."""

    def html(self) -> str:
        def cells(tag: str, row: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

        body = "".join(cells("td", row) for row in self.rows)
        head = cells("th", self.headings) if any(self.headings) else ""
        note = f"<p>{html.escape(self.note)}</p>" if self.note else ""
        return f"<table><caption>{html.escape(self.title)}</caption>{head}{body}</table>{note}"


def change(value: float, baseline: float | None) -> str:
    """The change from the baseline in per cent, or as a factor if it is huge."""
    if not baseline:
        return ""
    percent = 100 * (value - baseline) / abs(baseline)
    return f"{percent:+.1f} %" if abs(percent) < 1e4 else f"×{value / baseline:.2g}"


def printable(text: str) -> str:
    """Replaces the control characters that would drive a terminal or break XML."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", "\ufffd", text)


def as_text_cell(text: str) -> str:
    """Quotes a cell that starts like a formula, which a spreadsheet would run."""
    return f"'{text}" if re.match(r"\s*[=+\-@]|[\t\r]", text) else text


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A table as CSV, with a byte-order mark only if Excel needs one to read it as Unicode."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (headings, *rows):
        writer.writerow(
            [
                as_text_cell(c) if isinstance(c, str) else "" if c is None else f"{c:.12g}"
                for c in row
            ]
        )
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text


Fact = tuple[str, Any, str]
"""A label, an SI value or a text, and the value's kind."""


def facts(title: str, units: Units, rows: Sequence[Fact], note: str = "") -> Sheet:
    """A table of labelled values in the file's units. Rows without a finite value are left out."""
    shown: list[Sequence[str]] = [
        [label, value if isinstance(value, str) else units.show(value, kind)]
        for label, value, kind in rows
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    ]
    return Sheet(title, ["", ""], shown, note)


def readings_sheet(readings: Sequence[TableNote]) -> list[Sheet]:
    rows: list[Any] = [[each.key, each.line] for each in readings]
    return [Sheet("Tables read", ["", ""], rows)] if rows else []
