"""Runs a study's search, with or without a folder, and turns its outcome into a front."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.batch import Status, run
from analysis.errors import InputError
from analysis.fields import Array
from analysis.model import moving_points
from studies.folder import RunFolder, fingerprint
from studies.front import Design, Front, NoFeasibleDesign
from studies.output import fronts
from studies.reading.cautions import coarse_steps, unit_slips
from studies.reading.model import Model
from synth.problem import Problem, Scores
from synth.search.convex import PROVED_INFEASIBLE, TIGHT
from synth.search.methods import Outcome, choose_method, search
from synth.search.session import Progress, Session
from synth.space import Range
from synth.workers import Workers

if TYPE_CHECKING:
    from studies.study import Study

_BINDING = 1e-4
_BUDGETS = ("time", "evaluations")


def run_search(
    study: Study,
    overrides: Mapping[str, Any],
    folder: RunFolder | None,
    workers: Workers,
    progress: Callable[[Progress], None] | None,
) -> Front:
    if folder is not None and folder.earlier is not None:
        overrides = {**folder.earlier.get("overrides", {}), **overrides}
    if overrides:
        study = study._changed(search={**study._document.get("search", {}), **overrides})
    problem, settings = study._model.problem(), study._model.settings()
    choose_method(problem, settings.method)
    notes = [*unit_slips(study._model), *_about_baseline(study, problem)]
    if folder is None:
        return _front(study, problem, search(problem, settings, workers, progress), notes)
    record = {
        "kind": "search",
        "fingerprint": _identity(study),
        "seed": settings.seed,
        "overrides": dict(overrides),
        "custom_metrics": list(study._custom),
    }
    with folder.open(record, study.to_toml()):
        settings = dataclasses.replace(
            settings, storage=f"sqlite:///{(folder.work / 'optuna.db').resolve().as_posix()}"
        )
        outcome = search(
            problem,
            settings,
            workers,
            progress,
            partial(folder.save, "state"),
            folder.load("state"),
        )
        front = _front(study, problem, outcome, notes)
        folder.publish(front._write(folder.path), seconds=outcome.seconds, stopped=outcome.stopped)
    return front


def front_among(study: Study, genes: Array) -> Front:
    session = Session(study._model.problem(), study._model.settings(), Workers())
    session.keep(session.problem.score(session.space.tidied(genes)))
    outcome = Outcome(
        session.front(len(genes)),
        "script",
        "it was run from outside",
        "as given",
        len(genes),
        0.0,
        None,
    )
    return _front(study, session.problem, outcome, [])


def _identity(study: Study) -> str:
    """A run may be resumed with a larger budget, but with nothing else changed."""
    search = {
        key: value
        for key, value in sorted(study._document.get("search", {}).items())
        if key not in _BUDGETS
    }
    return fingerprint(study._identity(without="search"), search)


def _about_baseline(study: Study, problem: Problem) -> Iterator[str]:
    """A design that does not run is an error, unless the search may change its dimensions."""
    model, branch = study._model, problem.space.family.branches[0]
    if run(model.mechanism, branch).status[0] == Status.OK:
        yield from coarse_steps(model.mechanism, branch)
        return
    try:
        study.analyze()
    except InputError as error:
        if not model.variables and len(problem.space.family.branches) == 1:
            raise
        yield f"The file's own design does not run, so there is nothing to compare with: {error}"


def _front(study: Study, problem: Problem, outcome: Outcome, notes: list[str]) -> Front:
    if not outcome.front.feasible.any():
        raise _no_feasible_design(study._model, problem, outcome)
    designs = designs_of(problem, outcome.front)
    if outcome.gaps is not None:
        designs = [
            dataclasses.replace(d, gap=float(gap) if np.isfinite(gap) else None)
            for d, gap in zip(designs, outcome.gaps, strict=True)
        ]
    proved = outcome.gaps is not None and bool((outcome.gaps < TIGHT).all())
    for link, spec in study._model.spec.counterweights.items():
        unlimited = (
            spec.max_mass is None
            and spec.envelope is None
            and "added_mass" not in study._model.spec.constraints
        )
        if unlimited and any(
            f"counterweights.{link}.max_mass" in design.binding for design in designs
        ):
            notes.append(
                f"counterweights.{link}: some discs have the largest mass that is tried by "
                "default. Set max_mass to allow more."
            )
    return Front(
        study,
        designs,
        problem.baseline,
        outcome.method,
        outcome.why,
        outcome.stopped,
        proved,
        outcome.evaluations,
        notes,
    )


def designs_of(problem: Problem, scores: Scores) -> list[Design]:
    space, count = problem.space, len(scores)
    batch = space.designs(scores.genes)
    mechanism = space.family.mechanism(batch)
    moving = moving_points(mechanism)
    start = np.broadcast_to(mechanism.driver.start, count)[:, None]
    places = run(
        mechanism,
        space.family.branch(batch),
        curves=[f"points.{p}.position" for p in moving],
        at=start,
    ).curves
    rules = [f"{x.metric}.{'max' if x.is_upper else 'min'}" for x in problem.limits]
    rules += [name for name, _ in space.excesses(scores.genes, batch)]

    def plain(part: Any, *names: str) -> dict[str, Any]:
        return {name: np.asarray(getattr(part, name), float).tolist() for name in names}

    designs = []
    for row in range(count):
        one, genes = batch[row], scores.genes[row]
        binding = [
            rule
            for rule, excess in zip(rules, scores.excesses[row], strict=True)
            if excess > -_BINDING
        ]
        binding = [
            r
            for r in binding
            if not any(
                r.startswith(f"counterweights.{n}.") and not d.mass for n, d in one.discs.items()
            )
        ]
        binding += [
            f"counterweights.{n}.max_mass"
            for n, block in space.plate_genes.items()
            if genes[block][0] > 1 - _BINDING
        ]
        binding += [
            f"variables.{name}.{'min' if gene < 0.5 else 'max'}"
            for (name, variable), gene in zip(space.variables.items(), genes, strict=False)
            if isinstance(variable, Range) and abs(gene - 0.5) > 0.5 - _BINDING
        ]
        designs.append(
            Design(
                {name: float(value) for name, value in one.values.items()},
                {link: plain(disc, "radius", "centre", "mass") for link, disc in one.discs.items()},
                {point: places[f"points.{point}.position"][row, 0].tolist() for point in moving},
                dict(zip(problem.metrics, scores.values[row].tolist(), strict=True)),
                {
                    link: plain(body, "mass", "centre", "inertia")
                    for link, body in one.bodies.items()
                },
                list(dict.fromkeys(binding)),
            )
        )
    return designs


def _no_feasible_design(model: Model, problem: Problem, outcome: Outcome) -> NoFeasibleDesign:
    proved, nearest = outcome.stopped == PROVED_INFEASIBLE, outcome.front
    start = (
        "no feasible design exists: the limits are proved infeasible"
        if proved
        else f"no feasible design was found ({outcome.stopped})"
    )
    if not len(nearest):
        return NoFeasibleDesign(f"{start}. Allow a larger budget.")
    status = Status(nearest.status[0])
    if status == Status.UNDEFINED:
        missing = [
            name
            for name, value in zip(problem.metrics, nearest.values[0], strict=True)
            if np.isnan(value)
        ]
        return NoFeasibleDesign(
            f"{start}: '{missing[0]}' has no value for any design tried. Choose another metric."
        )
    if status != Status.OK:
        return NoFeasibleDesign(
            f"{start}: no design that was tried runs. The nearest fails because {status.reason}. "
            "Widen the bounds."
        )
    broken = sorted(
        (excess, index)
        for index, excess in enumerate(nearest.excesses[0][: len(problem.limits)])
        if excess > 0
    )
    limits = [problem.limits[index] for _, index in broken]
    misses = [
        fronts.shortfall(model, x, x.bound + x.sign * e * problem.limit_scale(x))
        for x, (e, _) in zip(limits, broken, strict=True)
    ]
    detail = "; ".join(reversed(misses)) or "a counterweight does not fit its envelope or its link"
    return NoFeasibleDesign(
        f"{start}. In the closest design, {detail}. Relax that, or let more change.", proved
    )
