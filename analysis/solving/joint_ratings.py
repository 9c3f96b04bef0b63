"""Holds each seat of a built stack against what its bearing, bush or slide can bear."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from analysis.kernel.bearings import LONGEST_LIFE
from analysis.model.framework import Seat
from analysis.model.numbers import Array, Number, as_column
from analysis.solving.seat_loads import SeatLoads, Wrench

OVERLOADED_LIFE = 3600.0
"""A joint that is past one of its limits is given less than this life, in seconds."""
LEAST_SWING = math.radians(10)
"""Below this swing, a rolling bearing wears hollows and its rated life does not hold."""
MOST_MISALIGNMENT = 5e-3
"""In radians. Beyond it, our rule for a bearing on its edge is not to be relied on."""
_RATED_TURNING = 1e6 * math.tau
_PER_AXIAL = 2.0
"""An axial force counts this many times in a rolling bearing's load."""
_HERTZ = math.sqrt(115e9 / math.pi)
"""Times the root of load over length and radius: the pressure of steel on flat steel."""


class SeatDuty(NamedTuple):
    pressure: Array
    pv: Array
    load: Array
    """The radial load that would do as much harm."""
    peaks: dict[str, tuple[Array, Number]]
    """The peak and the limit of each quantity that has one: "pressure", "pv", "load" or "speed"."""
    life: Array
    """The life by rolling fatigue or by wear, if no limit is passed."""
    rubbing: Array
    """The power that friction takes for a unit of load."""
    pressing: Array
    """The load that causes friction: with a tilt, a seat is pressed on both of its sides."""


def seat_duty(
    model: SeatLoads, seat: Seat, wrench: Wrench, weights: Array, misalignment: Number
) -> SeatDuty:
    rating, present = seat.rating, as_column(seat.present)
    width, diameter = as_column(seat.width), as_column(seat.diameter)
    if seat.slider:
        sliding = abs(model.curves[f"sliders.{seat.slider}.velocity"])
        wrench = wrench.turned(model.way(seat.slider).conj())
        force, turning = abs(wrench.force.imag), 2 * sliding / diameter
    else:
        turning = abs(model.spin(seat.link) - model.spin(model.rods[seat.rod].link))
        force, sliding = abs(wrench.force), turning * diameter / 2
    force, tilt = force * present, abs(wrench.couple) * present
    per_length = (force + 6 * tilt / width) / width
    pressure = per_length / diameter
    rolling, pitching, yawing = map(as_column, rating.per_couple)
    if seat.form == "shoe":
        pressure = pressure + 6 * abs(wrench.torque) / (width * diameter**2)
    if seat.form == "carriage":
        load = force + abs(wrench.axial) + yawing * abs(wrench.torque)
        load = load + rolling * abs(np.real(wrench.couple)) + pitching * abs(np.imag(wrench.couple))
    else:
        load = force + rolling * tilt + _PER_AXIAL * abs(wrench.axial) * present
    if rating.misalignment is not None:
        # On its edge it bears on a wedge, whose peak grows as the root of the angle.
        edge = np.sqrt(np.maximum(misalignment / as_column(rating.misalignment), 1.0))
        load, pressure = load * edge, pressure * (edge if rating.dynamic is None else 1.0)
    pv = pressure * sliding
    if seat.form in ("pad", "roller"):
        pressure = _HERTZ * np.sqrt(2 * per_length / diameter)
    limited = (
        ("pressure", pressure, rating.pressure),
        ("pv", pv, rating.pv),
        ("load", load, rating.static),
        ("speed", turning, rating.speed),
        ("sliding speed", sliding, rating.sliding_speed),
    )
    peaks = {name: (x.max(axis=-1), limit) for name, x, limit in limited if limit is not None}
    damage: Number = np.zeros(model.shape)
    if rating.dynamic is not None:
        rate = (
            turning / _RATED_TURNING
            if rating.travel is None
            else sliding / as_column(rating.travel)
        )
        damage = (load / as_column(rating.dynamic)) ** as_column(rating.exponent) * rate
    elif rating.wear_life is not None and rating.pv is not None:
        damage = pv / as_column(rating.pv * rating.wear_life)
    # Added in order, since a pairwise sum would round by how many samples the batch is padded to.
    life = 1 / np.maximum((damage * weights).cumsum(axis=-1)[..., -1], 1 / LONGEST_LIFE)
    pressing = force if seat.form == "carriage" else np.hypot(force, 3 * tilt / width)
    rubbing = as_column(seat.friction) * sliding
    return SeatDuty(pressure, pv, load, peaks, life, rubbing, pressing)


def swing_of(model: SeatLoads, seat: Seat) -> float:
    """The angle through which the first design's seat turns on its rod."""
    if seat.slider:
        return math.inf
    turn = model.turns[seat.link] / model.turns[model.rods[seat.rod].link]
    return float(np.ptp(np.unwrap(np.angle(turn[0]))))


def life_within_limits(duty: SeatDuty) -> Array:
    """The seat's life. Past a limit it is short, and the shorter the further past."""
    life = duty.life
    for peak, limit in duty.peaks.values():
        over = np.minimum(life, OVERLOADED_LIFE * limit / np.maximum(peak, limit))
        life = np.where(peak > limit, over, life)
    return life
