"""What gives in a mechanism, beside the links that have a section and a material."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from analysis.model.numbers import FIXED, NOT_NEGATIVE, POSITIVE, Number


@dataclass(frozen=True)
class JointSpring:
    """A joint's stiffness: radial for a pin, across a slide, and along a contact's force.

    For a drive it is that of the shaft, in N·m/rad, or of a drive that slides, in N/m.
    """

    stiffness: Number = field(metadata=POSITIVE)
    is_whole: bool = field(default=False, metadata=FIXED)
    """Whether it holds the give of the pin itself too, so that a build adds nothing."""


@dataclass(frozen=True)
class Elasticity:
    damping: Number = field(default=0.02, metadata=NOT_NEGATIVE)
    """The share of critical damping at the lowest frequency. It goes with the stiffness."""
    joints: Mapping[str, JointSpring] = field(default_factory=dict)
    """By the joint's key, such as "pins.A" or "drivers.crank". Any other joint is rigid."""
    hubs: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)
    """For each of a link's discs in turn, the point at which it is fixed.

    With None, it is fixed to the nearest place of the link.
    """
    forked: tuple[str, ...] = field(default=(), metadata=FIXED)
    """The links that are built of two cheeks, each with the link's section."""


@dataclass(frozen=True)
class Play:
    """How far a joint can stand to either side of its middle: half of a backlash."""

    reach: Number = field(metadata=NOT_NEGATIVE)
