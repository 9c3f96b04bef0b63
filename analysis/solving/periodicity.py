"""After how many turns of its driver a mechanism is back where it began."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from analysis.model.branch import Branch
from analysis.model.contacts import Cam, Edge, Geneva
from analysis.model.loads import Force, profiles_of, turns_of
from analysis.model.mechanism import (
    Mechanism,
    dimensions_of,
    driver_travel,
    mass_moments,
    with_driver,
    without_friction,
)
from analysis.model.numbers import Array, as_column, numbers_with_limits, subset
from analysis.solving.batch import run
from analysis.structure.validation import MAX_STEPS, MAX_TURNS

_CLOSED = 1e-6
"""A design this near to its start, as a share of the mechanism's size, has closed its cycle."""


def cycle_turns(mechanism: Mechanism, branch: Branch) -> Array:
    """For each design, the fewest turns in which it and its loads repeat.

    Where no number within the limit does, it is the one that comes nearest.
    """
    least = turns_of(profiles_of(mechanism.loads))
    first = closing_errors(with_driver(mechanism, turns=least), branch, [least])[:, 0]
    turns, still_open = np.full(len(first), least), np.flatnonzero(first > _CLOSED)
    if len(still_open):
        tried = np.arange(least, MAX_TURNS + 1, least)
        mechanism, branch = subset((mechanism, branch), still_open)
        later = np.nan_to_num(
            closing_errors(with_driver(mechanism, turns=int(tried[-1])), branch, tried), nan=np.inf
        )
        best = np.maximum(later, _CLOSED).argmin(axis=1)
        # What moves on for good, like a rack, is no nearer after more turns.
        turns[still_open] = np.where(later.min(axis=1) < later[:, 0] / 2, tried[best], least)
    return turns


def is_closed(mechanism: Mechanism, branch: Branch, every_angle: bool = False) -> bool:
    errors = closing_errors(mechanism, branch, [mechanism.driver.turns], every_angle)
    return not (errors > _CLOSED).any()


def closing_errors(
    mechanism: Mechanism, branch: Branch, turns: Any, every_angle: bool = False
) -> Array:
    """How far each design is from its start after each number of turns.

    Velocities count too, since two assemblies have the same positions at a change point.
    """
    way = as_column(np.sign(driver_travel(mechanism)))
    positions = as_column(mechanism.driver.start) + way * math.tau * np.array([0, *turns])
    at = np.stack(np.broadcast_arrays(positions, 1.0, 0.0), axis=-1)
    points = [f"points.{p}.{name}" for p in mechanism.owners() for name in ("position", "velocity")]
    angles = {link: f"links.{link}.angle" for link in mechanism.moving}
    bare = dataclasses.replace(without_friction(mechanism), loads=())
    curves = run(bare, branch, curves=[*points, *angles.values()], at=at).curves
    size = as_column(reduce(np.maximum, dimensions_of(mechanism), 1e-12))
    states = [(curves[name] @ [1, 1j]) / size for name in points]
    states += [
        np.exp(1j * curves[name]) * as_column(every_angle or _shows_its_angle(mechanism, link))
        for link, name in angles.items()
    ]
    return reduce(np.maximum, (abs(state[:, 1:] - state[:, :1]) for state in states))


def _shows_its_angle(mechanism: Mechanism, name: str) -> Any:
    """Whether a link's angle matters. A plain, balanced wheel acts the same at any angle."""
    shaped = {slider.guide for slider in mechanism.sliders.values()}
    shaped |= {load.link for load in mechanism.loads if isinstance(load, Force) and load.turns}
    for contact in mechanism.contacts.values():
        if isinstance(contact, Cam | Geneva):
            shaped.add(contact.links[0])
        shaped |= {side.link for side in vars(contact).values() if isinstance(side, Edge)}
    link = mechanism.links[name]
    x, y = mass_moments(link, next(iter(link.points.values()), (0.0, 0.0))).first
    return name in shaped or np.hypot(x, y) > 0


@dataclass(frozen=True)
class TurnsByDesign:
    """Gives each design of a batch its own number of turns, where that may differ."""

    scales_steps: bool
    always: bool
    """Whether every design is in doubt, and not only those with change points or other gears."""

    def doubts_every_design(self, mechanism: Mechanism) -> bool:
        geared = numbers_with_limits((mechanism.contacts, mechanism.drives))
        return self.always or any(np.ndim(number) for _, number, _ in geared)

    def regrouped(
        self, mechanism: Mechanism, branch: Branch, change_points: Array
    ) -> Iterator[tuple[Array, Mechanism, Branch]]:
        """The designs that need other turns than the mechanism has, by their number of turns."""
        rows = np.flatnonzero((change_points > 0) | self.doubts_every_design(mechanism))
        if len(rows):
            turns = np.broadcast_to(cycle_turns(*subset((mechanism, branch), rows)), len(rows))
            for count in sorted(set(turns.tolist()) - {mechanism.driver.turns}):
                alike = rows[turns == count]
                yield alike, *subset((self.with_turns(mechanism, count), branch), alike)

    def with_turns(self, mechanism: Mechanism, turns: int) -> Mechanism:
        driver = mechanism.driver
        steps = driver.steps // driver.turns * turns if self.scales_steps else driver.steps
        return with_driver(mechanism, turns=turns, steps=min(steps, MAX_STEPS))
