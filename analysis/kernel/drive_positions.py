"""Where each drive stands, at one position of the mechanism's driver."""

from __future__ import annotations

from typing import NamedTuple

from analysis.kernel.design import Design
from analysis.kernel.interpolation import polynomial_at
from analysis.kernel.plane import Vec, turn_by
from analysis.lanes.value import Real, clamp, floor, select
from analysis.model.drives import HELD, STEADY, Drive, SplineShape
from analysis.model.laws import LAWS, PiecewisePolynomial

_ROUNDING = 1e-9


class DrivePosition(NamedTuple):
    """A drive's position. `rate` and `bend` are its derivatives by the driver's position."""

    position: Real
    turn: Vec
    rate: Real = 1.0
    bend: Real = 0.0


def drive_positions_at(
    design: Design, position: Real, turn: Vec | None
) -> dict[str, DrivePosition]:
    """Each drive's position by the name of its seat, beginning with the first drive."""
    own, mechanism = DrivePosition(position, turn or turn_by(position)), design.mechanism
    timed = {
        drive.seat.name: _timed(design, drive, position)
        for drive in mechanism.drives
        if drive.shape is not None
    }
    return {mechanism.driver.seat.name: own} | timed


def _timed(design: Design, drive: Drive, position: Real) -> DrivePosition:
    if drive.shape == HELD:
        return DrivePosition(drive.start, turn_by(drive.start), 0.0)
    time = (position - drive.begins) / drive.lasts
    share, rate, bend = _shaped(design, drive, time)
    place, pace = drive.start + drive.rise * share, drive.rise / drive.lasts
    return DrivePosition(place, turn_by(place), pace * rate, pace * bend / drive.lasts)


def _shaped(design: Design, drive: Drive, time: Real) -> tuple[Real, Real, Real]:
    shape = drive.shape
    if shape == STEADY:
        return time, 1.0, 0.0
    if isinstance(shape, PiecewisePolynomial) and shape.repeats:
        return polynomial_at(design, shape, time)
    if isinstance(shape, SplineShape) and shape.repeats:
        share, rate, bend, _ = design.splines[drive.seat].at(time - floor(time))
        return floor(time) + share, rate, bend
    within = clamp(time, 0.0, 1.0)
    if isinstance(shape, SplineShape):
        share, rate, bend, _ = design.splines[drive.seat].at(within)
    elif isinstance(shape, PiecewisePolynomial):
        share, rate, bend = polynomial_at(design, shape, within)
    else:
        share, rate, bend = LAWS[str(shape)](within)
    moving = abs(time - within) < _ROUNDING
    return share, select(moving, rate, 0.0), select(moving, bend, 0.0)
