"""Answers for a batch the questions about moments, parts and phases, on a grid of their own."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from analysis.kernel.answers import GridPlan
from analysis.kernel.question_names import Question, question_in
from analysis.kernel.recording import Request
from analysis.kernel.topology import Topology, topology_of
from analysis.model.branch import Branch
from analysis.model.errors import PLACE, MotionError
from analysis.model.laws import LAWS, Law, PiecewisePolynomial
from analysis.model.mechanism import Mechanism, driver_travel
from analysis.model.motion_tables import is_tabled, polynomial_of
from analysis.model.numbers import Array, subset
from analysis.model.questions import Event, Questions
from analysis.solving.breakpoints import breakpoints, moves_of, tables_of
from analysis.solving.frame_vibration import repeats
from analysis.solving.kernel_calls import Batch, Status, through_change_points
from analysis.solving.quadrature import NUDGE, smooth_steps
from analysis.solving.spline_laws import Spline
from analysis.structure.validation import MAX_STEPS

_NODES_A_WIDTH = 4.0
"""So many intervals over the width of a sharp peak integrate it to five digits."""
_MOST_INTERVALS = MAX_STEPS // 4
_FASTEST_LAW = 2.2
_PIECES_OF_A_FUNCTION = 512
_MOTIONS = ("driver", "position", "angle", "velocity", "acceleration", "length", "curvature")


def asked_among(mechanism: Mechanism, metrics: Sequence[str]) -> list[str]:
    """Those of the metrics that are such questions."""
    names = [name for name in dict.fromkeys(metrics) if question_in(name)]
    return list(filter(topology_of(mechanism).question, names)) if names else names


def add_answers(mechanism: Mechanism, branch: Branch, batch: Batch, metrics: Sequence[str]) -> None:
    """Put the answers into a batch that has been run. Sharp designs get a finer grid."""
    topology, count = topology_of(mechanism), len(batch.status)
    for name in metrics:
        topology.kind(name)
        batch.metrics[name] = np.full(count, np.nan)
    feeling = [n for n in metrics if tables_of(mechanism) and _feels_loads(topology, n)]
    groups = {True: feeling, False: [name for name in metrics if name not in feeling]}
    intervals = _intervals(mechanism, batch)
    for size in np.unique(intervals[batch.status <= Status.UNDEFINED]).tolist():
        rows = np.flatnonzero((intervals == size) & (batch.status <= Status.UNDEFINED))
        # Most designs take the usual grid, and dividing the batch costs more than it saves.
        is_most = 2 * len(rows) > count
        some = (mechanism, branch) if is_most else subset((mechanism, branch), rows)
        for at_rows, names in groups.items():
            found = _answers(*some, names, size, at_rows) if names else {}
            for name, values in found.items():
                batch.metrics[name][rows] = (
                    np.broadcast_to(values, count)[rows] if is_most else values
                )
    for name in metrics:
        is_undefined = ~np.isfinite(batch.metrics[name]) & (batch.status == Status.OK)
        batch.status[is_undefined] = Status.UNDEFINED


def _feels_loads(topology: Topology, metric: str) -> bool:
    """Whether a question may depend on the loads. One that is plainly about motion does not."""
    names = topology.signals_behind(metric)
    names += [source for name in names for source in topology.signals[name].sources]
    plain = (name.removesuffix(".x").removesuffix(".y") for name in names)
    return not all(name.startswith("signals.") or name.endswith(_MOTIONS) for name in plain)


def _intervals(mechanism: Mechanism, batch: Batch) -> Array:
    """Each design's even intervals: the usual, times a power of two. Each is its own kernel."""
    driver, usual = mechanism.driver, smooth_steps(mechanism)
    travel = abs(driver_travel(mechanism)) if driver.turning else 1.0
    needed = _NODES_A_WIDTH * batch.sharpness * travel * (_FASTEST_LAW if driver.law else 1.0)
    needed = np.clip(np.nan_to_num(needed), max(usual, driver.steps), None)
    return np.minimum(usual * 2 ** np.ceil(np.log2(needed / usual)), _MOST_INTERVALS).astype(int)


def _answers(
    mechanism: Mechanism, branch: Branch, metrics: Sequence[str], intervals: int, at_rows: bool
) -> dict[str, Array]:
    law, places = mechanism.driver.law, np.linspace(0, 1, intervals + 1)[None]
    if law is not None and is_tabled(law):
        places = _with_nodes(places, np.array([polynomial_of(law).breaks]))
    if at_rows or moves_of(mechanism) or isinstance(law, Spline):
        breaks = breakpoints(mechanism, branch)
        places = _with_nodes(places, np.hstack([breaks - NUDGE, breaks + NUDGE]))
    capacity = 4 ** math.ceil(math.log(places.shape[1] + 2, 4))
    plan = GridPlan(intervals, capacity, repeats(mechanism), _in_the_kernel(law))
    request = Request(tuple(metrics), grid=plan)
    return through_change_points(mechanism, branch, request, places).metrics


def _with_nodes(places: Array, more: Array) -> Array:
    count = max(len(places), len(more))
    both = [np.broadcast_to(each, (count, each.shape[1])) for each in (places, np.clip(more, 0, 1))]
    return np.sort(np.hstack(both), axis=1)


def _in_the_kernel(law: Law | None) -> str | PiecewisePolynomial | None:
    if law is None or isinstance(law, Spline):
        return None
    if is_tabled(law):
        return polynomial_of(law)
    return next((name for name, shape in LAWS.items() if shape == law.shape), None) or _pieces(law)


def _pieces(law: Law) -> PiecewisePolynomial:
    """A script's own function, as quintics that match it and two derivatives at their ends."""
    times, width = np.linspace(0, 1, _PIECES_OF_A_FUNCTION + 1), 1 / _PIECES_OF_A_FUNCTION
    share, rate, bend = np.broadcast_arrays(*law(times))
    gaps = [
        np.diff(share) - width * (rate[:-1] + width * bend[:-1] / 2),
        width * (np.diff(rate) - width * bend[:-1]),
        width**2 * np.diff(bend),
    ]
    higher = np.linalg.solve([[1, 1, 1], [5, 4, 3], [20, 12, 6]], gaps)
    powers = [*(higher / width ** np.array([[5], [4], [3]])), bend[:-1] / 2, rate[:-1], share[:-1]]
    rows = tuple(tuple(row.tolist()) for row in powers)
    return PiecewisePolynomial(tuple(times.tolist()), rows, repeats=False)


def check_positions(mechanism: Mechanism, metric: str, key: str = "") -> None:
    """Refuse a question about a position that one design's driver never reaches."""
    driver, own = mechanism.driver, mechanism.questions or Questions()
    question = question_in(metric)
    if question is None or driver.end is None:
        return
    low, high = sorted((driver.start - own.skipped * (driver.end - driver.start), driver.end))
    positions = [each * own.position_unit for each in question.moments if isinstance(each, float)]
    positions += [event.level for _, event in question.events(own.events) if event.kind == "at"]
    for position in positions:
        if not low - NUDGE * (high - low) <= position <= high + NUDGE * (high - low):
            raise MotionError(
                f"{key + ': ' if key else ''}'{metric}' needs the driver at {PLACE}, but it moves "
                f"only from {PLACE} to {PLACE}.",
                [position, driver.start, driver.end],
                driver.turning,
            )


def why_unanswered(mechanism: Mechanism, metric: str) -> str:
    """A sentence on what a question needs, for a design that runs and has no answer to it."""
    question = question_in(metric)
    assert question is not None
    needs = dict.fromkeys(_needs(question, (mechanism.questions or Questions()).events))
    needs = needs or {f"'{question.signal}' to be finite there": None}
    return f"'{metric}' has no value here: it needs {', and '.join(needs)}."


def _needs(question: Question, named: Mapping[str, Event]) -> Iterator[str]:
    if question.asks == "phase":
        yield f"'{question.signal}' to have some of the order {question.order:g}"
    for name, event in question.events(named):
        times = f" {event.nth} times" * (event.nth > 1) + f" after '{event.after}'" * bool(
            event.after
        )
        if event.kind == "at":
            yield f"the driver to reach events.{name}.at"
        elif event.kind in ("rises", "falls"):
            yield f"'{event.of}' to {event.kind[:-1]} through events.{name}.{event.kind}{times}"
        elif event.nth or event.after:
            yield f"'{event.of}' to turn at a {event.kind}imum{times}"
        else:
            yield f"'{event.of}' to vary by more than rounding"
    if len(question.moments) == 2:
        yield "a part whose two ends differ"
    if question.asks == "when":
        yield "a driver with a speed"
