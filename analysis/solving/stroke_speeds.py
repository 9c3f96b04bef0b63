"""The speed whose sign switches a load that acts on one stroke only."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from analysis.kernel.recording import Request
from analysis.model.branch import Branch
from analysis.model.loads import Force, Load, OneStroke
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array, as_column
from analysis.solving.kernel_calls import Status, through_change_points
from analysis.solving.quadrature import drive_at

_STEP = 1e-6


def speed_tracer(bare: Mechanism, branch: Branch, load: Load) -> Callable[[Array], list[Array]]:
    """Maps shares of the cycle to that speed and its two derivatives. A failed design has zeros.

    `bare` is the mechanism without loads, at the speed at which its cycle takes one unit of time.
    """
    assert isinstance(load, OneStroke) and load.only_on is not None
    key, turning = load.only_on.of, list[str]()
    if key is None:
        assert isinstance(load, Force)
        key = f"points.{load.point}"
        if load.turns and load.link in bare.moving:
            turning = [f"links.{load.link}.angle", f"links.{load.link}.velocity"]
    request = Request(curves=(f"{key}.velocity", f"{key}.acceleration", *turning), given=3)

    def trace(shares: Array) -> list[Array]:
        at = drive_at(bare, np.hstack([shares, shares + np.where(shares < 0.5, _STEP, -_STEP)]))
        batch = through_change_points(bare, branch, request, at)
        speed, rate, *turned = batch.curves.values()
        if speed.ndim == 3:
            assert isinstance(load, Force)
            speed, rate = _along(load, speed @ [1, 1j], rate @ [1, 1j], *turned)
        (speed, _), (rate, beside) = np.hsplit(speed, 2), np.hsplit(rate, 2)
        bend = (beside - rate) / np.where(shares < 0.5, _STEP, -_STEP)
        return [np.where(as_column(batch.status == Status.OK), x, 0.0) for x in (speed, rate, bend)]

    return trace


def _along(
    load: Force,
    velocity: Array,
    acceleration: Array,
    angle: Array | float = 0.0,
    spin: Array | float = 0.0,
) -> tuple[Array, Array]:
    """The point's speed in the force's direction, and the rate of that."""
    bearing = as_column(np.arctan2(load.force[1], load.force[0])) + angle
    back = np.exp(-1j * bearing)
    return np.real(velocity * back), np.real((acceleration - 1j * spin * velocity) * back)
