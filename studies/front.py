"""The result of a search: its designs, and choosing one."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.assembly import choose_branch
from analysis.errors import InputError, LinkwrightError
from analysis.model import Disc
from studies.folder import FORMAT, write_text
from studies.output import fronts
from studies.picking import study_of
from synth.family import Body, Designs, Family
from synth.measuring import measure
from synth.search import pareto

if TYPE_CHECKING:
    from studies.study import Study


class NoFeasibleDesign(LinkwrightError):
    """No design meets every limit. `proved` says that none exists, not just that none was found."""

    def __init__(self, message: str, proved: bool = False) -> None:
        super().__init__(message)
        self.proved = proved


@dataclass(frozen=True)
class Design:
    """Variables are in the file's units and all else is SI. A hole is a disc of negative mass."""

    variables: dict[str, float]
    counterweights: dict[str, dict[str, Any]]
    assembly: dict[str, list[float]]
    metrics: dict[str, float]
    bodies: dict[str, dict[str, Any]] = field(default_factory=dict)
    binding: list[str] = field(default_factory=list)
    """The limits and bounds that the design has reached."""
    gap: float | None = None
    """How far its weighted objectives may be above the best possible, by the cone program."""


@dataclass(repr=False)
class Front:
    """The feasible designs that no other beats in every objective. They are numbered from 1."""

    study: Study
    designs: list[Design]
    baseline: dict[str, float]
    method: str
    why: str
    stopped: str
    proved: bool
    evaluations: int
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.designs)

    def __repr__(self) -> str:
        return f"<Front of {len(self)} designs by the {self.method} method: {self.stopped}>"

    @property
    def recommended(self) -> int:
        """The number of the design nearest to the best of every objective."""
        return pareto.compromise(self._objectives()) + 1

    def _objectives(self) -> np.ndarray:
        """Each over its largest size, and negated where it is maximized."""
        table = np.array(
            [
                [o.sign * d.metrics[o.metric] for o in self.study._model.objectives]
                for d in self.designs
            ]
        )
        return table / np.maximum(np.abs(table).max(axis=0), 1e-300)

    def _batch(self) -> tuple[Family, Designs]:
        """The designs in the form that the kernel takes."""
        model, first = self.study._model, self.designs[0]

        def column(part: str, link: str, name: str) -> Any:
            values = np.array([getattr(design, part)[link][name] for design in self.designs])
            return tuple(values.T) if values.ndim > 1 else values

        designs = Designs(
            np.zeros(len(self), int),
            {
                name: np.array([design.variables[name] for design in self.designs])
                for name in first.variables
            },
            {
                n: Disc(
                    *(column("counterweights", n, part) for part in ("mass", "centre", "radius"))
                )
                for n in first.counterweights
            },
            {
                n: Body(*(column("bodies", n, part) for part in ("mass", "centre", "inertia")))
                for n in first.bodies
            },
        )
        if model.spec.search.assemblies == "same":
            return model.family(), designs
        branches = [
            choose_branch(
                dataclasses.replace(
                    model.build(d.variables, {}),
                    assembly={p: (x, y) for p, (x, y) in d.assembly.items()},
                )
            )
            for d in self.designs
        ]
        family = dataclasses.replace(model.family(any_assembly=True), branches=branches)
        return family, dataclasses.replace(designs, assembly=np.arange(len(self)))

    def choose(
        self,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        limits: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> int:
        """The number of the best design within `limits`, which are written as in [constraints].

        With neither `minimize` nor `maximize`, it is the compromise among those designs.
        """
        if minimize and maximize:
            raise InputError("give either minimize or maximize, not both.")
        asking = self.study._changed(constraints=dict(limits or {}))._model
        goal = minimize or maximize
        names = [*(limit.metric for limit in asking.limits), *([goal] if goal else [])]
        values = {
            n: np.array([d.metrics[n] for d in self.designs])
            for n in names
            if n in self.designs[0].metrics
        }
        if others := [name for name in names if name not in values]:
            for name in others:
                self.study._model.kind(name)
            family, designs = self._batch()
            values |= measure(family, others, designs)
        allowed = np.isfinite(values[goal]) if goal else np.ones(len(self), bool)
        for limit in asking.limits:
            excess = limit.sign * (values[limit.metric] - limit.bound)
            if not (allowed & (excess <= 0)).any():
                nearest = (
                    values[limit.metric][allowed][np.argmin(excess[allowed])]
                    if allowed.any()
                    else np.nan
                )
                raise NoFeasibleDesign(
                    "no design of this front meets the limits: "
                    f"{fronts.shortfall(asking, limit, nearest)}."
                )
            allowed &= excess <= 0
        rows = np.flatnonzero(allowed)
        if not len(rows):
            raise NoFeasibleDesign(f"no design of this front has a value for '{goal}'.")
        best = (
            np.argmin(values[goal][rows] * (1 if minimize else -1))
            if goal
            else pareto.compromise(self._objectives()[rows])
        )
        return int(rows[best]) + 1

    def pick(self, number: int | None = None) -> Study:
        """One design as a complete study; the recommended one unless a number is given."""
        number = self.recommended if number is None else number
        if not 1 <= number <= len(self):
            raise InputError(
                f"there is no design {number}: they are numbered from 1 to {len(self)}."
            )
        return study_of(self.study, self.designs[number - 1], number)

    def to_dict(self) -> dict[str, Any]:
        """As in result.json."""
        model = self.study._model
        return {
            "format": FORMAT,
            "name": self.study.name,
            "objectives": {
                o.metric: "maximize" if o.maximize else "minimize" for o in model.objectives
            },
            "seed": model.spec.search.seed,
            **{name: getattr(self, name) for name in _FACTS},
            "recommended": self.recommended,
            "baseline": {"metrics": self.baseline},
            "designs": [dataclasses.asdict(design) for design in self.designs],
        }

    def to_pandas(self) -> Any:
        """A row for each design, indexed by its number."""
        import pandas

        columns = {name: values for name, _, values in fronts.columns(self)}
        return pandas.DataFrame(columns, index=pandas.RangeIndex(1, len(self) + 1, name="design"))

    def plot(self, path: Path | str | None = None) -> Any:
        """A Matplotlib figure of the front; with `path`, also saved as PNG, SVG or PDF."""
        from studies.output import figures

        return figures.saved(figures.front(self), path)

    def report(self, path: Path | str) -> None:
        """Write the interactive report, one HTML file."""
        from studies.output import report

        write_text(path, report.page(report.of_front(self)))

    def _repr_html_(self) -> str:
        from studies.output import figures

        return figures.inline(self.plot()) + fronts.summary(self).html()

    def _write(self, folder: Path) -> tuple[str, ...]:
        write_text(folder / "result.json", json.dumps(self.to_dict(), indent=1, allow_nan=False))
        write_text(folder / "front.csv", fronts.csv(self))
        self.plot(folder / "front.png")
        self.report(folder / "report.html")
        return "result.json", "front.csv", "front.png", "report.html"


_FACTS = ("method", "why", "stopped", "proved", "evaluations", "warnings")


def front_from(study: Study, result: Mapping[str, Any]) -> Front:
    designs = [Design(**design) for design in result["designs"]]
    return Front(study, designs, result["baseline"]["metrics"], *(result[name] for name in _FACTS))
