"""Answers for a batch those metrics and curves that are under `elastic`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.kernel.elastic_signals import (
    FREQUENCY,
    GROWTH,
    RINGING,
    ROTATION,
    edge_signals,
    elastic_signals,
)
from analysis.kernel.recording import Request
from analysis.kernel.statistics import order_of
from analysis.kernel.strength import MOST_SAFETY
from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.errors import unknown
from analysis.model.link_beams import flexible_links
from analysis.model.mechanism import Mechanism, moving_points
from analysis.model.numbers import Array, subset
from analysis.solving.curve_questions import answer_from
from analysis.solving.curve_statistics import statistic_of
from analysis.solving.elastic_calls import ElasticBatch, check_size
from analysis.solving.elastic_cycle import Vibration, lowest_frequency, vibrations
from analysis.solving.frame_vibration import repeats
from analysis.solving.kernel_calls import Batch, Status, past_change_points, through_change_points
from analysis.solving.quadrature import drive_at, even_nodes

_DESIGNS_AT_ONCE = 264
"""Not a power of two, at which the rows of the inputs would crowd each other in the cache."""
_AT_REST = 0.02


def why_no_value(mechanism: Mechanism, name: str) -> str:
    if name == RINGING and not moving_points(mechanism):
        return "no point moves. Ask for a link's, as 'elastic.links.NAME.deflection.ringing'"
    causes = (
        "the vibration is unstable or too large for a linear model, or the linkage passes "
        "through a flat position"
    )
    return "the move does not end at rest; or " * name.endswith("ringing") + causes


def vibration_of(
    batch: ElasticBatch, metrics: Sequence[str], curves: Sequence[str] = ()
) -> tuple[float, Vibration]:
    """One design's lowest frequency, and its vibration with all that these names need."""
    frequency, signals = lowest_frequency(batch), _signals_behind(batch.mechanism, metrics, curves)
    *_, found = vibrations(batch, frequency, signals, drives_at_rest(batch))
    return float(frequency[0]), found


def is_elastic_result(name: str) -> bool:
    return name.startswith("elastic.")


def elastic_batches(
    mechanism: Mechanism, branch: Branch, batch: Batch
) -> Iterator[tuple[Array, ElasticBatch]]:
    """The rows of `batch` that run, a few at a time.

    One that passes a change point is left out, as nothing holds it there, unless spare joints do.
    """
    check_size(mechanism)
    runs = batch.status <= Status.UNDEFINED
    has_spare = any(group.spare for group in topology_of(mechanism).plan)
    for passed in np.unique(batch.change_points[runs]).tolist() if has_spare else [0]:
        alike = np.flatnonzero(runs & (batch.change_points == passed))
        for first in range(0, len(alike), _DESIGNS_AT_ONCE):
            rows = alike[first : first + _DESIGNS_AT_ONCE]
            some, its_branch = mechanism, branch
            if len(rows) < len(runs):
                some, its_branch = subset((mechanism, branch), rows)
            yield rows, ElasticBatch(some, past_change_points(some, its_branch, passed), len(rows))


def drives_at_rest(batch: ElasticBatch) -> Array:
    """For each design, whether all drives stand still at the start, and at the end."""
    mechanism = batch.mechanism
    if repeats(mechanism):
        return np.zeros((batch.count, 2), bool)
    names = [f"drivers.{seat.name}.velocity" for seat in mechanism.seats if mechanism.drives]
    at = drive_at(mechanism, np.linspace(0, 1, 61)[None])
    request = Request(curves=tuple(names or ["motion.speed"]), given=at.shape[2])
    curves = through_change_points(mechanism, batch.branch, request, at).curves.values()
    each = [abs(x[:, [0, -1]]) <= _AT_REST * abs(x).max(axis=1, keepdims=True) for x in curves]
    is_moving = np.reshape(mechanism.driver.speed, (-1, 1)) != 0
    return np.broadcast_to(np.all(each, axis=0) & is_moving, (batch.count, 2))


def add_elastic_results(
    mechanism: Mechanism,
    branch: Branch,
    batch: Batch,
    metrics: Sequence[str],
    curves: Sequence[str],
) -> None:
    """A design whose vibration is unstable, or too large for a linear model, gets no numbers."""
    topology, count = topology_of(mechanism), len(batch.status)
    for name in metrics:
        topology.kind(name)
    for name in curves:
        if name not in topology.signals:
            raise unknown("signal", name, topology.signals)
        shape = (count, mechanism.driver.steps, *[2] * topology.signals[name].is_vector)
        batch.curves[name] = np.full(shape, np.nan)
    batch.metrics |= {name: np.full(count, np.nan) for name in metrics}
    lowest = np.where(batch.status <= Status.UNDEFINED, 0.0, np.nan)
    others = [name for name in metrics if name != FREQUENCY]
    for rows, some in elastic_batches(mechanism, branch, batch):
        lowest[rows] = frequency = lowest_frequency(some)
        if others or curves:
            signals = _signals_behind(mechanism, others, curves)
            for found in vibrations(some, frequency, signals, drives_at_rest(some)):
                _keep(found, some.mechanism, batch, rows[found.rows], others, curves)
    if FREQUENCY in metrics:
        batch.metrics[FREQUENCY] = lowest
    for name in metrics:
        is_undefined = ~np.isfinite(batch.metrics[name]) & (batch.status == Status.OK)
        batch.status[is_undefined] = Status.UNDEFINED


def _signal_of(mechanism: Mechanism, metric: str) -> str:
    topology = topology_of(mechanism)
    question = topology.question(metric)
    return (
        question.signal
        if question
        else topology.split(metric)[0] or metric.removesuffix(".ringing")
    )


def _deflections(mechanism: Mechanism) -> list[str]:
    return [f"elastic.points.{point}.deflection" for point in moving_points(mechanism)]


def _signals_behind(
    mechanism: Mechanism, metrics: Sequence[str], curves: Sequence[str]
) -> list[str]:
    wanted = {*curves, *(_signal_of(mechanism, name) for name in metrics)}
    wanted |= {name[:-2] for name in wanted if name.endswith((".x", ".y"))}
    wanted |= set(_deflections(mechanism)) if RINGING in metrics else set()
    checked = [link for link in flexible_links(mechanism) if _factor_of(link) in metrics]
    edges = [name for link in checked for name in edge_signals(link)]
    return [*(name for name in elastic_signals(mechanism) if name in wanted), *edges]


def _factor_of(link: str) -> str:
    return f"elastic.links.{link}.safety_factor"


def _safety_factor(found: Vibration, mechanism: Mechanism, link: str) -> Array:
    """Of the shank, against yield and by Goodman's line, as for the rigid motion."""
    section, used = subset(mechanism.links[link], found.rows).section, [1 / MOST_SAFETY]
    assert section is not None and section.strength is not None
    for name in edge_signals(link):
        both = [each[name].max(axis=1) for each in (found.signals, found.after) if each]
        pulled, pushed = np.max(both, axis=0).T
        swing, mean = (pulled + pushed) / 2, np.maximum(pulled - pushed, 0) / 2
        used.append(np.maximum(pulled, pushed) / section.strength.yield_strength)
        used.append(
            swing / section.strength.fatigue_strength + mean / section.strength.tensile_strength
        )
    return 1 / np.max(np.broadcast_arrays(*used), axis=0)


def _curve(curves: dict[str, Array], name: str) -> Array:
    return curves[name] if name in curves else curves[name[:-2]][..., "xy".index(name[-1])]


def _keep(
    found: Vibration,
    mechanism: Mechanism,
    batch: Batch,
    rows: Array,
    metrics: Sequence[str],
    curves: Sequence[str],
) -> None:
    is_valid = found.is_valid
    for name in metrics:
        if name in (GROWTH, ROTATION):
            batch.metrics[name][rows] = found.growth if name == GROWTH else found.rotation
        else:
            with np.errstate(all="ignore"):
                batch.metrics[name][rows] = np.where(
                    is_valid, metric_of(found, mechanism, name), np.nan
                )
    for name in curves:
        values = at_samples(found, mechanism, name)
        values[~is_valid] = np.nan
        batch.curves[name][rows] = values


def metric_of(found: Vibration, mechanism: Mechanism, name: str) -> Array:
    topology, signal = topology_of(mechanism), _signal_of(mechanism, name)
    if name == RINGING:
        each = [_ringing(found, name) for name in _deflections(mechanism)]
        return np.max(each, axis=0) if each else np.full(len(found.rows), np.nan)
    for link in (link for link in flexible_links(mechanism) if name == _factor_of(link)):
        return _safety_factor(found, mechanism, link)
    if name.endswith(".ringing"):
        return _ringing(found, signal)
    curve = _curve(found.signals, signal)
    if question := topology.question(name):
        return answer_from(curve, subset(mechanism, found.rows), question)
    statistic = topology.split(name)[1]
    if found.after and statistic in ("peak", "min", "max", "range"):
        curve = np.concatenate([curve, _curve(found.after, signal)], axis=1)
    return statistic_of(curve, statistic, order_of(statistic), mechanism.driver.turns)


def _ringing(found: Vibration, signal: str) -> Array:
    if not found.after:
        return np.full(len(found.rows), np.nan)
    curve = _curve(found.after, signal)
    return statistic_of(curve - curve[:, -1:], "peak", None, 1)


def at_samples(found: Vibration, mechanism: Mechanism, name: str) -> Array:
    """A signal at the driver's own samples."""
    curve, shares = _curve(found.signals, name), even_nodes(mechanism.driver).shares
    count, is_closed = curve.shape[1], repeats(mechanism)
    intervals = count - (not is_closed)
    steps = np.broadcast_to(
        shares * intervals - (found.places[:, 1:2] * intervals - 1), (len(curve), shares.size)
    )
    steps = steps if is_closed else np.clip(steps, 0, intervals)
    first = np.floor(steps + 1e-9).astype(int)
    designs = np.arange(len(curve))[:, None]
    share = (steps - first).reshape(*steps.shape, *[1] * (curve.ndim - 2))
    return curve[designs, first % count] * (1 - share) + curve[designs, (first + 1) % count] * share
