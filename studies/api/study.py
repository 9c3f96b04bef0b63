"""A study: one file's mechanism and question, and everything that can be asked of it.

Each job is imported when it is asked for, so that a plain analysis does not wait for the searches.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.model.errors import InputError
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array
from analysis.results.cycle import Evaluation, warn_of_failures
from studies.api.study_analysis import (
    MachineAnalysis,
    StudyAnalysis,
    analysis_of,
    bound_analysis,
    deferred_analysis,
)
from studies.files.locking import reserved
from studies.files.run_folder import RunFolder, write_text
from studies.files.toml import Document
from studies.format.machines import MachineModel
from studies.format.model import Model
from studies.format.source import Source
from studies.work.first_look import can_look_first, first_look
from studies.work.loops import Loops, single_numbers
from synth.custom_metrics import CustomMetric
from synth.search.session import Progress
from synth.workers import Workers

if TYPE_CHECKING:
    from studies.api.balance import Balance
    from studies.api.front import Front
    from studies.api.function import Function
    from studies.api.simulation import Simulation
    from studies.api.sweep import Sweep
    from studies.api.variation import Rows, Tolerances


class Study:
    """One study file's mechanism and question, with everything that can be asked of it.

    Make one with `studies.load`, `studies.loads` or `studies.example`. It never changes: the
    `with_` methods return a new one. A study without a linkage, such as one of a rotor, can only be
    analyzed.

    Wherever values are given by name, the name is a parameter or the key of any number in the file,
    such as "driver.speed". The value is in the file's units, or a quantity such as "900 rpm". A
    metric is a scalar such as "total_mass", or a signal and a statistic such as
    "pins.B.force.peak"; docs/conventions.md lists them. Results are in SI, with radians. Wrong
    input raises `analysis.InputError`.

    Args:
        document: The study file's sections, as a dictionary.
        custom: Metrics of your own, by name. `with_metric` is the usual way to add one.
        text: The TOML text that the document was read from, if there is one.

    Attributes:
        name: The study's name.
    """

    def __init__(
        self,
        document: Document | Model | MachineModel,
        *,
        custom: Mapping[str, CustomMetric] | None = None,
        text: str | None = None,
    ) -> None:
        self._source = document if isinstance(document, Source) else Model(document, custom, text)
        self.name = self._source.name
        self._looks_first: dict[tuple[str, ...], bool] = {}
        """For each set of names that has been analyzed, whether a loop over them can be quick."""
        if isinstance(self._source, MachineModel):
            self._machine = MachineAnalysis(self._source)  # quick, and finds any fault now

    @property
    def _model(self) -> Model:
        if isinstance(self._source, MachineModel):
            raise InputError(
                f"a study of a {' and a '.join(self._source.sections)} has no linkage, so it can "
                "only be analyzed."
            )
        return self._source

    @cached_property
    def _loops(self) -> Loops:
        return Loops(self._model)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}>"

    @property
    def mechanism(self) -> Mechanism:
        """The file's own design, in SI."""
        return self._model.mechanism

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each entry of [parameters], by name and in the file's units."""
        return dict(self._source.parameters)

    def to_toml(self) -> str:
        """Give the study as the text of a study file.

        Returns:
            TOML text, which `studies.loads` reads.
        """
        return self._source.to_toml()

    def save(self, path: Path | str) -> None:
        """Write the study as a study file.

        Args:
            path: The TOML file to write. One that is there is replaced.
        """
        write_text(path, self.to_toml())

    def save_motion(self, path: Path | str, period: float | str = "1 ms") -> None:
        """Write the drivers' motion against time as a CSV table, for a servo drive.

        The columns are time in seconds, and position, speed and acceleration in the file's unit of
        angle or length. Where several drivers move, each has these three, under its name. So has
        the actuator at `effort_at`, if a servo works it.

        Args:
            path: The CSV file to write. One that is there is replaced.
            period: The time between rows, in seconds or such as "2 ms". For a driver that turns
                fully, it is shortened so as to divide the cycle.
        """
        from studies.views.topics.motion import csv
        from studies.work.topics.motion import set_points

        model = self._model
        rows = set_points(model, model.numbers.si("period", period, "time"))
        write_text(path, csv(model, rows))

    def with_values(self, values: Mapping[str, float | str]) -> Study:
        """Make a copy of the study with other values. It stays on this one's assembly.

        Args:
            values: The new value of each parameter or key, in the file's units or as a quantity:
                {"crank": 40, "driver.speed": "900 rpm"}.

        Returns:
            The new `Study`.
        """
        return Study(self._source.with_values(values))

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
        """Make a copy of the study with a metric of your own.

        Args:
            name: The metric's name: one word that is not yet a metric or a parameter.
            function: It takes one design's signals, a mapping from names such as "input_torque" to
                arrays over the cycle in SI, and returns one number.
            minimize: Make the metric an objective that `run` minimizes.
            maximize: Make it an objective that `run` maximizes.
            min: A lower limit on it, in the unit that `function` returns.
            max: An upper limit on it, in that unit.

        Returns:
            The new `Study`.
        """
        senses = ["minimize"] * minimize + ["maximize"] * maximize
        limits = {side: float(x) for side, x in (("min", min), ("max", max)) if x is not None}
        return Study(self._model.with_metric(name, CustomMetric(function), senses, limits))

    def analyze(
        self, values: Mapping[str, float | str] | None = None, *, case: str | None = None
    ) -> StudyAnalysis:
        """Find the motion, forces and losses of one design over its cycle.

        Args:
            values: Other values for parameters or keys, in the file's units or as quantities. By
                default the file's own design is analyzed.
            case: The name of an operating case under [cases]. What it sets overrides `values`.

        Returns:
            A `StudyAnalysis`, in SI. For a study without a linkage, the result has only `name`,
            `metrics`, `parts`, `warnings`, `to_dict`, `plot` and `report`.

        Raises:
            MotionError: The mechanism cannot be assembled somewhere in its cycle, or it locks.
        """
        values = {**(values or {}), **({} if case is None else self._source.case_values(case))}
        if self._looks_first.get(tuple(values)) and (cycle := first_look(self._model, values)):
            given = dict(zip(values, single_numbers(values) or (), strict=True))
            return deferred_analysis(self._model, given, cycle, partial(self._analyzed, given))
        result = self._analyzed(values)
        if values and isinstance(self._source, Model) and tuple(values) not in self._looks_first:
            self._looks_first[tuple(values)] = can_look_first(self._source, values)
        return result

    def _analyzed(self, values: Mapping[str, float | str]) -> StudyAnalysis:
        study = self.with_values(values) if values else self
        if isinstance(study._source, MachineModel):
            return study._machine  # type: ignore[return-value]
        return analysis_of(study, study._source)

    def simulate(
        self,
        values: Mapping[str, float | str] | None = None,
        *,
        case: str | None = None,
        cycles: int | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> Simulation:
        """Run one design in time, with its flexible links, play, backlash and impacts.

        It needs the extra `simulate`, which is Exudyn. docs/simulating.md says what is modelled.

        Args:
            values: Other values for parameters or keys, in the file's units or as quantities.
            case: The name of an operating case under [cases]. What it sets overrides `values`.
            cycles: The most cycles to run while the motion has not settled. By default 200, or 6
                if there is play. A single move takes none.
            progress: A function that is called with the number of each cycle or run as it begins.

        Returns:
            A `Simulation`, which also has the rigid and the linear elastic results.

        Raises:
            InputError: Something in the study cannot be simulated. It names the key.
            LinkwrightError: Exudyn is not installed, or its solver fails.
        """
        from studies.api.simulation import Simulation
        from studies.work.simulate import simulate

        values = {**(values or {}), **({} if case is None else self._source.case_values(case))}
        model = (self.with_values(values) if values else self)._model
        return Simulation(model, simulate(model, cycles, progress))

    def evaluate(
        self,
        values: Mapping[str, Any],
        metrics: Sequence[str] | None = None,
        *,
        jobs: int | None = 1,
        cluster: str | None = None,
    ) -> Evaluation:
        """Compute metrics for many designs at once.

        Args:
            values: For each parameter or key, an array with an entry for each design, or one value
                for all, in the file's units. The arrays must be equally long; for every
                combination, use `sweep`.
            metrics: The names of the metrics wanted, such as "shaking_force.rms". By default those
                that the study names; without objectives, also input effort and shaking.
            jobs: How many cores to use; -1 or None for all of them.
            cluster: The address of a Dask scheduler to do the work, such as "tcp://host:8786".

        Returns:
            An `Evaluation`: a dictionary with an array for each metric, in SI. A design that fails
            is NaN, with a warning; the arrays `ok`, `status` and `margin` say which, why and how
            badly.
        """
        if jobs == 1 and cluster is None and (lone := self._loops.evaluated(values, metrics)):
            return lone
        from studies.work import variation

        names = self._model.checked_metrics(metrics)
        with Workers(jobs, cluster) as workers:
            result = variation.evaluate_at(self._model, values, names, workers)
        warn_of_failures(result)
        return result

    def function(
        self,
        metrics: Sequence[str] | str,
        names: Sequence[str] | None = None,
        *,
        failed: float = math.nan,
    ) -> Function:
        """Give metrics as a plain function of a vector, with its gradient, for other optimizers.

        Args:
            metrics: A metric's name, for a function that gives a float; or a list of them, for one
                that gives an array.
            names: The parameters or keys that the vector holds. By default the study's variables.
                Discs that [counterweights] leaves to a search are absent.
            failed: What the function gives for a design that does not run. Most optimizers want a
                large number here.

        Returns:
            A callable with `gradient`, `margin`, `names`, `start` and `bounds`. It takes the file's
            units, and gives SI.
        """
        from studies.api.function import Function

        return Function(self._model, metrics, names, failed)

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
        """Search for the designs that meet every limit and best trade off the objectives.

        The file's [variables], [counterweights], [search] and [constraints] state the problem.
        `seed`, `method`, `time` and `evaluations` override those under [search]. Ctrl-C gives the
        best designs so far.

        Args:
            out: A folder for checkpoints, results and the report. By default nothing is written.
            seed: The same seed gives the same front, unless a time budget ends the run.
            method: "auto", "cone", "hybrid", "nsga2", "nsga3" or "optuna"; see docs/search.md.
            time: A time budget, in seconds or such as "2 min".
            evaluations: A budget of designs evaluated.
            jobs: How many cores to use; -1 or None for all of them.
            cluster: The address of a Dask scheduler to do the work, such as "tcp://host:8786".
            resume: Go on from the checkpoint in `out`.
            overwrite: Replace an earlier run in `out`, which is otherwise refused.
            progress: A function that is called now and then with a record of `activity`,
                `evaluations`, `seconds` and `front`, which has a row of objectives in SI for each
                design so far.

        Returns:
            The `Front`.

        Raises:
            NoFeasibleDesign: No design was found that meets every limit.
        """
        from studies.api.front import bound_front
        from studies.views.folders import write_front
        from studies.work.search import run_search

        given = {"seed": seed, "method": method, "time": time, "evaluations": evaluations}
        overrides = {key: value for key, value in given.items() if value is not None}
        folder = _folder(out, overwrite, resume)
        with Workers(jobs, cluster) as workers:
            model, front = run_search(
                self._model, overrides, folder, workers, progress, write_front
            )
        return bound_front(self if model is self._model else Study(model), front)

    def sweep(
        self,
        values: Mapping[str, Any] | Path | str | None = None,
        metrics: Sequence[str] | None = None,
        *,
        method: str = "grid",
        samples: int = 1024,
        seed: int = 1,
        decimal: str | None = None,
        sheet: str | None = None,
        out: Path | str | None = None,
        jobs: int | None = 1,
        cluster: str | None = None,
        resume: bool = False,
        overwrite: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> Sweep:
        """Evaluate a grid, a sample or a table of designs.

        Args:
            values: What to vary, by parameter or key and in the file's units. For "grid" and
                "table" each has a list of values or "LOW:HIGH:COUNT", and for "sobol" and "latin"
                its two bounds. Or the path of a CSV or Excel file with a design in each row. By
                default the ranges under [variables], with 11 values each on a grid.
            metrics: The names of the metrics wanted, such as "shaking_force.rms". By default those
                that the study names; without objectives, also input effort and shaking.
            method: "grid" for every combination, "table" for the lists row by row, or "sobol" or
                "latin" for a sample within the bounds. A file is always taken row by row.
            samples: The number of designs, for "sobol" and "latin".
            seed: A whole number from 0 up. The same seed gives the same sample.
            decimal: A table's decimal mark, "." or ",", where it is not clear.
            sheet: The sheet to read, where a workbook has several.
            out: A folder to which the rows go as they come, with the report. The sweep can then be
                resumed. By default the rows are kept in memory.
            jobs: How many cores to use; -1 or None for all of them.
            cluster: The address of a Dask scheduler to do the work, such as "tcp://host:8786".
            resume: Go on from the checkpoint in `out`.
            overwrite: Replace an earlier run in `out`, which is otherwise refused.
            progress: A function that is called with the number of designs done, and of all.

        Returns:
            A `Sweep` with a row for each design, also for those that fail.
        """
        from studies.api.sweep import bound_sweep
        from studies.format.sweep_inputs import read_sample, table_of_designs
        from studies.views.folders import write_sweep
        from studies.work.sweep import run_sweep

        model = self._model
        if isinstance(values, str | Path):
            values, reading = table_of_designs(model, Path(values), decimal, sheet)
            model, method = model.with_table_notes([reading]), "table"
        sample = read_sample(model, values, method, samples, seed)
        names, folder = model.checked_metrics(metrics), _folder(out, overwrite, resume)
        with Workers(jobs, cluster) as workers:
            record = run_sweep(model, sample, names, folder, workers, progress, write_sweep)
        return bound_sweep(self, model, record)

    def sensitivity(
        self, names: Sequence[str] | None = None, metrics: Sequence[str] | None = None
    ) -> Rows:
        """Find each metric's derivatives at the file's design, by central differences.

        Args:
            names: The parameters or keys to differentiate by. By default every parameter.
            metrics: The names of the metrics wanted, such as "shaking_force.rms". By default those
                that the study names; without objectives, also input effort and shaking.

        Returns:
            A list of rows, which also has `to_dict` and `to_pandas`. Each has a `metric`, a
            `parameter`, the `derivative` in the metric's SI unit for one of the file's units of the
            parameter, and the `elasticity`: per cent of the metric for one per cent of the
            parameter, or None where the metric is zero.
        """
        from studies.api.variation import Rows
        from studies.views.variation_tables import slopes_sheet
        from studies.work import variation

        found = variation.sensitivity(self._model, names, self._model.checked_metrics(metrics))
        return Rows(found, slopes_sheet(self._model, found))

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
        """Find each parameter's share in the variance of each metric, within bounds.

        Args:
            bounds: The lower and upper bound of each parameter or key, in the file's units or as
                quantities. Every design within them must run. By default the ranges under
                [variables].
            metrics: The names of the metrics wanted, such as "shaking_force.rms". By default those
                that the study names; without objectives, also input effort and shaking.
            samples: The size of the base sample, a power of two.
            seed: A whole number from 0 up. The same seed gives the same sample.
            jobs: How many cores to use; -1 or None for all of them.
            cluster: The address of a Dask scheduler to do the work, such as "tcp://host:8786".

        Returns:
            A list of rows, which also has `to_dict` and `to_pandas`. Each has a `metric`, a
            `parameter`, and the share of the variance due to it alone (`first`) and with its
            interactions (`total`). `first_low`, `first_high`, `total_low` and `total_high` are
            their 95 % intervals.
        """
        from studies.api.variation import Rows
        from studies.views.variation_tables import sobol_sheet
        from studies.work import variation

        names = self._model.checked_metrics(metrics)
        with Workers(jobs, cluster) as workers:
            found = variation.sobol(self._model, bounds, names, samples, seed, workers)
        return Rows(found, sobol_sheet(self._model, found))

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
        """Find the spread and the yield under manufacturing tolerances, by Monte Carlo.

        Args:
            tolerances: Plus or minus for each parameter or key, as under [tolerances], which it
                replaces: {"crank": 0.1, "links.rod.mass": "3 %"}. A bare number is in the file's
                units. It is three standard deviations of a normal distribution, unless given as
                {"plus_minus": 0.03, "distribution": "uniform"}.
            metrics: The names of the metrics wanted, such as "shaking_force.rms". By default those
                that the study names; without objectives, also input effort and shaking.
            samples: How many copies of the mechanism are drawn at random.
            seed: A whole number from 0 up. The same seed gives the same sample.
            jobs: How many cores to use; -1 or None for all of them.
            cluster: The address of a Dask scheduler to do the work, such as "tcp://host:8786".

        Returns:
            `Tolerances`, whose `spreads` have each metric's mean, deviation, percentiles and main
            contributors in SI, and whose `passing` is the yield against [constraints], from 0 to 1.
        """
        from studies.api.variation import Tolerances
        from studies.views.variation_tables import scatter_sheets
        from studies.work import variation

        model = (
            self._model if tolerances is None else self._model.changed(tolerances=dict(tolerances))
        )
        with Workers(jobs, cluster) as workers:
            found = variation.monte_carlo(model, metrics, samples, seed, workers)
        return Tolerances(**vars(found), _shown=scatter_sheets(model, found))

    def balance(self) -> Balance:
        """Find, in closed form, the counterweights that cancel the shaking force entirely.

        Returns:
            A `Balance`: what the `links` need, the `study` with the discs in place, and moments,
            torque and joint forces `before` and `after`, in SI.

        Raises:
            CannotBalance: A moving mass has no path of pins to the ground.
            InputError: The study is one to be built. Balance that with `run`.
        """
        from studies.api.balance import Balance
        from studies.work.balance import balance

        found = balance(self._model)
        return Balance(found.links, Study(found.model), found.before, found.after, found.model)

    def size(self) -> Study:
        """Choose the lightest sections, pins, bought parts and supports found that meet [duty].

        The kinematic dimensions, the names and the loads stay. A warning says if a link needs a
        stronger steel. Without a [duty], it is 5,000 hours at a safety factor of 2.

        Returns:
            The sized `Study`, which has a [build] and a [duty].

        Raises:
            InputError: No sizes were found that last. It names the joint, and what would help.
        """
        from studies.work.size import size

        sized = size(self._model)
        for note in sized.notes:
            logging.getLogger("linkwright").warning(note)
        return Study(sized.model)

    def build(self, out: Path | str, *, overwrite: bool = False) -> StudyAnalysis:
        """Write the parts of the file's design: drawings, solids, a bill and an assembly sheet.

        Args:
            out: The folder to write them in.
            overwrite: Replace earlier parts in that folder, which is otherwise refused.

        Returns:
            The `StudyAnalysis` of the mechanism as built, with the real parts' masses.
        """
        from studies.views.workshop_files import check_folder, write_workshop_files
        from studies.work.build import as_built

        with reserved(Path(out)):
            check_folder(Path(out), overwrite)
            model, analyzed = as_built(self._model)
            write_workshop_files(model, analyzed, Path(out))
        return bound_analysis(self if model is self._model else Study(model), model, analyzed)

    def as_pymoo(self, jobs: int = 1) -> Any:
        """Give the study's search as a problem for your own pymoo algorithm.

        Args:
            jobs: How many threads evaluate a population; -1 for every core.

        Returns:
            A pymoo Problem. X is scaled from 0 to 1, and `front_of` turns it into designs. F has
            the objectives in SI, negated where maximized, and G the limits' summed violation.
        """
        from synth.search.for_pymoo import PymooProblem

        return PymooProblem(self._model.problem(as_written=True), jobs)

    def front_of(self, x: Array) -> Front:
        """Turn the result of your own pymoo run into designs.

        Args:
            x: X of the problem from `as_pymoo`: a row for each design, with entries from 0 to 1.

        Returns:
            The `Front` among those designs.
        """
        from studies.api.front import bound_front
        from studies.work.search import front_among

        return bound_front(self, front_among(self._model, np.atleast_2d(x)))

    def as_optuna(self) -> Any:
        """Give the study's search as an objective for your own Optuna study.

        Returns:
            A function of a trial, to pass to `optimize`. Create the Optuna study with this
            function's `directions`. Trials whose designs fail are pruned.
        """
        from synth.search.for_optuna import OptunaObjective

        return OptunaObjective(self._model.problem(as_written=True))


def model_of(study: Study) -> Model:
    """The study's model. This is a function so that the model stays out of the public class."""
    return study._model


def has_linkage(study: Study) -> bool:
    return isinstance(study._source, Model)


def _folder(out: Path | str | None, overwrite: bool, resume: bool) -> RunFolder | None:
    if out is None and resume:
        raise InputError("to resume, give the run's folder as out.")
    return None if out is None else RunFolder(out, overwrite, resume)
