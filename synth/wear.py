"""How deep plain joints wear over a duty, by Archard's law: depth = k·∫ p·v dt.

Without a wear factor of the user's, k is that which takes a joint from the state New to the state
Worn in its wear life. So these depths and the lives of a build say the same.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.model.branch import Branch
from analysis.model.elasticity import Play
from analysis.model.framework import Rating
from analysis.model.mechanism import Built, Mechanism
from analysis.model.numbers import Array, Number, subset
from analysis.solving.batch import run, stacks_of
from analysis.solving.kernel_calls import Status
from analysis.solving.seat_loads import FITS


class Wear(NamedTuple):
    depth: Array
    allowed: Array
    """The depth at which the joint counts as worn."""


@dataclass(frozen=True)
class WearDuty:
    life: float
    factors: Mapping[str, float | None]
    """By its key, each plain joint's own wear factor, in m³/(N·m)."""
    ratings: Mapping[str, Rating]
    """Those of the pins, if there is no build to give them."""

    def wear(self, mechanism: Mechanism, branch: Branch) -> dict[str, Wear]:
        """By the joint's key. A built joint none of whose seats is plain is left out."""
        if isinstance(mechanism, Built):
            return self._in_stack(mechanism, branch)
        means = run(mechanism, branch, [f"{key}.pv.mean" for key in self.ratings]).metrics
        found = {}
        for key, rating in self.ratings.items():
            diameter = 2 * mechanism.pins[key.removeprefix("pins.")].radius
            found[key] = self._after_life(key, means[f"{key}.pv.mean"], rating, diameter)
        return found

    def _after_life(self, key: str, pv: Array, rating: Rating, diameter: Number) -> Wear:
        new, worn = FITS
        allowed = (worn.play - new.play + (worn.play_share - new.play_share) * diameter) / 2
        if (factor := self.factors[key]) is None:
            assert rating.pv is not None
            factor = allowed / (rating.pv * rating.wear_life)
        return Wear(*np.broadcast_arrays(factor * pv * self.life, allowed))

    def _in_stack(self, mechanism: Built, branch: Branch) -> dict[str, Wear]:
        """The worst of a joint's seats, in any of the ways in which they may fit."""
        status = run(mechanism, branch).status
        working, found = np.flatnonzero(status <= Status.UNDEFINED), dict[str, Wear]()
        for key, rows, seat in self._seats(mechanism, branch, working) if len(working) else ():
            joint = found.setdefault(key, Wear(*np.full((2, len(status)), np.nan)))
            is_worse = ~(joint.depth[rows] >= seat.depth)
            for whole, part in zip(joint, seat, strict=True):
                whole[rows[is_worse]] = part[is_worse]
        return found

    def _seats(
        self, mechanism: Built, branch: Branch, designs: Array
    ) -> Iterator[tuple[str, Array, Wear]]:
        for stack in stacks_of(*subset((mechanism, branch), designs), len(designs)):
            rows, designs = np.split(designs, [stack.model.shape[0]])
            for duties in stack.duties:
                for seat, duty in zip(stack.framework.seats, duties, strict=True):
                    rating, size = seat.rating, seat.opening if seat.slider else seat.diameter
                    if seat.joint in self.factors and not (
                        rating.wear_life is None or rating.pv is None
                    ):
                        pv = rating.pv * rating.wear_life / duty.life
                        yield seat.joint, rows, self._after_life(seat.joint, pv, rating, size)


def when_worn(mechanism: Mechanism, wear: Mapping[str, Wear]) -> Mechanism:
    """The mechanism with each joint's wear added to its play, all round."""
    play = dict(mechanism.play)
    for key, (depth, _) in wear.items():
        new = play.get(key, Play(0.0))
        play[key] = dataclasses.replace(new, reach=new.reach + depth)
    return dataclasses.replace(mechanism, play=play)
