"""Runs a batch of designs over their cycle, on even steps or on samples that follow the loads."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import filterfalse

import numpy as np

from analysis.kernel.question_names import Question
from analysis.kernel.recording import Request
from analysis.kernel.stack_signals import is_stack_result
from analysis.kernel.statistics import order_of
from analysis.kernel.topology import needs_whole_cycle, topology_of
from analysis.model.branch import Branch
from analysis.model.errors import InputError
from analysis.model.mechanism import Built, Mechanism, driver_travel, with_driver, without_friction
from analysis.model.numbers import Array, as_column, subset
from analysis.solving.breakpoints import breakpoints
from analysis.solving.curve_questions import answer_from
from analysis.solving.curve_statistics import statistic_of
from analysis.solving.elastic_vibration import add_elastic_results, is_elastic_result
from analysis.solving.frame_vibration import (
    ADDED,
    SOURCES,
    Spectrum,
    Vibration,
    frequency,
    is_mount_result,
    repeats,
    spectrum_of,
)
from analysis.solving.kernel_calls import Batch, Status, through_change_points
from analysis.solving.quadrature import (
    Nodes,
    as_kernel_samples,
    drive_at,
    even_nodes,
    simpson,
    smooth_steps,
)
from analysis.solving.question_grids import add_answers, asked_among
from analysis.solving.stack_batches import stack_results, with_stack_results, without_framework
from analysis.solving.stack_results import StackResults, plane_safety_metrics
from analysis.structure.validation import MAX_TURNS, check_steps

_LOCK_CHECK_STEPS = 2880
_FINER_FOR_QUESTIONS = 4
_SAMPLES_AT_ONCE = 400_000


def run(
    mechanism: Mechanism,
    branch: Branch,
    metrics: Sequence[str] = (),
    curves: Sequence[str] = (),
    at: Array | None = None,
    lock_curve: bool = False,
) -> Batch:
    """Evaluate every design on the given assembly.

    `at` replaces the even samples: driver positions shaped (designs, samples), or with speed and
    acceleration along a last axis of three. The whole cycle is checked for assembly either way.
    `lock_curve` is for diagnosis: it adds the curve `lock_margin`, and blanks nothing.
    """
    if at is None and any(map(needs_whole_cycle, [*metrics, *curves])):
        batch = run(mechanism, branch, *_without_vibration(metrics, curves), lock_curve=lock_curve)
        return _with_vibration(mechanism, branch, batch, metrics, curves)
    if at is not None or lock_curve:
        return _run(mechanism, branch, metrics, curves, at, lock_curve)
    if not mechanism.driver.resolve or (curves and not metrics):
        return _run(mechanism, branch, metrics, curves, None, steps=mechanism.driver.steps)
    batch = run_weighted(mechanism, branch, metrics)[0]
    if curves:
        batch.curves = run(mechanism, branch, curves=curves).curves
    return batch


def run_weighted(
    mechanism: Mechanism,
    branch: Branch,
    metrics: Sequence[str] = (),
    curves: Sequence[str] = (),
    order: float = 0.0,
) -> tuple[Batch, Nodes]:
    """Run a batch, and return it with its samples' places and weights.

    The curves are at the very samples over which the metrics, or a harmonic of this `order`, are
    taken. The results of vibration are always over even steps.
    """
    if not mechanism.driver.resolve:
        return run(mechanism, branch, metrics, curves), even_nodes(mechanism.driver)
    orders = [order_of("order_" + name.rpartition(".order_")[2]) or 0.0 for name in metrics]
    steps = smooth_steps(mechanism, max([order, *orders]))
    batch, nodes = run_on_nodes(mechanism, branch, steps, *_without_vibration(metrics, curves))
    return _with_vibration(mechanism, branch, batch, metrics, curves), nodes


def _without_vibration(
    metrics: Sequence[str], curves: Sequence[str]
) -> tuple[list[str], list[str]]:
    return [*filterfalse(needs_whole_cycle, metrics)], [*filterfalse(needs_whole_cycle, curves)]


def shaking_spectrum(mechanism: Mechanism, branch: Branch) -> tuple[Spectrum, int]:
    """The spectrum of the loads on the frame, and its samples to each of the driver's steps."""
    ends = int(not repeats(mechanism))
    intervals = max(mechanism.driver.steps - ends, 1)
    every = math.ceil(smooth_steps(mechanism) / (intervals + ends))
    fine = with_driver(mechanism, steps=every * intervals + ends, resolve=False)
    assert mechanism.mounts is not None
    if not mechanism.mounts.external_drive:
        outside = [load for load in mechanism.loads if getattr(load, "is_external", False)]
        fine = dataclasses.replace(without_friction(fine), loads=outside)
    wanted = SOURCES if mechanism.mounts.includes is None else (*SOURCES, *ADDED)
    return spectrum_of(mechanism, run(fine, branch, curves=wanted).curves), every


def _with_vibration(
    mechanism: Mechanism,
    branch: Branch,
    batch: Batch,
    metrics: Sequence[str],
    curves: Sequence[str],
) -> Batch:
    elastic = [list(filter(is_elastic_result, names)) for names in (metrics, curves)]
    if any(elastic):
        add_elastic_results(_with_turns_for_its_range(mechanism), branch, batch, *elastic)
    if not any(map(is_mount_result, [*metrics, *curves])):
        return batch
    topology, (spectrum, every) = topology_of(mechanism), shaking_spectrum(mechanism, branch)
    curve_of = cache(Vibration(mechanism, spectrum).curve)

    def kept(values: Array) -> Array:
        failed = (batch.status > Status.UNDEFINED).reshape(-1, *[1] * (values.ndim - 1))
        return np.where(failed, np.nan, values)

    for name in filter(is_mount_result, curves):
        batch.curves[name] = kept(curve_of(name)[:, ::every][:, : mechanism.driver.steps])
    for name in filter(is_mount_result, metrics):
        topology.kind(name)
        signal, statistic = topology.split(name)
        order, turns = order_of(statistic), mechanism.driver.turns
        if question := topology.question(name):
            values = _from_fine_curve(mechanism, branch, question, len(batch.status))
        elif signal:
            values = statistic_of(curve_of(signal)[:, ::every], statistic, order, turns)
        else:
            values = frequency(spectrum.mounts, name)
        batch.metrics[name] = values = kept(values)
        batch.status[~np.isfinite(values) & (batch.status == Status.OK)] = Status.UNDEFINED
    return batch


def _from_fine_curve(mechanism: Mechanism, branch: Branch, question: Question, count: int) -> Array:
    """The answer to a question about the frame's vibration, for a few designs at a time."""
    steps = max(_FINER_FOR_QUESTIONS * smooth_steps(mechanism), mechanism.driver.steps)
    fine, answers = with_driver(mechanism, steps=steps, resolve=False), np.empty(count)
    at_once = max(_SAMPLES_AT_ONCE // steps, 1)
    for rows in (slice(first, first + at_once) for first in range(0, count, at_once)):
        some, its_branch = subset((fine, branch), rows)
        curves = Vibration(some, shaking_spectrum(some, its_branch)[0]).curve(question.signal)
        answers[rows] = answer_from(curves, some, question)
    return answers


def run_on_nodes(
    mechanism: Mechanism, branch: Branch, steps: int, metrics: Sequence[str], curves: Sequence[str]
) -> tuple[Batch, Nodes]:
    """Run on Simpson's samples, about as fine as `steps` even ones and divided at breakpoints."""
    mechanism = _with_turns_for_its_range(mechanism)
    at, nodes = _on_nodes(mechanism, branch, steps)
    return _run(mechanism, branch, metrics, curves, at, steps=steps), nodes


def _on_nodes(mechanism: Mechanism, branch: Branch, steps: int) -> tuple[Array, Nodes]:
    nodes = simpson(breakpoints(mechanism, branch), steps // 2)
    drive = drive_at(mechanism, nodes.shares)
    more = [nodes.weights]
    if mechanism.driver.law is not None and mechanism.driver.end is None:
        more.append(nodes.shares * as_column(driver_travel(mechanism)))  # orders are of the time
    return as_kernel_samples(*np.moveaxis(drive, -1, 0), *more), nodes


def _run(
    mechanism: Mechanism,
    branch: Branch,
    metrics: Sequence[str],
    curves: Sequence[str],
    at: Array | None,
    lock_curve: bool = False,
    steps: int = 0,
) -> Batch:
    """Call the kernel and blank failed designs. `steps` is the samples' fineness over the cycle."""
    mechanism = _with_turns_for_its_range(mechanism)
    if asked := asked_among(mechanism, metrics):
        others = [name for name in metrics if name not in asked]
        batch = _run(mechanism, branch, others, curves, at, lock_curve, steps)
        add_answers(mechanism, branch, batch, asked)
        return batch
    if at is None and mechanism.driver.law is not None:
        check_steps(mechanism.driver.steps)
        at = drive_at(mechanism, even_nodes(mechanism.driver).shares)
    if any(is_stack_result(mechanism, name) for name in (*metrics, *curves)):
        assert isinstance(mechanism, Built)
        kernel = partial(_run, branch=branch, at=at, lock_curve=lock_curve, steps=steps)
        return with_stack_results(mechanism, kernel, metrics, curves, at)
    given = 0 if at is None else 1 if at.ndim == 2 else at.shape[2]
    request = Request(
        tuple(dict.fromkeys(metrics)), tuple(dict.fromkeys(curves)), given, lock_curve
    )
    batch = through_change_points(mechanism, branch, request, at)
    if least := least_unchecked_margin(mechanism, steps):
        _check_locking_finely(mechanism, branch, batch, least)
    if isinstance(mechanism, Built) and not lock_curve:
        _mark_unbuildable(mechanism, batch)
    failed = batch.status > Status.UNDEFINED
    if failed.any() and not lock_curve:
        for values in [*batch.metrics.values(), *batch.curves.values()]:
            values[failed] = np.nan
    return batch


def stacks_of(mechanism: Built, branch: Branch, count: int = 1) -> Iterator[StackResults]:
    """All that the beam model finds for a few designs at a time, at their metrics' samples."""
    at, steps = None, mechanism.driver.steps
    if mechanism.driver.resolve:
        steps = smooth_steps(mechanism)
        at = _on_nodes(_with_turns_for_its_range(mechanism), branch, steps)[0]
    kernel = partial(_run, branch=branch, at=at, steps=steps)
    in_plane = kernel(
        without_framework(mechanism), metrics=plane_safety_metrics(mechanism), curves=()
    ).metrics
    return stack_results(mechanism, kernel, at, in_plane, (), count)


def _with_turns_for_its_range(mechanism: Mechanism) -> Mechanism:
    """Raise `turns` to cover the driver's range.

    The survey's grid is compiled in, and for a range it covers two turns for each of `turns`.
    """
    driver = mechanism.driver
    if driver.end is None or not driver.turning:
        return mechanism
    needed = np.max(np.nan_to_num(np.abs(driver.end - driver.start), posinf=0.0)) / (4 * np.pi)
    if needed > MAX_TURNS / 2:
        raise InputError(
            f"is more than the limit of {MAX_TURNS} turns from the start.", "driver.end"
        )
    return with_driver(mechanism, turns=math.ceil(needed)) if needed > driver.turns else mechanism


def least_unchecked_margin(mechanism: Mechanism, steps: int) -> float:
    """The margin above which a design cannot lock between these steps."""
    return 12 / steps if 1 < steps < _LOCK_CHECK_STEPS and mechanism.has_friction else 0.0


def _check_locking_finely(mechanism: Mechanism, branch: Branch, batch: Batch, least: float) -> None:
    """Friction is solved at the samples alone, so look between those of designs near to locking."""
    near = np.flatnonzero((batch.status <= Status.UNDEFINED) & (batch.margin <= least))
    if len(near):
        mechanism, branch = subset((mechanism, branch), near)
        check = run(with_driver(mechanism, steps=_LOCK_CHECK_STEPS, resolve=False), branch)
        locked = np.broadcast_to(check.status == Status.LOCKED, near.shape)
        batch.status[near[locked]] = Status.LOCKED
        batch.margin[near[locked]] = np.broadcast_to(check.margin, near.shape)[locked]


def _mark_unbuildable(mechanism: Built, batch: Batch) -> None:
    fit = np.broadcast_to(mechanism.fit, batch.status.shape)
    stuck = (fit <= 0) & (batch.status <= Status.UNDEFINED)
    batch.status[stuck], batch.margin[stuck] = Status.UNBUILDABLE, fit[stuck]
