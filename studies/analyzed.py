"""The analysis of a study: the physics' result, with the study's own metrics and its exports."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.cycle import Analysis, analyze_on, branch_of
from analysis.errors import InputError
from studies.folder import write_text
from studies.output import cycles
from studies.output.tables import Sheet
from studies.parts import parts_of
from studies.parts.part import Part, WithParts
from studies.reading.cautions import coarse_steps, odd_motion, unit_slips
from synth.family import Designs
from synth.measuring import measure

if TYPE_CHECKING:
    from studies.study import Study


@dataclass(repr=False, kw_only=True)
class StudyAnalysis(Analysis, WithParts):
    study: Study
    _parts: dict[str, Part] = field(default_factory=dict)

    def _main_figures(self) -> dict[str, Any]:
        from studies.output import figures

        return {"": figures.cycle(self)}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | self.parts

    def report(self, path: Path | str) -> None:
        """Write the interactive report, one HTML file."""
        from studies.output import report

        write_text(path, report.page(report.of_analysis(self)))

    def export(self, path: Path | str) -> None:
        """By the file's ending: the curves (.csv), the mechanism (.svg) or its parts (.dxf)."""
        from studies.output import drawings

        writers = {".csv": cycles.csv, ".svg": drawings.svg, ".dxf": drawings.dxf}
        suffix = Path(path).suffix.lower()
        if suffix not in writers:
            raise InputError(
                f"cannot export to '{Path(path).name}'. End the name in .csv, .svg or .dxf."
            )
        write_text(path, writers[suffix](self))

    def to_pandas(self) -> Any:
        """A row for each position and a column for each signal, in SI."""
        import pandas

        return pandas.DataFrame({name: values for name, _, values in cycles.columns(self)})

    def _sheets(self) -> list[Sheet]:
        return cycles.sheets(self) + super()._sheets()


def analyze_study(study: Study) -> StudyAnalysis:
    model = study._model
    with model.in_own_units():
        family = model.family(model.spec.search.assemblies == "any" and not model.spec.assembly)
        found = analyze_on(model.mechanism, family.branches[0])
    own = [
        *(n for n in model.measures if not n.startswith(("flywheel.", "motor."))),
        *model.usual_metrics(),
    ]
    own += [
        f"{name}@{case}"
        for name in model.usual_metrics()
        if "@" not in name
        for case in model.cases
    ]
    own = [name for name in dict.fromkeys(own) if name not in found.metrics]
    scalars = copy.copy(found.scalars)
    if own:
        scalars |= {
            n: float(v[0])
            for n, v in measure(family, own, Designs.of({}, 1)).items()
            if np.isfinite(v[0])
        }
    notes = [
        *unit_slips(model),
        *coarse_steps(model.mechanism, family.branches[0]),
        *odd_motion(model, found),
        *found.warnings,
    ]
    parts = parts_of(found, model)
    for part in parts.values():
        scalars |= part.metrics
        notes += part.warnings
    return StudyAnalysis(
        found.mechanism, branch_of(found), found.signals, scalars, notes, study=study, _parts=parts
    )
