"""The mechanism at one position, and what a named quantity of it is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from analysis.kernel.forces import Forces
from analysis.kernel.motion import Motion
from analysis.kernel.placement import Placement
from analysis.kernel.plane import Vec
from analysis.lanes.value import Real


class State:
    """The mechanism at one position. Only what a signal asks for is worked out."""

    def __init__(self, placed: Placement, speed: Real, acceleration: Real) -> None:
        self.placed = placed
        self.design = placed.design
        self._speed = speed
        self._acceleration = acceleration

    @cached_property
    def motion(self) -> Motion:
        return Motion(self.placed, self._speed, self._acceleration)

    @cached_property
    def unit_motion(self) -> Motion:
        return Motion(self.placed, 1.0)

    @cached_property
    def forces(self) -> Forces:
        return Forces(self.motion)


@dataclass(frozen=True)
class Signal:
    kind: str
    """What it measures, which fixes its unit."""
    compute: Callable[[State], Real | Vec]
    is_vector: bool = False
    finish: Callable[[Real], Real] | None = None
    """A rising function to apply to the result. Extremes need it once, not at every position."""
    angle_of: str | None = None
    largest_of: tuple[str, ...] = ()
    """The vectors of which it is the largest magnitude."""
    on_demand: bool = False
    """Whether an analysis leaves it out until asked. Such a signal may be infinite in places."""
