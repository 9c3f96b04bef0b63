"""What every kind of study has: its document, and the numbers in it."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from analysis.model.errors import InputError
from studies.files.toml import Document
from studies.files.units import Units
from studies.format.document import assign, write
from studies.format.numbers import Numbers
from studies.format.schema import FileSpec
from studies.format.table_notes import TableNote, as_comments, table_notes_in


def units_of(spec: FileSpec) -> Units:
    return Units(spec.units.model_dump(exclude_none=True))


class Source:
    """A study's document and its numbers. Neither ever changes: changes are made on a copy."""

    def __init__(self, document: Document, spec: FileSpec, text: str | None) -> None:
        self.document, self.text = document, text
        self.readings = table_notes_in(text or "")
        """How each table that a file gave was read."""
        self.name = spec.name or "Study"
        self.units = units_of(spec)
        self.numbers = Numbers(spec.parameters, self.units)
        self.parameters = {name: self.numbers.own[name] for name in spec.parameters}

    @property
    def doubts(self) -> list[str]:
        """How things were read that could have been meant otherwise."""
        of_tables = [f"{each.key}: {doubt}" for each in self.readings for doubt in each.doubts]
        return of_tables + [f"{key}: {doubt}" for key, doubt in self.numbers.doubts.items()]

    def with_table_notes(self, readings: Sequence[TableNote]) -> Self:
        if not readings:
            return self
        annotated = copy.copy(self)
        annotated.readings = [*self.readings, *readings]
        annotated.text = self.text and as_comments(readings) + self.text
        return annotated

    def to_toml(self) -> str:
        return self.text or as_comments(self.readings) + write(self.document)

    def document_with(self, values: Mapping[str, Any]) -> Document:
        document = copy.deepcopy(self.document)
        self.set_values(document, values)
        return document

    def set_values(self, document: Document, values: Mapping[str, Any]) -> None:
        """Write parameters or keys into a copy of the document."""
        for given, value in values.items():
            name = self.numbers.check_name(given)
            key = f"parameters.{name}" if name in self.parameters else name
            try:
                number = value if isinstance(value, str) else float(value)
            except TypeError:
                raise InputError('give one number, or a quantity such as "25 mm".', name) from None
            assign(document, key, number)

    def in_units(self, value: Any, kind: str) -> Any:
        """SI numbers as the file would give them."""
        return (np.asarray(value) / self.units.sizes[kind] + 0.0).tolist()
