"""Drivers and their motors: where they act, and how several of them keep time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from analysis.model.laws import Law, PiecewisePolynomial
from analysis.model.loads import Table
from analysis.model.numbers import FIXED, NOT_COMPILED, NOT_NEGATIVE, POSITIVE, Number, freeze

STEADY = "steady"
"""The shape of a drive that goes on at its speed for good."""
HELD = "held"
"""The shape of a drive that stands still throughout, such as an adjuster."""


@dataclass(frozen=True)
class DrivenJoint:
    """The joint that a drive works: `slider`, or else the turning of `link` from `against`."""

    link: str | None = None
    slider: str | None = None
    against: str = "ground"

    @property
    def name(self) -> str:
        return str(self.slider or self.link)

    @property
    def effort(self) -> str:
        return "torque" if self.slider is None else "force"


@dataclass(frozen=True)
class Driver:
    """The input: a link that is turned, or a slider that is moved.

    Give either `link` or `slider`. Positions are in rad for a link and in m for a slider.

    Attributes:
        link: The name of the link that is turned, counter-clockwise being positive.
        slider: The name of the slider that is moved. It needs an `end`.
        speed: The speed at every sample, in rad/s or m/s; 0 gives statics.
        acceleration: The acceleration at every sample, in rad/s² or m/s².
        start: The position of the first sample.
        end: The position of the last sample. With None the samples cover `turns` whole turns in the
            direction of `speed`, and leave out the end, which repeats the start.
        steps: The number of samples in the whole cycle.
        against: The name of the link from which the angle of `link` is measured.
        turns: The number of turns in the cycle, if there is no `end`.
        law: How it moves from `start` to `end`. With a law the samples are even in time, and
            `speed` is the mean speed.
        resolve: Whether metrics are integrals that follow every row of the loads' tables, whatever
            `steps` is.
        fineness: Those integrals take at least this many times their usual samples, for a motion
            that is sharp.
        servo: The servo that a study names after this driver, as `[servos.NAME]`.
    """

    link: str | None = None
    slider: str | None = None
    speed: Number = 1.0
    acceleration: Number = 0.0
    start: Number = 0.0
    end: Number | None = None
    steps: int = field(default=360, metadata=NOT_COMPILED)
    against: str = "ground"
    turns: int = 1
    law: Law | None = None
    resolve: bool = field(default=False, metadata=NOT_COMPILED)
    fineness: int = field(default=1, metadata=NOT_COMPILED)
    servo: Servo | None = field(default=None, kw_only=True)

    @property
    def turning(self) -> bool:
        """Whether it turns a link, and does not move a slider."""
        return self.slider is None

    @property
    def seat(self) -> DrivenJoint:
        """The joint that it works, with the fields `link`, `slider` and `against`."""
        return DrivenJoint(self.link, self.slider, self.against)

    @property
    def effort(self) -> str:
        """The name of the signal for what it applies: "input_torque" or "input_force"."""
        return "input_torque" if self.turning else "input_force"


@dataclass(frozen=True)
class Motor:
    """A motor that turns the driver, given by its torque-speed curve.

    Attributes:
        speeds: Rising speeds of the motor's own shaft, in rad/s.
        torques: Its torque at each of them, in N·m. Straight lines join the points, and the last
            line goes on beyond them.
        ratio: The motor's speed over the driver's; in rad/m if that slides.
        inertia: The moment of inertia on the motor's own shaft, in kg·m².
        works_actuator: Whether it works the mechanism's `actuator` in place of the driver. `ratio`
            is then over the actuator's speed.
    """

    speeds: tuple[float, ...] = field(metadata=FIXED)
    torques: tuple[float, ...] = field(metadata=FIXED)
    ratio: Number = field(default=1.0, metadata=POSITIVE)
    inertia: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    works_actuator: bool = field(default=False, metadata=FIXED, kw_only=True)

    def __post_init__(self) -> None:
        freeze(self, "speeds", "torques")


@dataclass(frozen=True)
class Servo:
    """A motor that makes the driver follow its motion.

    Attributes:
        ratio: The motor's speed over that of the joint where its effort acts.
        inertia: The moment of inertia on the motor's own shaft, in kg·m².
        efficiency: The efficiency of its gearing, as a fraction.
        copper: The loss in its windings over its torque squared, in W/(N·m)².
        most: The greatest torque that it can give, in N·m, against its speed in rad/s.
    """

    ratio: Number = field(default=1.0, metadata=POSITIVE)
    inertia: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    efficiency: Number | None = field(default=None, metadata=POSITIVE)
    copper: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    most: Table | None = None


@dataclass(frozen=True)
class SplineShape:
    """The shape of a drive whose speed is a sum of B-splines, with the drive's `weights`.

    One that repeats goes on by its rise in every period.
    """

    knots: tuple[float, ...]
    repeats: bool


@dataclass(frozen=True)
class Drive:
    """One of several drives. Its position is start + rise · shape((p - begins) / lasts).

    Here p is the position of the mechanism's `driver`, which moves steadily and so serves as the
    clock. Before and after its law, a drive holds still.
    """

    seat: DrivenJoint
    start: Number = 0.0
    rise: Number = 0.0
    begins: Number = 0.0
    lasts: Number = 0.0
    shape: str | PiecewisePolynomial | SplineShape | None = field(default=None, metadata=FIXED)
    """A law's name, `STEADY`, `HELD`, a table or a spline; None if its position is p itself."""
    weights: tuple[Number, ...] = field(default=(), metadata=NOT_NEGATIVE)
    servo: Servo | None = None
    """The first drive has none: its servo is the driver's."""

    @property
    def is_one_move(self) -> bool:
        """Whether it moves once by a law, and stands still before and after."""
        if isinstance(self.shape, SplineShape):
            return not self.shape.repeats
        return isinstance(self.shape, str) and self.shape not in (STEADY, HELD)


def moves_alone(drives: Sequence[Drive]) -> bool:
    """Whether the driver follows its own motion, while all other drives, if any, are held."""
    return all(drive.shape in (None, HELD) for drive in drives)
