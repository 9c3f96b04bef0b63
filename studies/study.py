"""A study: one file's mechanism and question, and everything that can be asked of it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.cycle import Evaluation, warn_of_failures
from analysis.errors import InputError, unknown
from analysis.fields import Array
from analysis.model import Mechanism
from studies.analyzed import StudyAnalysis, analyze_study
from studies.folder import RunFolder, write_text
from studies.picking import set_values
from studies.reading import document as toml
from studies.reading.model import Model
from studies.reading.units import Units
from studies.schema import MachineSpec, spec_of
from synth.custom import CustomMetric
from synth.family import Designs
from synth.measuring import evaluate
from synth.workers import Workers

if TYPE_CHECKING:
    from studies.balancing import Balance
    from studies.front import Front
    from studies.sweeping import Sweep
    from studies.variation import Rows, Tolerances
    from synth.search.session import Progress


class Study:
    """Make one with `studies.load`. It never changes: the `with_` methods return a new one.

    Wherever values are given by name, the name is a parameter or the key of any number in the file,
    such as "driver.speed". The value is in the file's units, or a quantity such as "900 rpm".
    """

    def __init__(
        self,
        document: toml.Document,
        *,
        custom: Mapping[str, CustomMetric] | None = None,
        text: str | None = None,
    ) -> None:
        spec = spec_of(document)
        if isinstance(spec, MachineSpec):
            raise InputError("this study has no linkage, so it can only be analyzed.")
        self._document, self._custom, self._text = document, dict(custom or {}), text
        self._model = Model(spec, Units(spec.units.model_dump(exclude_none=True)), self._custom)
        self.name = spec.name or "Study"

    def __repr__(self) -> str:
        return f"<Study {self.name!r}>"

    @property
    def mechanism(self) -> Mechanism:
        """The file's own design, in SI."""
        return self._model.mechanism

    @property
    def parameters(self) -> dict[str, float]:
        return {name: self._model.numbers.own[name] for name in self._model.spec.parameters}

    def to_toml(self) -> str:
        return self._text or toml.write(self._document)

    def save(self, path: Path | str) -> None:
        write_text(path, self.to_toml())

    def _changed(self, **sections: Any) -> Study:
        return Study(self._document | sections, custom=self._custom)

    def _identity(self, without: str = "") -> Any:
        functions = {name: metric.identity for name, metric in self._custom.items()}
        return {key: value for key, value in self._document.items() if key != without}, functions

    def with_values(self, values: Mapping[str, float | str]) -> Study:
        """The study with other values. It stays on this one's assembly."""
        document = copy.deepcopy(self._document)
        set_values(document, self._model.numbers, values)
        changed = Study(document, custom=self._custom)
        return (
            changed._changed(assembly=hints)
            if (hints := changed._model.hints_following(self._model))
            else changed
        )

    def with_metric(
        self,
        name: str,
        function: Callable[[Mapping[str, Array]], float],
        *,
        minimize: bool = False,
        maximize: bool = False,
        min: float | None = None,
        max: float | None = None,
    ) -> Study:
        """The study with a metric of your own: a function of one design's signals, in SI."""
        if (
            not name.isidentifier()
            or name in self._model.spec.parameters
            or name in self._model.builtin_names()
        ):
            raise InputError(
                f"'{name}' cannot name a metric: use a word that is not yet a metric or a "
                "parameter."
            )
        document = copy.deepcopy(self._document)
        for sense in ["minimize"] * minimize + ["maximize"] * maximize:
            document.setdefault("search", {}).setdefault(sense, []).append(name)
        if limits := {
            side: float(bound) for side, bound in (("min", min), ("max", max)) if bound is not None
        }:
            document.setdefault("constraints", {})[name] = limits
        return Study(document, custom=self._custom | {name: CustomMetric(function)})

    def analyze(
        self, values: Mapping[str, float | str] | None = None, *, case: str | None = None
    ) -> StudyAnalysis:
        """Every signal of the file's design, or of one with other values or in one of its cases."""
        if case is not None and case not in self._model.cases:
            raise unknown("case", case, self._model.cases)
        values = {**(values or {}), **({} if case is None else self._model.cases[case].values)}
        return analyze_study(self.with_values(values) if values else self)

    def _column(self, name: str, given: Any) -> tuple[str, Array]:
        numbers = self._model.numbers
        name = numbers.check_name(name)
        numbers.check_free(name)
        if isinstance(given, str):
            given = numbers.series(name, given)
        try:
            column = np.atleast_1d(
                np.asarray(given, dtype=object if isinstance(given, list | tuple) else None)
            )
            if column.dtype.kind in "OU":
                column = np.array(
                    [
                        numbers.fixed(name, x, numbers.kinds[name])
                        if isinstance(x, str)
                        else float(x)
                        for x in column
                    ]
                )
            if column.ndim == 1 and column.dtype.kind in "iuf":
                return name, column.astype(float, copy=False)
        except (TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
        raise InputError("give a number or a flat list of numbers.", name)

    def _metrics(self, metrics: Sequence[str] | str | None) -> list[str]:
        names = (
            [metrics]
            if isinstance(metrics, str)
            else list(dict.fromkeys(metrics or self._model.usual_metrics()))
        )
        for name in names:
            self._model.kind(name)
        return names

    def _evaluate(
        self, values: Mapping[str, Any], metrics: Sequence[str], workers: Workers
    ) -> Evaluation:
        columns = dict(self._column(name, given) for name, given in values.items())
        self._model.check_not_set_by_cases(columns)
        lengths = {len(column) for column in columns.values()} - {1}
        if len(lengths) > 1:
            raise InputError(
                f"the arrays must be equally long, not {sorted(lengths)}. For every combination, "
                "use sweep."
            )
        count = lengths.pop() if lengths else 1
        if not count:
            return Evaluation(
                {name: np.empty(0) for name in metrics}, np.empty(0, np.int8), np.empty(0)
            )
        designs = Designs.of(
            {name: np.broadcast_to(column, count) for name, column in columns.items()}, count
        )
        return evaluate(self._model.family(), designs, metrics, workers)

    def evaluate(
        self,
        values: Mapping[str, Any],
        metrics: Sequence[str] | None = None,
        *,
        jobs: int | None = 1,
        cluster: str | None = None,
    ) -> Evaluation:
        """Arrays in, {metric: array} out, in SI. A design that fails is NaN, with a warning."""
        names = self._metrics(metrics)
        with Workers(jobs, cluster) as workers:
            result = self._evaluate(values, names, workers)
        warn_of_failures(result)
        return result

    def run(
        self,
        out: Path | str | None = None,
        *,
        seed: int | None = None,
        method: str | None = None,
        time: float | str | None = None,
        evaluations: int | None = None,
        jobs: int | None = 1,
        cluster: str | None = None,
        resume: bool = False,
        overwrite: bool = False,
        progress: Callable[[Progress], None] | None = None,
    ) -> Front:
        """Find the front. With `out`, keep checkpoints and write the results in that folder."""
        from studies.running import run_search

        given = {"seed": seed, "method": method, "time": time, "evaluations": evaluations}
        folder = _folder(out, overwrite, resume)
        with Workers(jobs, cluster) as workers:
            return run_search(
                self,
                {key: value for key, value in given.items() if value is not None},
                folder,
                workers,
                progress,
            )

    def sweep(
        self,
        values: Mapping[str, Any] | Path | str | None = None,
        metrics: Sequence[str] | None = None,
        *,
        method: str = "grid",
        samples: int = 1024,
        seed: int = 1,
        decimal: str | None = None,
        out: Path | str | None = None,
        jobs: int | None = 1,
        cluster: str | None = None,
        resume: bool = False,
        overwrite: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> Sweep:
        """Evaluate many designs, one a row.

        `values` gives each name its values ("grid": every combination; "table": row by row) or its
        two bounds ("sobol", "latin"), or is a CSV or Excel file. Left out, it is [variables].
        With `out`, the rows go to disk as they come and the sweep can be resumed.
        """
        from studies.sweeping import read_sample, run_sweep

        sample = read_sample(self, values, method, samples, seed, decimal)
        names, folder = self._metrics(metrics), _folder(out, overwrite, resume)
        with Workers(jobs, cluster) as workers:
            return run_sweep(self, sample, names, folder, workers, progress)

    def sensitivity(
        self, names: Sequence[str] | None = None, metrics: Sequence[str] | None = None
    ) -> Rows:
        """Each metric's derivative at the file's design, by each name or else each parameter."""
        from studies.variation import sensitivity

        return sensitivity(self, names, self._metrics(metrics))

    def sobol_indices(
        self,
        bounds: Mapping[str, Any] | None = None,
        metrics: Sequence[str] | None = None,
        *,
        samples: int = 4096,
        seed: int = 1,
        jobs: int | None = 1,
        cluster: str | None = None,
    ) -> Rows:
        """Each name's share in each metric's variance within `bounds`; by default [variables]."""
        from studies.variation import sobol

        with Workers(jobs, cluster) as workers:
            return sobol(self, bounds, self._metrics(metrics), samples, seed, workers)

    def tolerances(
        self,
        tolerances: Mapping[str, Any] | None = None,
        metrics: Sequence[str] | None = None,
        *,
        samples: int = 10_000,
        seed: int = 1,
        jobs: int | None = 1,
        cluster: str | None = None,
    ) -> Tolerances:
        """The spread, yield and main contributors under these tolerances, or the file's."""
        from studies.variation import monte_carlo

        study = self if tolerances is None else self._changed(tolerances=dict(tolerances))
        with Workers(jobs, cluster) as workers:
            return monte_carlo(study, metrics and study._metrics(metrics), samples, seed, workers)

    def balance(self) -> Balance:
        """The counterweights that cancel the shaking force entirely, and what they cost."""
        from studies.balancing import balance

        return balance(self)

    def as_pymoo(self, jobs: int = 1) -> Any:
        """The search as a pymoo Problem. `front_of` turns its X into designs."""
        from synth.search.for_pymoo import PymooProblem

        return PymooProblem(self._model.problem(), jobs)

    def front_of(self, x: Array) -> Front:
        """The front among rows of X from `as_pymoo`."""
        from studies.running import front_among

        return front_among(self, np.atleast_2d(x))

    def as_optuna(self) -> Any:
        """The search as an Optuna objective. Make the Optuna study with its `directions`."""
        from synth.search.trials import OptunaObjective

        return OptunaObjective(self._model.problem())


def _folder(out: Path | str | None, overwrite: bool, resume: bool) -> RunFolder | None:
    if out is None and resume:
        raise InputError("to resume, give the run's folder as out.")
    return None if out is None else RunFolder(out, overwrite, resume)
