"""Calls the kernel on a batch of designs, and says of each whether it works."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.kernel.recording import HEALTH, Kernel, Request, StartKernel
from analysis.kernel.survey import NOWHERE, SINGULAR
from analysis.kernel.topology import Topology, cached, taken_apart
from analysis.lanes.program import LANES
from analysis.lanes.value import is_zero
from analysis.model.branch import Branch
from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array, Number, split_numbers, subset
from analysis.solving.steps import kernel_outputs
from analysis.structure.assur_groups import Group
from analysis.structure.validation import check_steps

_CHANGE_POINT_COUNTS = (0, 2, 6, 16, 50)
"""A kernel is compiled for one of these numbers of change points."""
_GENERAL_CHANGE_POINT = 1e-5
"""So near to a change point, Newton's method may find the other assembly, with this margin."""


class Status(enum.IntEnum):
    """Whether a design of a batch works, and if not, why.

    An evaluation's `status` is an array of these numbers, one for each design. Compare it with a
    member, as in `result.status == Status.LOCKED`, or read `Status(result.status[0]).reason`.
    From `LOCKED` on, all of a design's metrics are NaN.

    Attributes:
        OK: The design runs through its whole cycle, and every metric has a value.
        UNDEFINED: It runs, but a metric has no finite value. The other metrics are kept.
        LOCKED: Friction locks it somewhere in the cycle.
        SINGULAR: It reaches a dead position, where the driver loses control.
        UNASSEMBLED: It cannot be assembled somewhere in the cycle, at a sample or between two.
        INVALID: One of its numbers is not finite, or is negative or zero where it must not be, or
            a plate has no room for its bores.
        UNBUILDABLE: It runs, but its pieces cannot be stacked without hitting each other.
    """

    OK = 0
    UNDEFINED = 1
    LOCKED = 2
    SINGULAR = 3
    UNASSEMBLED = 4
    INVALID = 5
    UNBUILDABLE = 6

    @property
    def reason(self) -> str:
        """Why a design with this status fails, as a clause such as "friction locks it".

        It is empty for `OK`.
        """
        return _REASONS[self]


_REASONS = (
    "",
    "a metric has no value for this design",
    "friction locks it",
    "it reaches a dead position, where the driver loses control",
    "it cannot be assembled over the whole cycle",
    "a number is negative or not finite, or a plate has no room for its bores",
    "its pieces cannot be stacked without hitting each other",
)


@dataclass
class Batch:
    """Results with the designs along the first axis. A design that fails has NaN throughout."""

    metrics: dict[str, Array]
    curves: dict[str, Array]
    status: Array
    margin: Array
    """Positive where the design works; otherwise negative by how badly it fails."""
    fails_at: Array
    """The driver's travel at the first position that cannot be assembled."""
    change_points: Array
    """How many change points the design passes."""
    failing_group: Array
    """The index in the plan of the group that fails at `fails_at`."""
    sharpness: Array
    """How fast the motion changes where it does so fastest, compared with a plain crank's."""

    def replace(self, designs: Array, other: Batch, taken: Array) -> None:
        for name in ("status", "margin", "fails_at", "change_points", "failing_group", "sharpness"):
            getattr(self, name)[designs] = getattr(other, name)[taken]
        for mine, theirs in ((self.metrics, other.metrics), (self.curves, other.curves)):
            for name, values in mine.items():
                values[designs] = theirs[name][taken]


def start_poses(mechanism: Mechanism, branch: Branch) -> tuple[Array, dict[str, Array]]:
    """Each group's margin, and each link's first point and angle, with the designs last."""
    kernel, rows = _at_start(mechanism, branch)
    poses = rows[kernel.groups : len(rows) - len(kernel.joints)].reshape(-1, 3, rows.shape[1])
    return rows[: kernel.groups], dict(zip(mechanism.moving, poses, strict=True))


def start_gains(mechanism: Mechanism, branch: Branch) -> dict[tuple[str, str], float]:
    """By how much each joint of one design's general groups multiplies a load, by kind and name."""
    kernel, rows = _at_start(mechanism, branch)
    return dict(zip(kernel.joints, rows[len(rows) - len(kernel.joints) :, 0], strict=True))


def _at_start(mechanism: Mechanism, branch: Branch) -> tuple[StartKernel, Array]:
    branch = Branch(branch.signs, branch.seeds)
    topology, numbers = taken_apart(mechanism)
    kernel = cached(
        (topology, split_numbers(branch, numbers)),
        lambda: StartKernel(mechanism, branch, topology),
    )
    inputs, count = pack(numbers, None)
    rows = kernel.function(inputs, kernel.shared, kernel.rows, 0)[:, :count]
    rows[np.isinf(rows)] = np.nan
    return kernel, rows


def kernel_for(
    mechanism: Mechanism, branch: Branch, request: Request
) -> tuple[Kernel, list[Number]]:
    """The compiled kernel, and the numbers that it reads."""
    topology, numbers = taken_apart(mechanism)
    key = (topology, split_numbers(branch, numbers), request)
    return cached(key, lambda: _compile(mechanism, branch, topology, request)), numbers


def pack(numbers: Sequence[Number], at: Array | None) -> tuple[Array, int]:
    """One row for each number and a column for each design, padded with the last design."""
    arrays = [(row, x) for row, x in enumerate(numbers) if type(x) is not float]
    sizes = {number.size for _, number in arrays if isinstance(number, np.ndarray)}
    sizes = (sizes if at is None else sizes | {len(at)}) - {1}
    if len(sizes) > 1:
        raise InputError(f"the arrays of one batch must be equally long, not {sorted(sizes)}.")
    count = sizes.pop() if sizes else 1
    inputs = np.empty(
        (len(numbers) + (0 if at is None else at[0].size), -(-count // LANES) * LANES)
    )
    inputs[: len(numbers)].T[:] = [x if type(x) is float else 0.0 for x in numbers]
    for row, number in arrays:
        inputs[row, :count] = number
    if at is not None:
        samples = np.moveaxis(at, 0, -1)
        inputs[len(numbers) :].reshape(*samples.shape[:-1], -1)[..., :count] = samples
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
    """One call of the kernel. Also says which designs may have stopped at a change point."""
    passed = len(branch.change_points)
    capacity = next(count for count in _CHANGE_POINT_COUNTS if count >= passed)
    if capacity > passed:
        unused = (NOWHERE,) * (capacity - passed)
        branch = dataclasses.replace(branch, change_points=branch.change_points + unused)
    kernel, numbers = kernel_for(mechanism, branch, request)
    topology = kernel.topology
    steps = mechanism.driver.steps if at is None else at.shape[1]
    check_steps(steps)
    if steps <= 2 * kernel.highest_order * mechanism.driver.turns:
        raise InputError(
            f"too few to resolve order {kernel.highest_order:g}; a turn needs more than twice "
            "that.",
            "driver.steps",
        )
    inputs, count = pack(numbers, at)
    first_curve = len(HEALTH) + len(request.metrics)
    row_count = first_curve + steps * kernel.width
    rows = kernel_outputs(kernel, mechanism, branch, request, inputs, count)
    if rows is None:
        rows = kernel.function(inputs, kernel.shared, row_count, steps)[:, :count]
    margin, travel, group, depth, sharpness, lock = rows[: len(HEALTH)]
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
    fails = travel < NOWHERE
    lowest, margin, any_fails = margin, np.fmin(margin, lock), fails.any()
    if any_fails:
        lowest = np.minimum(lowest, depth)[fails]
        status[fails] = np.where(lowest < -SINGULAR, Status.UNASSEMBLED, Status.SINGULAR)
        margin[fails] = np.minimum(lowest, -SINGULAR)
    if not is_zero(branch.out_of_reach):
        lost = np.broadcast_to(branch.out_of_reach, count)
        status[lost > 0], margin[lost > 0] = Status.UNASSEMBLED, -lost[lost > 0]
        fails &= lost == 0
    invalid = _invalid(inputs[:, :count], kernel.least)
    status[invalid], margin[invalid] = Status.INVALID, -1.0
    if request.lock_curve:
        curves["lock_margin"] = samples[:, :, -1]
    metrics = dict(zip(request.metrics, rows[len(HEALTH) :], strict=False))
    # Forces go as one over the margin against locking, so they peak about its root wide.
    sharpness = np.fmax(sharpness, np.minimum(np.maximum(lock, SINGULAR), 1.0) ** -0.5)
    change_points = np.full(count, passed)
    batch = Batch(metrics, curves, status, margin, travel, change_points, group - 1, sharpness)
    if not any_fails:
        return batch, fails
    deepest = np.array([0.0, *map(_least_margin_at_change_point, topology.plan)])[group.astype(int)]
    onward = travel > (branch.change_points[passed - 1] if passed else -1.0)
    return batch, fails & ~invalid & onward & (depth >= deepest)


def _least_margin_at_change_point(group: Group) -> float:
    if group.kind == "general":
        return -_GENERAL_CHANGE_POINT
    return -SINGULAR if group.has_two_assemblies else math.inf


def _invalid(inputs: Array, least: Array) -> Any:
    return ~np.isfinite(inputs).all(axis=0) | (inputs[: len(least)] < least).any(axis=0)


def past_change_points(mechanism: Mechanism, branch: Branch, count: int) -> Branch:
    """The branch with its change points, for designs that are all known to pass this many."""
    for _ in range(count):
        found = _call(mechanism, branch, Request(), None)[0].fails_at
        branch = dataclasses.replace(branch, change_points=(*branch.change_points, found))
    return branch


def through_change_points(
    mechanism: Mechanism, branch: Branch, request: Request, at: Array | None
) -> Batch:
    """Call the kernel, and again for designs that stop at a change point, until none does."""
    batch, at_change_point = _call(mechanism, branch, request, at)
    designs = np.flatnonzero(at_change_point)
    if len(designs) and len(branch.change_points) < _CHANGE_POINT_COUNTS[-1]:
        mechanism, branch = subset((mechanism, branch), designs)
        change_points = (*branch.change_points, batch.fails_at[designs])
        part = at if at is None or len(at) == 1 else at[designs]
        again = through_change_points(
            mechanism, dataclasses.replace(branch, change_points=change_points), request, part
        )
        # A dead end, unlike a change point, has no other side.
        passed = (again.status < Status.SINGULAR) | (
            again.fails_at > batch.fails_at[designs] + 1e-2
        )
        batch.replace(designs[passed], again, passed)
    return batch
