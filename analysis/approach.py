"""The moves that take a mechanism from where it is drawn to where its cycle starts."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

from analysis.drives import STEADY, Drive
from analysis.laws import Pieces
from analysis.model import Driver, Mechanism, lengths_of, without_friction


def starts_of(mechanism: Mechanism) -> dict[str, float]:
    """Where one design's drives stand when its cycle begins."""
    first = {mechanism.driver.seat.name: mechanism.driver.start}
    return first | {d.seat.name: _start(d) for d in mechanism.drives if d.shape is not None}


def _start(drive: Drive) -> float:
    if not isinstance(drive.shape, Pieces):
        return float(drive.start)
    from scipy.interpolate import PPoly

    return float(drive.start + drive.rise * PPoly(drive.shape.coefficients, drive.shape.breaks)(0))


def ways_to_start(mechanism: Mechanism) -> Iterator[Mechanism]:
    """All drives move at once. A lone crank may go either way round, unless its turns count."""
    drawn, seats = mechanism.drawn_at, mechanism.seats
    travels = {name: start - drawn[name] for name, start in starts_of(mechanism).items()}
    turning = [seat.name for seat in seats if seat.link and not mechanism.contacts]
    shortest = travels | {name: math.remainder(travels[name], math.tau) for name in turning}
    ways = [shortest]
    ways += [shortest | {n: shortest[n] - math.copysign(math.tau, shortest[n])} for n in turning]
    span = 1.0 if seats[0].link else max(lengths_of(mechanism), default=0.0) or 1.0
    clock = Driver(seats[0].link, seats[0].slider, end=span, steps=2, against=seats[0].against)
    for way in ways:
        drives = [
            Drive(seat, drawn[seat.name], way[seat.name], 0.0, span, STEADY) for seat in seats
        ]
        bare = without_friction(mechanism)
        yield dataclasses.replace(bare, driver=clock, drives=drives, loads=(), drawn_at={})
