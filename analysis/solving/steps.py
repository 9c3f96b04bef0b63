"""Evaluates designs that are a small step from others by the kernel's slopes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from analysis.kernel.recording import HEALTH, Kernel, Request, SlopeKernel
from analysis.kernel.survey import NOWHERE
from analysis.kernel.topology import cached
from analysis.lanes.program import LANES
from analysis.model.branch import Branch
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array

type Moved = dict[tuple[Request, int], Array]
"""By a kernel's request and number of inputs, whether each step changes each input."""

_CLEAR = 1e-3
"""No step takes a design from a margin of this size to the other side of zero."""


@dataclass(frozen=True)
class Steps:
    """Says that a batch ends with `each` steps from each of some points, and then those points.

    A step that the slopes do not cover is evaluated in full. That is decided from its own point
    alone, so its result does not depend on the batch.
    """

    points: int
    each: int
    moved: Moved
    is_probe: bool = False
    """Whether all is evaluated in full, only to fill `moved`."""

    def mark(self, mechanism: Mechanism) -> None:
        """Tie this to a batch that no script holds. A part or a changed copy of it has no mark."""
        vars(mechanism)["_steps"] = self


def kernel_outputs(
    kernel: Kernel,
    mechanism: Mechanism,
    branch: Branch,
    request: Request,
    inputs: Array,
    count: int,
) -> Array | None:
    """The kernel's rows for a batch with steps. With None, the batch is to be run as any other."""
    steps: Steps | None = vars(mechanism).get("_steps")
    if steps is None or request != Request(request.metrics) or branch.change_points:
        return None
    last, key = count - steps.points, (request, len(inputs))
    first = last - steps.points * steps.each
    if first < 0 or not (steps.is_probe or key in steps.moved):
        return None
    shape, height = (steps.points, steps.each), len(HEALTH) + len(request.metrics)
    points, stepped = inputs[:, last:count], inputs[:, first:last].reshape(-1, *shape)
    changes = stepped - points[:, :, None]
    if steps.is_probe:
        steps.moved[key] = (changes != 0).any(axis=1) | steps.moved.get(key, False)
        return None
    moved = steps.moved[key]
    slopes = cached(
        (kernel, moved.tobytes()),
        lambda: SlopeKernel(mechanism, branch, kernel.topology, request, moved),
    )
    if slopes.function is None:
        del steps.moved[key]
        return None

    def call(which: Kernel | SlopeKernel, columns: Array, rows: int) -> Array:
        assert which.function is not None
        padded = np.empty((len(columns), -(-(size := columns.shape[1]) // LANES) * LANES))
        padded[:, :size], padded[:, size:] = columns, columns[:, -1:]
        return which.function(padded, which.shared, rows, mechanism.driver.steps)[:, :size]

    plain = call(kernel, np.concatenate([inputs[:, :first], points], axis=1), height)
    at_points = plain[:, first:]
    at_steps = at_points[:, :, None].repeat(steps.each, axis=2)
    margin, travel, _, depth, _, lock = at_points[: len(HEALTH)]
    is_done = depth < -_CLEAR  # its steps fail as it does
    # The margin against locking has no slopes, which would take as long again.
    is_covered = (margin > _CLEAR) & (lock >= margin) & (travel >= NOWHERE)
    is_covered &= ~((changes != 0) & ~moved[:, None]).any(axis=(0, 2))
    if len(some := np.flatnonzero(is_covered)):
        seeds = changes.transpose(0, 2, 1)[moved]
        found = call(
            slopes, np.concatenate([points, seeds])[:, some], len(slopes.rows) * steps.each
        )
        found = found.reshape(-1, steps.each, len(some)).transpose(0, 2, 1)
        at_steps[np.array(slopes.rows)[:, None], some] += found
        is_done[some] = np.isfinite(found).all(axis=(0, 2))
    if not is_done.all():
        rest = call(kernel, stepped[:, ~is_done].reshape(len(inputs), -1), height)
        at_steps[:, ~is_done] = rest.reshape(height, -1, steps.each)
    return np.concatenate([plain[:, :first], at_steps.reshape(height, -1), at_points], axis=1)
