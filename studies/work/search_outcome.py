"""Turns what a search has found into a front, or into the reason why there is none."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.model.errors import listed
from analysis.model.mechanism import moving_points
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.kernel_calls import Status
from analysis.solving.stack_samples import MOST_MISSED
from studies.format.design_variables import DIRECTION
from studies.format.model import Model
from studies.format.motion import is_weight
from studies.work.front import Design, FrontRecord, NoFeasibleDesign, as_batch, recommended
from studies.work.recommendation import warning_for
from studies.work.stack_limits import stack_limits
from synth.design_space import Range, Space
from synth.evaluation import measure, measure_cases, worst_case
from synth.family import Designs, Family
from synth.problem import Problem, Scores
from synth.search.cone_front import PROVED_INFEASIBLE, TIGHT
from synth.search.methods import Outcome
from synth.true_cycle import jumping_metrics, on_true_cycle

_BINDING = 1e-4
"""A design within this share of a limit or a bound has reached it."""


_MANY_BOUNDS = 3
_POOR_TRANSMISSION_ANGLE = math.radians(29.9)


def front_of(model: Model, problem: Problem, outcome: Outcome, notes: list[str]) -> FrontRecord:
    if not outcome.front.feasible.any():
        raise _no_feasible_design(model, problem, outcome)
    front = record_of(problem, outcome)
    front.warnings += [*notes, *_at_default_mass(model, front.designs)]
    front.warnings += _missed_between_samples(model, problem, outcome.front, front)
    front.warnings += _recommendation_warnings(model, front)
    return front


def record_of(problem: Problem, outcome: Outcome) -> FrontRecord:
    """A front that has designs, as yet without warnings."""
    return FrontRecord(
        designs_of(problem, outcome.front, outcome.gaps),
        problem.baseline,
        outcome.method,
        outcome.why,
        outcome.stopped,
        proved=outcome.gaps is not None and bool((outcome.gaps < TIGHT).all()),
        evaluations=outcome.evaluations,
        warnings=[],
    )


def _missed_between_samples(
    model: Model, problem: Problem, scores: Scores, front: FrontRecord
) -> Iterator[str]:
    """Warns of designs that meet a limit only because even samples misplace a jump in a load."""
    family, number = problem.space.family, recommended(model, front)
    dear = stack_limits(model, problem.limits)
    jumping = jumping_metrics(family, model.mechanism, [limit.metric for limit in problem.limits])
    limits = [limit for limit in problem.limits if limit.metric in jumping]
    broken: dict[int, list[str]] = {}
    # The beam model is dear, and on other samples it raises the loads by another allowance.
    for some, rows, slack in (
        ([x for x in limits if x not in dear], np.arange(len(scores)), _BINDING),
        ([x for x in limits if x in dear], np.array([number - 1]), MOST_MISSED),
    ):
        if not some:
            continue
        designs = problem.space.designs(scores.genes[rows])
        found = measure_cases(on_true_cycle(family), [x.metric for x in some], designs)
        for limit in some:
            values = worst_case(found[limit.metric], not limit.is_upper)
            is_broken = limit.sign * (values - limit.bound) > slack * problem.limit_scale(limit)
            for row, value in zip(rows[is_broken].tolist(), values[is_broken], strict=True):
                broken.setdefault(row + 1, []).append(model.shortfall(limit, float(value)))
    if broken:
        shown = number if number in broken else min(broken)
        name = f"The recommended design, {number}," if shown == number else f"Design {shown}"
        others = f" In all, {len(broken)} designs of the front do." * (len(broken) > 1)
        yield (
            f"{name} breaks a limit between its samples, where friction or a load reverses: over "
            f"the whole cycle, {'; '.join(broken[shown])}.{others} Leave a margin in the limit, or "
            "give the driver more steps."
        )


def _recommendation_warnings(model: Model, front: FrontRecord) -> Iterator[str]:
    number = recommended(model, front)
    design = front.designs[number - 1]
    yield from warning_for(f"The recommended design, {number},", model, as_batch(model, [design]))
    is_reversed = design.variables.get(DIRECTION, 0) * model.as_written.driver.speed < 0
    if is_reversed and DIRECTION not in model.variables:
        yield (
            f"The recommended design, {number}, turns its driver the other way. To keep the "
            'direction in the file, set directions = "same" under [search].'
        )
    bounds = [
        rule.split(".", 1)[1].rpartition(".")[0]
        for rule in design.binding
        if rule.startswith("variables.")
    ]
    if len(bounds) >= max(_MANY_BOUNDS, len(model.variables) / 2):
        yield (
            f"The recommended design, {number}, lies on the bounds of {listed(bounds)}. The bounds "
            "shape it more than the objectives do; check that they are real."
        )
    names = model.expanded("pins.*.transmission_angle.min")
    if not names or all(name.startswith(("springs.", "motion.")) for name in design.variables):
        return
    family, batch = as_batch(model, [design])
    angles = {name: float(value[0]) for name, value in measure(family, names, batch).items()}
    if angles[poorest := min(angles, key=angles.__getitem__)] < _POOR_TRANSMISSION_ANGLE:
        yield (
            f"The recommended design, {number}, has {poorest} of only "
            f"{model.units.show(angles[poorest], 'angle', 3)}, so it carries a load badly there. "
            "A limit on that would keep it higher."
        )


def _at_default_mass(model: Model, designs: Sequence[Design]) -> Iterator[str]:
    for link, plate in model.plates({}).items():
        rule = f"counterweights.{link}.max_mass"
        if plate.mass_is_assumed and any(rule in design.binding for design in designs):
            yield (
                f"counterweights.{link}: some discs have the largest mass that is tried by "
                "default. Set max_mass to allow more."
            )


def designs_of(problem: Problem, scores: Scores, gaps: Array | None) -> list[Design]:
    space = problem.space
    batch = space.designs(scores.genes)
    places = _places_at_start(space.family, batch)
    rules = [f"{limit.metric}.{'max' if limit.is_upper else 'min'}" for limit in problem.limits]
    rules += [name for name, _ in space.excesses(scores.genes, batch, space.plates(batch.values))]
    count, designs = len(scores), []
    discs = {n: _plain(disc, count, "radius", "centre", "mass") for n, disc in batch.discs.items()}
    bodies = {n: _plain(x, count, "mass", "centre", "inertia") for n, x in batch.bodies.items()}
    for row in range(count):
        its_discs = {name: rows[row] for name, rows in discs.items()}
        binding = [
            *_rules_reached(rules, scores.excesses[row], its_discs),
            *_bounds_reached(space, scores.genes[row]),
        ]
        designs.append(
            Design(
                {name: float(np.asarray(values)[row]) for name, values in batch.values.items()},
                its_discs,
                {point: place[row].tolist() for point, place in places.items()},
                dict(zip(problem.metrics, scores.values[row].tolist(), strict=True)),
                {name: rows[row] for name, rows in bodies.items()},
                list(dict.fromkeys(binding)),
                float(gaps[row]) if gaps is not None and np.isfinite(gaps[row]) else None,
            )
        )
    return designs


def _plain(record: Any, count: int, *names: str) -> list[dict[str, Any]]:
    """These fields of a batch's record as plain numbers, for each design."""

    def column(field: Any) -> list[Any]:
        if isinstance(field, tuple):
            return [list(point) for point in zip(*map(column, field), strict=True)]
        return np.broadcast_to(np.asarray(field, float), count).tolist()

    columns = [column(getattr(record, name)) for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _places_at_start(family: Family, batch: Designs) -> dict[str, Array]:
    mechanism = family.mechanism(batch)
    names = {point: f"points.{point}.position" for point in moving_points(mechanism)}
    start = np.broadcast_to(mechanism.driver.start, len(batch))[:, None]
    curves = run(mechanism, family.branch(batch), curves=list(names.values()), at=start).curves
    return {point: curves[name][:, 0] for point, name in names.items()}


def _rules_reached(rules: Sequence[str], excesses: Array, discs: Mapping[str, Any]) -> list[str]:
    """The limits that a design has reached, except those of a disc that has no mass."""
    absent = tuple(f"counterweights.{n}." for n, disc in discs.items() if not disc["mass"])
    return [
        rule
        for rule, excess in zip(rules, excesses, strict=True)
        if excess > -_BINDING and not rule.startswith(absent)
    ]


def _bounds_reached(space: Space, genes: Array) -> Iterator[str]:
    for link, block in space.plate_genes.items():
        if genes[block][0] > 1 - _BINDING:
            yield f"counterweights.{link}.max_mass"
    for (name, variable), gene in zip(space.variables.items(), genes, strict=False):
        if isinstance(variable, Range) and not is_weight(name) and abs(gene - 0.5) > 0.5 - _BINDING:
            yield f"variables.{name}.{'min' if gene < 0.5 else 'max'}"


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
        missing = problem.metrics[int(np.argmax(np.isnan(nearest.values[0])))]
        return NoFeasibleDesign(
            f"{start}: '{missing}' has no value for any design tried. Choose another metric."
        )
    if status != Status.OK:
        return NoFeasibleDesign(
            f"{start}: no design that was tried runs. The nearest fails because {status.reason}. "
            "Widen the bounds."
        )
    detail = misses(model, problem, nearest.excesses[0])
    advice = "Relax that, or let more change."
    if any(limit.metric in detail for limit in stack_limits(model, problem.limits)):
        advice += " With a [duty] and no parts named, a search chooses sections and bearings."
    return NoFeasibleDesign(f"{start}. In the closest design, {detail}. {advice}", proved)


def misses(model: Model, problem: Problem, excesses: Array) -> str:
    """Says in words which limits a design breaks, the worst first."""
    shortfalls = []
    for index in np.argsort(excesses[: len(problem.limits)], kind="stable")[::-1]:
        limit, excess = problem.limits[index], excesses[index]
        if excess > 0:
            value = limit.bound + limit.sign * excess * problem.limit_scale(limit)
            shortfalls.append(model.shortfall(limit, value))
    return "; ".join(shortfalls) or "a counterweight does not fit its envelope or its link"
