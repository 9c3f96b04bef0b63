"""A study's sensitivities and tolerances, as results that show themselves."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from studies.output import fronts
from studies.output.tables import Sheet, figure
from synth.explore.sensitivity import slopes, sobol_indices
from synth.explore.tolerances import Scatter, scatter
from synth.measuring import MetricName
from synth.space import Range
from synth.workers import Workers

if TYPE_CHECKING:
    from studies.study import Study


class Rows(list[Any]):
    """Named tuples, one for each metric and parameter."""

    def __init__(self, rows: Sequence[Any], sheet: Sheet) -> None:
        super().__init__(rows)
        self._sheet = sheet

    def to_dict(self) -> dict[str, Any]:
        return {"rows": [row._asdict() for row in self]}

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self).set_index(["metric", "parameter"])

    def _sheets(self) -> list[Sheet]:
        return [self._sheet]

    def _repr_html_(self) -> str:
        return self._sheet.html()


@dataclass(frozen=True)
class Tolerances(Scatter):
    _shown: list[Sheet] = dataclasses.field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        facts = {field.name: getattr(self, field.name) for field in dataclasses.fields(Scatter)}
        return facts | {"spreads": [spread._asdict() for spread in self.spreads]}

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self.spreads).set_index("metric")

    def _sheets(self) -> list[Sheet]:
        return self._shown

    def _repr_html_(self) -> str:
        return "".join(sheet.html() for sheet in self._shown)


def sensitivity(study: Study, names: Sequence[str] | None, metrics: Sequence[str]) -> Rows:
    model, numbers = study._model, study._model.numbers
    study.analyze()
    at = {
        name: numbers.own[name] for name in map(numbers.check_name, names or model.spec.parameters)
    }
    if not at:
        raise InputError(
            "the study has no parameters. Name the keys to vary, such as 'links.rod.mass'."
        )
    # A value of zero has no size of its own, so it borrows that of its kind.
    usual = {
        kind: max(abs(numbers.own[n]) for n, k in numbers.kinds.items() if k == kind)
        for kind in set(numbers.kinds.values())
    }
    scales = {name: abs(value) or usual[numbers.kinds[name]] or 1.0 for name, value in at.items()}
    found = slopes(lambda values: study._evaluate(values, metrics, Workers()), at, scales)
    rows: list[Any] = [
        [
            fronts.heading(model, s.metric),
            model.units.heading(s.parameter, numbers.kinds[s.parameter]),
            figure(s.derivative / model.size(s.metric)),
            figure(s.elasticity, 3),
        ]
        for s in found
    ]
    return Rows(
        found,
        Sheet(
            f"{study.name}: local sensitivity",
            ["Metric", "Parameter", "Derivative", "% for 1 %"],
            rows,
        ),
    )


def bounds_of(study: Study, given: Mapping[str, Any] | None) -> dict[str, Any]:
    if given is None:
        given = {
            name: tuple(v) for name, v in study._model.variables.items() if isinstance(v, Range)
        }
        if not given:
            raise InputError("say what to vary: the study has no [variables] with bounds.")
    bounds = dict(study._column(name, pair) for name, pair in given.items())
    for name, pair in bounds.items():
        if len(pair) != 2 or not -1e100 < pair[0] <= pair[1] < 1e100:
            raise InputError("give two bounds, the lower first.", name)
    return bounds


def sobol(
    study: Study,
    given: Mapping[str, Any] | None,
    metrics: Sequence[str],
    samples: int,
    seed: int,
    workers: Workers,
) -> Rows:
    found = sobol_indices(
        lambda values: study._evaluate(values, metrics, workers),
        bounds_of(study, given),
        samples,
        seed,
    )
    rows: list[Any] = [
        [
            s.metric,
            s.parameter,
            *("{:.3f} ({:.3f} to {:.3f})".format(*three) for three in (s[2:5], s[5:])),
        ]
        for s in found
    ]
    note = "Shares of each metric's variance, with 95 % confidence intervals."
    return Rows(
        found,
        Sheet(
            f"{study.name}: Sobol indices", ["Metric", "Parameter", "Alone", "In total"], rows, note
        ),
    )


def monte_carlo(
    study: Study, metrics: Sequence[str] | None, samples: int, seed: int, workers: Workers
) -> Tolerances:
    model = study._model
    if not model.tolerances:
        raise InputError(
            'there are no tolerances. Add some, such as crank = 0.1 or "links.rod.mass" = "3 %".',
            "tolerances",
        )
    own = study.analyze().metrics
    metrics = metrics or [
        n
        for n in dict.fromkeys(MetricName.parse(name).base for name in model.usual_metrics())
        if n in own
    ]
    limits = [limit for limit in model.limits if MetricName.parse(limit.metric).percentile is None]
    found = scatter(model.family(), metrics, limits, samples, seed, workers)
    rows: list[Any] = [
        [
            fronts.heading(model, spread.metric),
            *(figure(value / model.size(spread.metric)) for value in spread[1:6]),
            ", ".join(
                f"{name} {share:.0%}"
                for name, share in list(spread.contributors.items())[:3]
                if share >= 0.01
            ),
        ]
        for spread in found.spreads
    ]
    low, high = found.passing_interval
    verdict: list[Any] = [
        ["Yield", f"{found.passing:.2%} ({low:.2%} to {high:.2%}, with 95 % confidence)"]
    ]
    verdict += [["Do not run", f"{1 - found.running:.2%}"]] * (found.running < 1)
    verdict += [
        [f"Outside the limits of {name}", f"{share:.2%}"]
        for name, share in found.failing.items()
        if share
    ]
    headings = ["Metric", "Nominal", "Mean", "Std. dev.", "5 %", "95 %", "Main contributors"]
    shown = [
        Sheet(f"{study.name}: {samples:,} made copies", headings, rows),
        Sheet("Against the limits", ["", ""], verdict),
    ]
    return Tolerances(**vars(found), _shown=shown)
