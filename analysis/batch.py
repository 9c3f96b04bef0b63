"""Runs the kernel on a batch of designs, and says of each whether it works."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.branch import Branch
from analysis.checks import MAX_TURNS, check_steps
from analysis.errors import InputError, unknown
from analysis.fields import Array, Number, split, subset
from analysis.kernel.build import HEALTH, Kernel, Request, StartKernel
from analysis.kernel.survey import NOWHERE, SINGULAR
from analysis.lanes.program import LANES
from analysis.model import Mechanism, driven
from analysis.topology import Topology, remembered, topology_of

_MOST_FLATS = 12
_LOCK_CHECK_STEPS = 2880


class Status(enum.IntEnum):
    OK = 0
    UNDEFINED = 1
    LOCKED = 2
    SINGULAR = 3
    UNASSEMBLED = 4
    INVALID = 5

    @property
    def reason(self) -> str:
        return _REASONS[self]


_REASONS = (
    "",
    "a metric has no value for this design",
    "friction locks it",
    "it reaches a dead position, where the driver loses control",
    "it cannot be assembled over the whole cycle",
    "a number is negative or not finite",
)


@dataclass
class Batch:
    """Results with the designs along the first axis. A design that fails has NaN throughout."""

    metrics: dict[str, Array]
    curves: dict[str, Array]
    status: Array
    margin: Array
    """Positive where the design works; otherwise negative by how badly it fails."""
    trouble: Array
    """The driver's travel at the first position that cannot be assembled."""
    flats: Array
    """How many change points the design passes."""

    def replace(self, designs: Array, other: Batch, taken: Array) -> None:
        for name in ("status", "margin", "trouble", "flats"):
            getattr(self, name)[designs] = getattr(other, name)[taken]
        for mine, theirs in ((self.metrics, other.metrics), (self.curves, other.curves)):
            for name, values in mine.items():
                values[designs] = theirs[name][taken]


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
    mechanism, usual_samples = _with_room_for_its_range(mechanism), at is None
    if at is None and mechanism.driver.law is not None:
        at = _following_law(mechanism)
    given = 0 if at is None else 1 if at.ndim == 2 else 3
    request = Request(
        tuple(dict.fromkeys(metrics)), tuple(dict.fromkeys(curves)), given, lock_curve
    )
    batch = _through_flats(mechanism, branch, request, at)
    if usual_samples and not lock_curve:
        _check_locking_finely(mechanism, branch, batch)
    failed = batch.status > Status.UNDEFINED
    if failed.any() and not lock_curve:
        for values in [*batch.metrics.values(), *batch.curves.values()]:
            values[failed] = np.nan
    return batch


def _with_room_for_its_range(mechanism: Mechanism) -> Mechanism:
    """The survey's grid is compiled in: for a range, two turns' worth for each of `turns`."""
    driver = mechanism.driver
    if driver.end is None or not driver.turning:
        return mechanism
    needed = np.max(np.nan_to_num(np.abs(driver.end - driver.start), posinf=0.0)) / (4 * np.pi)
    if needed > MAX_TURNS / 2:
        raise InputError(
            f"is more than the limit of {MAX_TURNS} turns from the start.", "driver.end"
        )
    return driven(mechanism, turns=math.ceil(needed)) if needed > driver.turns else mechanism


def _following_law(mechanism: Mechanism) -> Array:
    driver = mechanism.driver
    assert driver.law is not None and driver.end is not None
    check_steps(driver.steps)
    start, sweep, speed = (
        np.reshape(x, (-1, 1)) for x in (driver.start, driver.end - driver.start, driver.speed)
    )
    share, rate, bend = driver.law(driver.law.times(driver.steps))
    with np.errstate(all="ignore"):
        return np.stack(
            np.broadcast_arrays(start + sweep * share, speed * rate, speed**2 / sweep * bend),
            axis=-1,
        )


def start_poses(mechanism: Mechanism, branch: Branch) -> tuple[Array, dict[str, Array]]:
    """Each group's margin, and each link's first point and angle, with the designs last."""
    numbers: list[Number] = []
    structure = split(mechanism, numbers)
    topology = topology_of(mechanism, structure)
    kernel = remembered(
        (structure, split(branch, numbers)), lambda: StartKernel(mechanism, branch, topology)
    )
    inputs, count = _pack(numbers, None)
    rows = kernel.function(inputs, kernel.shared, kernel.rows, 0)[:, :count]
    rows[np.isinf(rows)] = np.nan
    groups = len(topology.plan)
    poses = rows[groups:].reshape(-1, 3, count)
    return rows[:groups], dict(zip(mechanism.moving, poses, strict=True))


def _pack(numbers: Sequence[Number], at: Array | None) -> tuple[Array, int]:
    """One row for each number and a column for each design, padded with the last design."""
    sizes = {number.size for number in numbers if isinstance(number, np.ndarray)}
    sizes = (sizes if at is None else sizes | {len(at)}) - {1}
    if len(sizes) > 1:
        raise InputError(f"the arrays of one batch must be equally long, not {sorted(sizes)}.")
    count = sizes.pop() if sizes else 1
    inputs = np.empty(
        (len(numbers) + (0 if at is None else at[0].size), -(-count // LANES) * LANES)
    )
    for row, number in enumerate(numbers):
        inputs[row, :count] = number
    if at is not None:
        inputs[len(numbers) :, :count] = at.reshape(len(at), -1).T
    inputs[:, count:] = inputs[:, count - 1 : count]
    return inputs, count


def _compile(mechanism: Mechanism, branch: Branch, topology: Topology, request: Request) -> Kernel:
    for name in request.metrics:
        topology.kind(name)
    for name in request.curves:
        if name not in topology.signals:
            raise unknown("signal", name, topology.signals)
    return Kernel(mechanism, branch, topology, request)


def _call(
    mechanism: Mechanism, branch: Branch, request: Request, at: Array | None
) -> tuple[Batch, Array]:
    """One call of the kernel. Also returns the number of the group that is flat, or zero."""
    numbers: list[Number] = []
    structure = split(mechanism, numbers)
    topology = topology_of(mechanism, structure)
    key = (structure, split(branch, numbers), request)
    kernel = remembered(key, lambda: _compile(mechanism, branch, topology, request))
    steps = mechanism.driver.steps if at is None else at.shape[1]
    check_steps(steps)
    if steps <= 2 * kernel.highest_order * mechanism.driver.turns:
        raise InputError(
            f"too few to resolve order {kernel.highest_order:g}; a turn needs more than twice "
            "that.",
            "driver.steps",
        )
    inputs, count = _pack(numbers, at)
    first_curve = len(HEALTH) + len(request.metrics)
    rows = kernel.function(inputs, kernel.shared, first_curve + steps * kernel.width, steps)[
        :, :count
    ]
    margin, travel, group, depth, lock = rows[: len(HEALTH)]
    samples = rows[first_curve:].reshape(steps, kernel.width, count).transpose(2, 0, 1)
    curves = {
        name: samples[:, :, column : column + 2]
        if topology.signals[name].is_vector
        else samples[:, :, column]
        for name, column in kernel.columns.items()
    }
    status = np.zeros(count, np.int8)
    status[~np.isfinite(rows[len(HEALTH) :]).all(axis=0)] = Status.UNDEFINED
    status[~(lock > 0)] = Status.LOCKED
    troubled = travel < NOWHERE
    status[troubled] = np.where(
        np.minimum(margin, depth) < -SINGULAR, Status.UNASSEMBLED, Status.SINGULAR
    )[troubled]
    margin = np.where(
        troubled, np.minimum(np.minimum(margin, depth), -SINGULAR), np.fmin(margin, lock)
    )
    invalid = _invalid(inputs[:, :count], numbers, kernel.limits)
    status[invalid], margin[invalid] = Status.INVALID, -1.0
    if request.lock_curve:
        curves["lock_margin"] = samples[:, :, -1]
    metrics = dict(zip(request.metrics, rows[len(HEALTH) :], strict=False))
    batch = Batch(metrics, curves, status, margin, travel, np.full(count, len(branch.flats)))
    could_flip = np.array([False, *(group.has_two_assemblies for group in topology.plan)])
    flat = troubled & ~invalid & (depth >= -SINGULAR) & could_flip[group.astype(int)]
    return batch, np.where(flat, group, 0.0)


def _invalid(inputs: Array, numbers: Sequence[Number], limits: Sequence[str]) -> Array:
    invalid: Any = ~np.isfinite(inputs).all(axis=0)
    for row, limit in enumerate(limits):
        if limit and (isinstance(numbers[row], np.ndarray) or numbers[row] < 0):
            invalid |= inputs[row] <= 0 if limit == "positive" else inputs[row] < 0
    return invalid


def _through_flats(
    mechanism: Mechanism, branch: Branch, request: Request, at: Array | None
) -> Batch:
    """Designs that go flat are run again with that position as a change point, until none does."""
    batch, flat_group = _call(mechanism, branch, request, at)
    designs = np.flatnonzero(flat_group)
    if len(designs) and len(branch.flats) < _MOST_FLATS:
        mechanism, branch = subset((mechanism, branch), designs)
        flats = (*branch.flats, (batch.trouble[designs], flat_group[designs]))
        part = at if at is None or len(at) == 1 else at[designs]
        again = _through_flats(mechanism, dataclasses.replace(branch, flats=flats), request, part)
        # A dead end, unlike a change point, has no other side.
        passed = (again.status < Status.SINGULAR) | (again.trouble > batch.trouble[designs] + 1e-2)
        batch.replace(designs[passed], again, passed)
    return batch


def _check_locking_finely(mechanism: Mechanism, branch: Branch, batch: Batch) -> None:
    """Friction is solved at the samples alone, so look between those of designs near to locking."""
    steps = mechanism.driver.steps
    if not 1 < steps < _LOCK_CHECK_STEPS or not mechanism.has_friction:
        return
    near = np.flatnonzero((batch.status <= Status.UNDEFINED) & (batch.margin <= 12 / steps))
    if len(near):
        mechanism, branch = subset((mechanism, branch), near)
        check = run(driven(mechanism, steps=_LOCK_CHECK_STEPS), branch)
        locked = np.broadcast_to(check.status == Status.LOCKED, near.shape)
        batch.status[near[locked]] = Status.LOCKED
        batch.margin[near[locked]] = np.broadcast_to(check.margin, near.shape)[locked]
