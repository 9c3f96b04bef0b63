"""Answers for a batch those metrics and curves that need the beam model of a built stack."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np

from analysis.kernel.stack_signals import is_stack_result
from analysis.kernel.statistics import order_of
from analysis.kernel.topology import topology_of
from analysis.model.errors import unknown
from analysis.model.mechanism import Built, Mechanism, WithStations, driver_travel
from analysis.model.numbers import Array, as_column, subset
from analysis.solving.curve_statistics import weighted_statistic
from analysis.solving.kernel_calls import Batch, Status
from analysis.solving.quadrature import even_nodes, running_integral
from analysis.solving.seat_loads import motion_signals
from analysis.solving.stack_results import StackResults, plane_safety_metrics
from analysis.solving.stack_samples import Samples, choose_samples

Kernel = Callable[..., Batch]
"""Runs a mechanism for some `metrics` and `curves`, always at the same samples."""
_SAMPLES_AT_ONCE = 48_000
"""Designs times samples in one piece of work, so that its arrays stay small."""
_USUAL_LINKS = 5
_WEIGHT, _ANGLE = 3, 4


def without_framework(mechanism: Built) -> Built:
    return dataclasses.replace(mechanism, framework=None)


def with_stack_results(
    mechanism: Built,
    kernel: Kernel,
    metrics: Sequence[str],
    curves: Sequence[str],
    at: Array | None,
) -> Batch:
    topology = topology_of(mechanism)
    own_metrics, own_curves = (
        [name for name in dict.fromkeys(names) if is_stack_result(mechanism, name)]
        for names in (metrics, curves)
    )
    for name in own_metrics:
        topology.kind(name)
    for name in set(own_curves) - topology.signals.keys():
        raise unknown("signal", name, topology.signals)
    parts = {name: topology.split(name) for name in own_metrics}
    signals = {*own_curves, *(signal for signal, _ in parts.values())}
    checks_plates = any(
        name.startswith(("links.", "build.safety")) and not parts[name][0] for name in own_metrics
    )
    in_plane = plane_safety_metrics(mechanism) if checks_plates else []
    batch = kernel(
        without_framework(mechanism),
        metrics=[*(name for name in metrics if name not in own_metrics), *in_plane],
        curves=[name for name in curves if name not in own_curves],
    )
    factors = {name: batch.metrics.pop(name) for name in in_plane} if checks_plates else None
    count, working = len(batch.status), np.flatnonzero(batch.status <= Status.UNDEFINED)
    motion = _motion(mechanism, kernel, at, count)
    batch.metrics |= {name: np.full(count, np.nan) for name in own_metrics}
    batch.curves |= {name: np.full(motion["driver"].shape, np.nan) for name in own_curves}
    checks_all = any(n.endswith("safety_factor") and not n.startswith("links.") for n in parts)
    checks_joints = not all(name.startswith("links.") for name in (*own_metrics, *own_curves))
    pieces = _in_pieces(mechanism, motion, factors, signals, working, checks_all, checks_joints)
    for rows, samples, results in pieces:
        nothing = np.zeros(results.model.shape)
        filled = {
            name: samples.filled(results.signals.get(name, nothing)) for name in signals if name
        }
        weights, angles = motion["weights"][rows], motion["angles"][rows]
        for name in own_curves:
            batch.curves[name][rows] = filled[name]
        for name, (signal, statistic) in parts.items():
            batch.metrics[name][rows] = (
                weighted_statistic(filled[signal], statistic, order_of(statistic), weights, angles)
                if signal
                else results.scalars[name]
            )
    for name in own_metrics:
        is_undefined = ~np.isfinite(batch.metrics[name]) & (batch.status == Status.OK)
        batch.status[is_undefined] = Status.UNDEFINED
    return batch


def stack_results(
    mechanism: Built,
    kernel: Kernel,
    at: Array | None,
    in_plane: Mapping[str, Array] | None,
    wanted: Collection[str],
    count: int = 1,
) -> Iterator[StackResults]:
    """The beam model's results, for a few of the `count` designs at a time."""
    motion = _motion(mechanism, kernel, at, count)
    for _, _, results in _in_pieces(mechanism, motion, in_plane, wanted, np.arange(count)):
        yield results


def _motion(mechanism: Built, kernel: Kernel, at: Array | None, count: int) -> dict[str, Array]:
    """The kernel's curves, with each sample's weight, angle for orders, and place in the cycle."""
    fields = {each.name: getattr(mechanism, each.name) for each in dataclasses.fields(Mechanism)}
    names = [*motion_signals(mechanism), "driver", "input_power"]
    curves = kernel(WithStations(**fields), metrics=(), curves=names).curves
    samples, given = curves["driver"].shape[1], 0 if at is None or at.ndim < 3 else at.shape[2]
    curves["weights"], curves["angles"] = np.full((1, samples), 1 / samples), curves["driver"]
    curves["places"] = np.arange(samples)[None] / samples
    if at is not None and given > _WEIGHT:
        curves["weights"] = weights = at[..., _WEIGHT]
        curves["places"] = running_integral(np.ones_like(weights), weights)
    if at is not None and given > _ANGLE:
        curves["angles"] = at[..., _ANGLE]
    elif mechanism.driver.law is not None and samples == mechanism.driver.steps:
        curves["angles"] = even_nodes(mechanism.driver).shares * as_column(driver_travel(mechanism))
    return {name: np.broadcast_to(x, (count, *x.shape[1:])) for name, x in curves.items()}


def _in_pieces(
    mechanism: Built,
    motion: Mapping[str, Array],
    in_plane: Mapping[str, Array] | None,
    wanted: Collection[str],
    designs: Array,
    checks_all: bool = True,
    checks_joints: bool = True,
) -> Iterator[tuple[Array, Samples, StackResults]]:
    count, length = motion["driver"].shape
    growth = max(len(mechanism.moving) / _USUAL_LINKS, 1.0) ** 2
    at_once = max(int(_SAMPLES_AT_ONCE / length / growth), 1)
    for rows in (designs[first : first + at_once] for first in range(0, len(designs), at_once)):
        some = mechanism if len(rows) == count else subset(mechanism, rows)
        whole = {name: curve[rows] for name, curve in motion.items()}
        with np.errstate(all="ignore"):
            samples = choose_samples(mechanism, whole, whole["places"])
        own = {name: samples.taken(curve) for name, curve in whole.items()}
        own |= {"weights": samples.weights(whole["weights"]), "allowance": samples.allowance}
        factors = None if in_plane is None else {n: each[rows] for n, each in in_plane.items()}
        checks = checks_all, checks_joints
        yield rows, samples, StackResults(some, own, own["weights"], factors, wanted, *checks)
