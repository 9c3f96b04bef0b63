"""Studies without a linkage: a rotor, field balancing, a gear train, or a flywheel by itself."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from studies.folder import write_text
from studies.parts import drives, field_balancing, rotors, trains
from studies.parts.part import Part, WithParts
from studies.picking import set_values
from studies.reading import document as toml
from studies.reading.numbers import Numbers, Reader
from studies.reading.units import Units
from studies.schema import MachineSpec
from studies.schema.base import checked
from studies.study import Study

_TOPICS: dict[str, Any] = {
    "rotor": rotors.rotor,
    "field": field_balancing.field,
    "train": trains.train,
    "flywheel": drives.lone_flywheel,
}


class MachineAnalysis(WithParts):
    """Its results are in `parts`, under the names of the file's sections."""

    def __init__(self, name: str, parts: dict[str, Part]) -> None:
        self.name, self._parts = name, parts
        self.warnings = [warning for part in parts.values() for warning in part.warnings]
        self.metrics = {
            name: value for part in parts.values() for name, value in part.metrics.items()
        }

    def to_dict(self) -> dict[str, Any]:
        return self.parts | {"metrics": self.metrics, "warnings": self.warnings}

    def _view(self) -> dict[str, Any]:
        from studies.output.packing import plain_view

        return plain_view(
            self.name, self.warnings, self._sheets(), list(self._part_figures().values())
        )

    def report(self, path: Path | str) -> None:
        from studies.output import report

        write_text(path, report.page(self._view()))

    def export(self, _path: Path | str) -> None:
        raise InputError("this study has no linkage, so there are no curves or drawings to export.")


class MachineStudy(Study):
    """It can be analyzed, also with other values, but there is nothing to search or sweep."""

    def __init__(self, document: toml.Document, *, text: str | None = None) -> None:
        spec = checked(MachineSpec, document)
        self._document, self._custom, self._text, self.name = (
            document,
            {},
            text,
            spec.name or "Study",
        )
        self._numbers = Numbers(spec.parameters, Units(spec.units.model_dump(exclude_none=True)))
        read = Reader(self._numbers, {})
        self._result = MachineAnalysis(
            self.name, {n: _TOPICS[n](getattr(spec, n), read) for n in spec.given(*_TOPICS)}
        )

    @property
    def _model(self) -> Any:  # type: ignore[override]
        raise InputError(
            f"a study of a {' and a '.join(self._result._parts)} has no linkage, so it can only "
            "be analyzed."
        )

    def _changed(self, **_sections: Any) -> Any:
        return self._model

    @property
    def parameters(self) -> dict[str, float]:
        return {name: self._numbers.own[name] for name in self._numbers.parameters}

    def with_values(self, values: Mapping[str, float | str]) -> MachineStudy:
        document = copy.deepcopy(self._document)
        set_values(document, self._numbers, values)
        return MachineStudy(document)

    def analyze(
        self, values: Mapping[str, float | str] | None = None, *, case: str | None = None
    ) -> Any:
        if case is not None:
            raise InputError("this study has no operating cases.")
        return (self.with_values(values) if values else self)._result
