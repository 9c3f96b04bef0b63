"""Runs a study's search, with or without a folder."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.model.errors import InputError
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.kernel_calls import Status
from analysis.solving.step_count import sampling_warnings
from analysis.solving.step_refinement import with_enough_steps
from studies.files.run_folder import RunFolder, fingerprint, read_record
from studies.format.model import Model
from studies.work.analyze import analyze_model
from studies.work.front import Design, FrontRecord, front_from
from studies.work.likely_mistakes import likely_mistakes
from studies.work.search_outcome import designs_of, front_of
from studies.work.stack_limits import now_broken, stack_limits, warning_of, without
from synth.problem import Problem
from synth.search.deferred_limits import with_dear_limits_last, without_dear_limits
from synth.search.methods import Outcome, choose_method, search
from synth.search.out_of_reach import if_out_of_reach
from synth.search.parallel import start_workers
from synth.search.session import Progress, Session, Settings
from synth.workers import Workers

_BUDGETS = ("time", "evaluations")
_HEIGHTS = "loads_at_their_heights"
"""Marks the record of a run whose limits on strength were judged on the stack from its start."""
_PATIENCE = 8000
"""The beam model is dear, so without a budget a search gives up if so many find no design."""

Writer = Callable[[Model, FrontRecord, Path], None]
"""Writes a front's files into a folder."""


def run_search(
    model: Model,
    overrides: Mapping[str, Any],
    folder: RunFolder | None,
    workers: Workers,
    progress: Callable[[Progress], None] | None,
    write: Writer,
) -> tuple[Model, FrontRecord]:
    """Runs or resumes a search. Returns the model with the overrides applied, and the front."""
    if folder is not None and folder.earlier is not None:
        overrides = {**folder.earlier.get("overrides", {}), **overrides}
    model = model.with_search(overrides)
    if progress is not None and (folder is None or folder.earlier is None):
        progress(Progress("preparing", 0, 0.0, np.empty((0, len(model.objectives)))))
    notes: list[str] = []
    if getattr(model.spec, "duty", None) is not None:
        from studies.work.sizing_for_search import sized_for_search

        model, notes = sized_for_search(model, workers)
    problem, settings = model.problem(), model.settings()
    if choose_method(problem, settings.method)[0] == "hybrid":
        start_workers(workers, without_dear_limits(problem) or problem, settings)
    notes += [*likely_mistakes(model), *_baseline_warnings(model, problem)]

    if stack_limits(model, problem.limits) and not (settings.evaluations or settings.seconds):
        settings = dataclasses.replace(settings, patience=_PATIENCE)
    counts_heights = folder is None or folder.earlier is None or _HEIGHTS in folder.earlier
    if folder is not None and not counts_heights:
        broken = now_broken(model, problem.limits, _stored_designs(model, problem, folder))
        if broken:
            problem, notes = without(problem, broken), [warning_of(broken), *notes]

    def solved(problem: Problem, is_second: bool) -> Outcome:
        if settings.patience and not is_second and (folder is None or not folder.load("state")):
            dear = stack_limits(model, problem.limits)
            if closest := if_out_of_reach(problem, dear, settings, workers, progress):
                return closest
        if folder is None:
            return search(problem, settings, workers, progress)
        state, trials = ("state-2", "optuna-2.db") if is_second else ("state", "optuna.db")
        stored = dataclasses.replace(settings, storage=(folder.work / trials).resolve())
        save = partial(folder.save, state)
        return search(problem, stored, workers, progress, save, folder.load(state))

    def found() -> tuple[Outcome, FrontRecord]:
        outcome, left_out = with_dear_limits_last(problem, solved)
        if left_out:
            notes.append(f"Designs that would not last were left out of the front: {left_out}.")
        return outcome, front_of(model, problem, outcome, notes)

    if folder is None:
        return model, found()[1]
    record = {
        "kind": "search",
        "fingerprint": _identity(model),
        "seed": settings.seed,
        "overrides": dict(overrides),
        "custom_metrics": list(model.custom),
    } | ({_HEIGHTS: True} if counts_heights else {})
    with folder.open(record, model.to_toml()):
        outcome, front = found()
        folder.publish(
            partial(write, model, front), seconds=outcome.seconds, stopped=outcome.stopped
        )
    return model, front


def _stored_designs(model: Model, problem: Problem, folder: RunFolder) -> Sequence[Design]:
    """The front that a run has published, or else that of its checkpoint."""
    if not stack_limits(model, problem.limits):
        return []
    if (result := folder.path / "result.json").is_file():
        return front_from(read_record(result)).designs
    session = Session(problem, model.settings(), Workers())
    if state := folder.load("state"):
        session.restore(state)
    return designs_of(problem, session.best, None) if len(session.best) else []


def checked_settings(model: Model) -> Settings:
    """The search's settings, after the checks that a search makes before it starts."""
    settings = model.settings()
    choose_method(model.problem(), settings.method)
    return settings


def front_among(model: Model, genes: Array) -> FrontRecord:
    """The front among designs that an outside optimizer gives as rows of genes."""
    session = Session(model.problem(as_written=True), model.settings(), Workers())
    session.keep(session.problem.score(session.space.tidied(genes)))
    outcome = Outcome(
        session.front(len(genes)),
        method="script",
        why="it was run from outside",
        stopped="as given",
        evaluations=len(genes),
        seconds=0.0,
        gaps=None,
    )
    return front_of(model, session.problem, outcome, [])


def _identity(model: Model) -> str:
    """A fingerprint of all but the budget, which alone may change when a run is resumed."""
    given = sorted(model.document.get("search", {}).items())
    search = {key: value for key, value in given if key not in _BUDGETS}
    return fingerprint(model.identity(without="search"), search)


def _baseline_warnings(model: Model, problem: Problem) -> Iterator[str]:
    """Warns about the file's own design.

    If it does not run, that is an error, unless the search may change its dimensions or assembly.
    """
    branch = problem.space.family.branches[0]
    if (batch := run(model.mechanism, branch)).status[0] == Status.OK:
        mechanism = model.mechanism
        if not model.has_stated_steps:
            mechanism = with_enough_steps(mechanism, branch, batch)
        yield from sampling_warnings(mechanism, branch, batch.change_points[0])
        return
    try:
        analyze_model(model)
    except InputError as error:
        if not model.variables and len(problem.space.family.branches) == 1:
            raise
        yield f"The file's own design does not run, so there is nothing to compare with: {error}"
