"""The mechanism at one position and over its cycle, and what a named quantity of each is."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from analysis.kernel.beams import Beam
from analysis.kernel.design import Design
from analysis.kernel.forces import Forces
from analysis.kernel.motion import Motion
from analysis.kernel.placement import Placement
from analysis.kernel.plane import Vec
from analysis.kernel.survey import Extent, Output
from analysis.lanes.value import Real
from analysis.model.mechanism import GROUND, Mechanism


class State:
    """The mechanism at one position. Only what a signal asks for is worked out."""

    def __init__(self, placed: Placement, speed: Real, acceleration: Real) -> None:
        self.placed = placed
        self.design = placed.design
        self._speed = speed
        self._acceleration = acceleration
        self._beams: dict[str, Beam] = {}

    @cached_property
    def motion(self) -> Motion:
        return Motion(self.placed, self._speed, self._acceleration)

    @cached_property
    def unit_motion(self) -> Motion:
        return Motion(self.placed, 1.0)

    @cached_property
    def forces(self) -> Forces:
        return Forces(self.motion)

    def beam(self, link: str) -> Beam:
        if link not in self._beams:
            self._beams[link] = Beam(self.motion, self.forces, link)
        return self._beams[link]


@dataclass(frozen=True)
class Signal:
    """A quantity with a value at each position."""

    kind: str
    """The physical quantity, which fixes the signal's unit."""
    compute: Callable[[State], Real | Vec]
    is_vector: bool = False
    finish: Callable[[Real], Real] | None = None
    """A rising function to apply to the result. Extremes need it once, not at every position."""
    angle_of: str | None = None
    largest_of: tuple[str, ...] = ()
    """The vector signals whose largest magnitude this signal is."""
    on_demand: bool = False
    """Whether an analysis leaves the signal out until asked. It may then be infinite in places."""
    sources: tuple[str, ...] = ()
    """The signals from which a study's own is made, each after those that it uses in turn."""
    angles: tuple[str, ...] = ()
    """The links whose angles are among those sources."""

    @property
    def counted_links(self) -> tuple[str, ...]:
        """The links whose whole turns must be counted for it."""
        return (self.angle_of,) if self.angle_of else self.angles

    def size(self, state: State) -> Real:
        """The one number that statistics are taken of: of a vector, its magnitude."""
        value = self.compute(state)
        if isinstance(value, Vec):
            return value.length
        if self.angle_of:
            return value - state.design.whole_turns[self.angle_of, GROUND]
        return self.finish(value) if self.finish else value


class Summary(NamedTuple):
    """What is known once the cycle has been run."""

    design: Design
    extents: Mapping[str, Extent]
    means: Mapping[str, Real]
    statistic: Callable[[str], Real]
    extremes: Mapping[str, Real]


@dataclass(frozen=True)
class Scalar:
    """A quantity with one value for the whole cycle.

    `compute` gives NaN where the quantity has no meaning, for the reason in `needs`.
    """

    kind: str
    compute: Callable[[Summary], Real]
    outputs: Mapping[str, Output] = field(default_factory=dict)
    """What the survey must follow."""
    angles: tuple[str, ...] = ()
    means: Mapping[str, Callable[[State], Real]] = field(default_factory=dict)
    """What must be averaged over the samples."""
    needs: str = ""
    uses: tuple[str, ...] = ()
    """The statistics of signals from which the scalar is made."""
    highest: Mapping[str, Callable[[State], Real]] = field(default_factory=dict)
    """The quantities whose highest value over the samples is needed."""
    nearest: Mapping[str, Callable[[State], Vec]] = field(default_factory=dict)
    """The vectors whose least size must be known, between the samples too."""
    on_demand: bool = False


def under_own_sections[Named: (Signal, Scalar)](
    mechanism: Mechanism, results: dict[str, Named]
) -> dict[str, Named]:
    """Name the results of slots and cylinders, which are sliders inside, by their own sections.

    Their names under `sliders`, and the results of riders, are then given only on demand.
    """
    keys = {f"sliders.{name}.": f"{mechanism.key_of(name)}." for name in mechanism.sliders}
    renamed: dict[str, str] = {old: new for old, new in keys.items() if old != new}
    hidden = (*renamed, *(f"links.{rider}." for rider in mechanism.riders))
    named = {}
    for name, result in results.items():
        named[name] = (
            dataclasses.replace(result, on_demand=True) if name.startswith(hidden) else result
        )
        for old in filter(name.startswith, renamed):
            named[name.replace(old, renamed[old], 1)] = result
    return named
