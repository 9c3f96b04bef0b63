"""Checks with the kernel whether four-bars that fit some positions can really move through them."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from analysis.model.branch import Branch
from analysis.model.drives import Driver
from analysis.model.mechanism import Link, Mechanism
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.kernel_calls import Status, start_poses

DEFECTS = {
    "circuit": "would have to be taken apart between positions (a circuit defect)",
    "branch": "would have to pass a dead position (a branch defect)",
    "order": "would meet the positions out of order (an order defect)",
    "turn": "cannot turn the crank fully",
}


@dataclass(frozen=True)
class FourBars:
    """Complex places: the pivots shaped (designs,), and the pins at each position after that."""

    crank_pivot: Array
    rocker_pivot: Array
    crank_pins: Array
    rocker_pins: Array

    @property
    def crank_angles(self) -> Array:
        return np.angle(self.crank_pins - self.crank_pivot[:, None])

    @property
    def lengths(self) -> dict[str, Array]:
        """Averaged over the positions, which a least-squares fit does not meet exactly."""
        return {
            "crank": abs(self.crank_pins - self.crank_pivot[:, None]).mean(axis=1),
            "coupler": abs(self.rocker_pins - self.crank_pins).mean(axis=1),
            "rocker": abs(self.rocker_pins - self.rocker_pivot[:, None]).mean(axis=1),
            "frame": abs(self.rocker_pivot - self.crank_pivot),
        }

    def mechanism(self, start: Array, end: Array | None = None) -> Mechanism:
        lengths, pivots = self.lengths, {"O2": self.crank_pivot, "O4": self.rocker_pivot}
        ends = {"crank": ("O2", "A"), "coupler": ("A", "B"), "rocker": ("O4", "B")}
        links = {
            name: Link({a: (0.0, 0.0), b: (lengths[name], 0.0)}) for name, (a, b) in ends.items()
        }
        ground = Link({name: (place.real, place.imag) for name, place in pivots.items()})
        return Mechanism(
            {"ground": ground, **links}, Driver("crank", start=start, end=end, steps=90)
        )


@dataclass(frozen=True)
class Verdicts:
    defect: Array
    """A key of DEFECTS, or empty."""
    turns_fully: Array
    direction: Array
    travels: Array
    """The crank's travel to each position."""
    sign: Array
    transmission_angle: Array
    """The least transmission angle from the first position to the last, or over a full turn."""

    @property
    def branch(self) -> Branch:
        return Branch((1.0, self.sign))


def _signs(bars: FourBars) -> Array:
    """Which of the two assemblies each position belongs to."""
    signs = []
    for angle, pin in zip(bars.crank_angles.T, bars.rocker_pins.T, strict=True):
        rockers = [
            start_poses(bars.mechanism(angle), Branch((1.0, sign)))[1]["rocker"][2]
            for sign in (1.0, -1.0)
        ]
        nearness = [np.cos(rocker - np.angle(pin - bars.rocker_pivot)) for rocker in rockers]
        signs.append(np.where(nearness[0] >= nearness[1], 1.0, -1.0))
    return np.array(signs).T


def check_defects(bars: FourBars, full_turn: bool, direction: float | None = None) -> Verdicts:
    """Find each four-bar's defect. The crank must turn in `direction`, if that is given."""
    angles, signs = bars.crank_angles, _signs(bars)
    start, branch = angles[:, 0], Branch((1.0, signs[:, 0]))
    ways = np.array([1.0, -1.0])[:, None, None]
    travels = (ways * (angles - start[:, None])) % math.tau

    def reaches(end: Array | None) -> Array:
        batch = run(bars.mechanism(start, end), branch)
        return (batch.status == Status.OK) & (batch.change_points == 0)

    turns_fully = reaches(None)
    reached = np.array(
        [
            [reaches(start + way * to) for to in each.T]
            for way, each in zip((1, -1), travels, strict=True)
        ]
    )
    usable = (
        (np.diff(travels, axis=2) > 0).all(axis=2)
        & reached[:, -1]
        & (ways[:, 0] == (direction or ways[:, 0]))
    )
    way = np.argmin(np.where(usable, travels[:, :, -1], np.inf), axis=0)
    other_sign = (signs != signs[:, :1]).any(axis=1)
    defect = np.select(
        [
            ~reached.any(axis=0).all(axis=0) | (other_sign & turns_fully),
            other_sign,
            ~usable.any(axis=0),
            full_turn & ~turns_fully,
        ],
        list(DEFECTS),
        "",
    )
    chosen, directions = travels[way, np.arange(len(way))], 1.0 - 2 * way
    moving = bars.mechanism(start, None if full_turn else start + directions * chosen[:, -1])
    metric = "pins.B.transmission_angle.min"
    worst = run(moving, branch, [metric]).metrics[metric]
    return Verdicts(defect, turns_fully, directions, chosen, signs[:, 0], worst)


def count_defects(verdicts: Verdicts) -> str:
    """Why none of these four-bars will do."""
    counts = {words: int((verdicts.defect == defect).sum()) for defect, words in DEFECTS.items()}
    if len(verdicts.defect) == 1:
        return f"the four-bar that fits {DEFECTS[verdicts.defect[0]]}"
    return f"of the {len(verdicts.defect)} four-bars that fit, " + "; ".join(
        f"{n} {words}" for words, n in counts.items() if n
    )


def sound_ones(bars: FourBars, verdicts: Verdicts, rows: Array) -> tuple[FourBars, Verdicts]:
    return tuple(
        type(part)(*(getattr(part, f.name)[rows] for f in dataclasses.fields(part)))
        for part in (bars, verdicts)
    )  # type: ignore[return-value]


def awkwardness(bars: FourBars, verdicts: Verdicts) -> Array:
    """Small for a good transmission angle and links of similar lengths."""
    lengths = np.array(list(bars.lengths.values()))
    return (1 + lengths.max(axis=0) / lengths.min(axis=0) / 8) / np.sin(verdicts.transmission_angle)
