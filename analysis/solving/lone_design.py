"""Runs one design at little more than the kernel's cost, with its samples spread over the lanes.

It answers only for a design that plainly works. One that fails, or needs a closer look, is left to
`batch.run`, so that statuses and refinements are decided in one place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from analysis.kernel.recording import HEALTH, Request
from analysis.kernel.statistics import order_of
from analysis.kernel.survey import NOWHERE
from analysis.kernel.topology import cached, needs_whole_cycle, taken_apart, topology_of
from analysis.lanes.program import LANES
from analysis.model.branch import Branch
from analysis.model.mechanism import Built, Mechanism, driver_travel
from analysis.model.numbers import Array, Number, split_numbers
from analysis.solving.assembly import plainly_hinted_branch
from analysis.solving.batch import least_unchecked_margin
from analysis.solving.kernel_calls import kernel_for
from analysis.solving.step_refinement import refines_for_sharpness_alone, usual_sharpness
from analysis.structure.validation import MAX_STEPS, check_numbers


class LoneRun:
    """The kernel for some metrics, bound to one kind of mechanism and branch.

    `numbers` are those of the two, in the order of `split_numbers`.
    """

    def __init__(self, mechanism: Mechanism, branch: Branch, metrics: Sequence[str]) -> None:
        self._steps = mechanism.driver.steps
        self._kernel, _ = kernel_for(mechanism, branch, Request(tuple(metrics), is_spread=True))
        self._rows = len(HEALTH) + len(metrics)
        self._least_margin = least_unchecked_margin(mechanism, self._steps)

    def __call__(self, numbers: Array, sharpest: float) -> tuple[Array, float] | None:
        """The metrics and the margin, from a column of numbers.

        `sharpest` is the sharpness beyond which the design would need finer samples.
        """
        kernel, inputs = self._kernel, numbers.repeat(LANES, axis=1)
        rows = kernel.function(inputs, kernel.shared, self._rows, self._steps)[:, 0]
        margin, fails_at, _, _, sharpness, lock, *metrics = rows.tolist()
        is_plain = (
            fails_at >= NOWHERE
            and min(lock, margin) > self._least_margin
            and max(sharpness, lock**-0.5) < sharpest
            and math.isfinite(sum(metrics) + lock + numbers.sum())
            and not (numbers < kernel.least).any()
        )
        return (rows[len(HEALTH) :], min(margin, lock)) if is_plain else None


def run_alone(mechanism: Mechanism, metrics: tuple[str, ...]) -> tuple[Array, float] | None:
    """The metrics and the margin on the hinted assembly; None also if it holds many designs."""
    topology, numbers = taken_apart(mechanism)
    if not all(isinstance(number, float | int) for number in numbers):
        return None
    driver = mechanism.driver
    key = (topology, metrics, driver.steps, driver.resolve)
    if not cached(("can run alone", *key), lambda: can_run_alone(mechanism, metrics)):
        return None
    if (branch := plainly_hinted_branch(mechanism)) is None:
        return None
    run = cached(
        (*key, split_numbers(branch, numbers)), lambda: _checked_run(mechanism, branch, metrics)
    )
    return run(np.array(numbers, float)[:, None], sharpest_for(mechanism))


def _checked_run(mechanism: Mechanism, branch: Branch, metrics: Sequence[str]) -> LoneRun:
    check_numbers(mechanism)  # a zero is structure, so no kernel sees one that must not be there
    return LoneRun(mechanism, branch, metrics)


def can_run_alone(mechanism: Mechanism, metrics: Sequence[str]) -> bool:
    """Whether these metrics of such a mechanism come from one call of the kernel on even steps."""
    driver, topology = mechanism.driver, topology_of(mechanism)
    if isinstance(mechanism, Built) or not refines_for_sharpness_alone(mechanism):
        return False
    if (
        driver.steps % LANES
        or not 0 < driver.steps <= MAX_STEPS
        or len(set(metrics)) < len(metrics)
    ):
        return False
    orders = [order_of(topology.split(name)[1]) or 0.0 for name in metrics]
    if driver.steps <= 2 * max(orders, default=0.0) * driver.turns:
        return False
    return all(
        not topology.scalars[name].nearest
        if name in topology.scalars
        else bool(topology.split(name)[0])
        for name in metrics
    ) and not any(map(needs_whole_cycle, metrics))


def sharpest_for(mechanism: Mechanism) -> Number:
    """The sharpness up to which the steps will do; zero for a travel that needs more thought."""
    travel = abs(driver_travel(mechanism))
    is_covered = mechanism.driver.end is None or travel <= 2 * math.tau
    return usual_sharpness(mechanism) * (is_covered & (travel > 0))
