"""The share of the work that reaches the loads."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from analysis.kernel.state import Scalar, State, Summary
from analysis.kernel.survey import angle_output, comes_back
from analysis.lanes.value import Real, is_zero, maximum, negate, select
from analysis.model.loads import (
    Force,
    Load,
    Series,
    Spring,
    Strut,
    Table,
    Thrust,
    Torque,
    TorsionSpring,
)
from analysis.model.mechanism import GROUND, Mechanism, curved_slots


def _is_conservative(load: Load, mechanism: Mechanism) -> bool:
    """Whether a load depends on position alone, and gives back the work that it takes."""
    if isinstance(load, Spring | TorsionSpring):
        return is_zero(load.damping)
    if (isinstance(load, Force) and load.turns) or getattr(load, "only_on", None):
        return False
    if isinstance(load, Thrust) and (slot := curved_slots(mechanism).get(load.slider)):
        return not (slot.curve.is_closed or isinstance(load.scale, Table | Series))
    return isinstance(load, Force | Torque | Thrust | Strut) and not isinstance(
        load.scale, Table | Series
    )


def efficiency(mechanism: Mechanism, loss: Callable[[State], Real]) -> Scalar:
    """The work that the loads take, over that work plus the loss.

    A load that gives work counts as a drive. Over a closed cycle a conservative load does no work
    unless its link makes whole turns. Saying so exactly keeps the error of a coarse sum from
    passing as delivered work.
    """
    closed = mechanism.driver.end is None

    def taken(index: int, state: State) -> Real:
        applied = state.forces.loads[index]
        return -applied.strength * state.motion.speed_along(applied.action)

    counted = {
        f"load {index}": load
        for index, load in enumerate(mechanism.loads)
        if not (
            closed
            and _is_conservative(load, mechanism)
            and isinstance(load, Force | Thrust | Strut | Spring)
            and not mechanism.contacts
        )
    }
    conservative = {
        name: load.link
        for name, load in counted.items()
        if closed
        and isinstance(load, Torque | TorsionSpring)
        and _is_conservative(load, mechanism)
        and load.link != GROUND
    }
    indices = [int(name.split()[1]) for name in counted]
    means: dict[str, Callable[[State], Real]] = {f"load {i}": partial(taken, i) for i in indices}
    means["loss"] = loss
    means["gross"] = lambda state: sum((abs(taken(index, state)) for index in indices), 0.0)

    def compute(summary: Summary) -> Real:
        delivered: Real = 0.0
        for name in counted:
            works = (
                negate(comes_back(summary.extents[f"links.{conservative[name]}"]))
                if name in conservative
                else True
            )
            delivered = delivered + select(works, maximum(summary.means[name], 0.0), 0.0)
        defined = delivered > 1e-6 * summary.means["gross"]
        if defined is False:
            return math.nan
        if closed:  # an engine's gas may give more than its loads take, and the shaft has the rest
            needed = sum((summary.means[name] for name in counted), summary.means["loss"])
            delivered = delivered + maximum(-needed, 0.0)
        return select(defined, delivered / (delivered + summary.means["loss"]), math.nan)

    outputs = {
        key: output for link in conservative.values() for key, output in angle_output(link).items()
    }
    needs = "loads that take work from the mechanism"
    return Scalar("ratio", compute, outputs, tuple(conservative.values()), means, needs)
