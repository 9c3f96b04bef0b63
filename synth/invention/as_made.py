"""One chain as a workshop would make it: how far its output strays, and how much metal it takes."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from analysis.kernel.plane import Vec
from synth.invention.chains import Chains, owners
from synth.invention.goal import Goal
from synth.invention.joint_forces import Joints, joint_forces, unit_loads
from synth.invention.screening import places_at

_POSITIONS, _DIRECTIONS = 360, 48


class Straying(NamedTuple):
    """In the goal's unit of its output."""

    spread: float
    """The RMS over the cycle and over all copies, with each joint off in a random direction."""
    lost_motion: float
    """The furthest that the play lets the output stand from its place."""


def straying(goal: Goal, chain: Chains) -> Straying:
    if not goal.play:
        return Straying(0.0, 0.0)
    (places,) = places_at(chain, chain.sweep[:, None] * (np.arange(_POSITIONS) + 0.5) / _POSITIONS)
    ways = np.exp(1j * np.angle(chain.points[0, 4::3] - chain.points[0, 3::3]))
    joints = Joints(
        chain.hosts[0].tolist(),
        chain.slides[0].astype(bool).tolist(),
        int(chain.carrier[0]),
        [Vec(way.real, way.imag) for way in ways],
    )
    points = [Vec(place.real, place.imag) for place in places.T]
    forces = np.array(
        [
            [
                np.broadcast_to(f.x + 1j * f.y, _POSITIONS)
                for f in joint_forces(load, points, joints)
            ]
            for load in unit_loads(goal.output, points, joints)
        ]
    )
    angles = np.linspace(0, np.pi, _DIRECTIONS, endpoint=False)
    mixes = np.array([np.cos(angles), np.sin(angles)])[: len(forces)]
    furthest = abs(np.tensordot(mixes, forces, (0, 0))).sum(axis=1).max()
    spread = np.sqrt((abs(forces) ** 2).sum(axis=(0, 1)).mean() / 2)
    return Straying(goal.play * float(spread), goal.play * float(furthest))


def total_length(goal: Goal, chain: Chains) -> float:
    """The distances between every two points of each moving link, added up."""
    held = list(owners(chain, goal.output == "path"))
    return float(
        sum(
            abs(chain.points[0, one] - chain.points[0, other])
            for (one, its), (other, theirs) in itertools.combinations(held, 2)
            if set(its) & set(theirs) - {0}
        )
    )
