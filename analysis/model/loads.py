"""What acts on a mechanism from outside, besides its weight and its drive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import numpy as np

from analysis.model.numbers import FIXED, NOT_NEGATIVE, POSITIVE, Array, Number, Point, freeze

type Stroke = Literal["forward", "return", "both"]


_AT_REST = 1e-12


@dataclass(frozen=True)
class SwitchingSpeed:
    """The speed by whose sign one of a mechanism's loads is switched on and off."""

    load: int


type Over = str | tuple[str, str] | SwitchingSpeed | None


@dataclass(frozen=True)
class Table:
    """A load's `scale` as values that are joined by straight lines.

    Attributes:
        at: The rising positions of the rows, in rad or m.
        values: The factor on the load at each position.
        period: The travel after which the table repeats, in rad or m. With None, the end values
            hold beyond the rows.
        over: What the positions are: None for the driver's, a slider's name for that slider's, or
            two points' names for their distance.
        delay: How far the whole table is shifted toward higher positions, in rad or m.
        back: The table that holds instead while the position falls, which makes a loop.
    """

    at: tuple[float, ...] = field(metadata=FIXED)
    values: tuple[float, ...] = field(metadata=FIXED)
    period: float | None = field(default=None, metadata=FIXED)
    over: Over = None
    delay: Number = 0.0
    back: Table | None = None

    def __post_init__(self) -> None:
        freeze(self, "at", "values")


def closed_rows(table: Table) -> tuple[list[float], list[float]]:
    """The table's positions and values, with the row that closes its period if it lacks that."""
    at, values = list(table.at), list(table.values)
    if table.period is not None and at[-1] < at[0] + table.period * (1 - 1e-9):
        return [*at, at[0] + table.period], [*values, values[0]]
    return at, values


def value_at(table: Table, where: Array) -> Array:
    """The table's values at these positions. Its `delay` is not applied."""
    if table.period is not None:
        where = table.at[0] + (where - table.at[0]) % table.period
    return np.interp(where, *closed_rows(table))


@dataclass(frozen=True)
class Series:
    """A load's `scale` as a harmonic series in the driver's angle θ.

    Its value is mean + Σ (sine·sin(order·θ) + cosine·cos(order·θ)).

    Attributes:
        mean: The constant part of the factor on the load.
        terms: (order, sine, cosine) for each harmonic. The order is in cycles for each turn of the
            driver, and may be a fraction.
    """

    mean: Number = 0.0
    terms: tuple[tuple[Number, Number, Number], ...] = ()


type Amount = Number | Table | Series


@dataclass(frozen=True, kw_only=True)
class OnOneLink:
    """A load whose reaction is on no moving link."""

    is_external: bool = field(default=False, metadata=FIXED)
    """Whether it comes from outside the machine, not from its frame. That matters to mounts."""


@dataclass(frozen=True)
class OnlyOn:
    """The stroke on which a load acts. At rest it does not."""

    is_forward: bool = field(metadata=FIXED)
    of: str | None = None
    """Whose stroke, as "links.NAME" or "sliders.NAME". None is a force's point, along the force."""


@dataclass(frozen=True, kw_only=True)
class OneStroke:
    """A load that may act on one stroke only."""

    only_on: OnlyOn | None = None


@dataclass(frozen=True)
class Force(OnOneLink, OneStroke):
    """A force at a point of a link.

    Attributes:
        link: The name of the link.
        point: The name of the link's point at which it acts.
        force: Its components (x, y), in N.
        scale: A factor on it: a number, or a `Table` or `Series` that varies over the cycle.
        turns: Whether the components are in the link's frame and turn with it, and are not global.
        is_external: Whether it comes from outside the machine, and so does not react on the frame.
            That matters only to mounts.
        only_on: The stroke on which it acts, if not on both.
    """

    link: str
    point: str
    force: Point
    scale: Amount = 1.0
    turns: bool = field(default=False, metadata=FIXED)


@dataclass(frozen=True)
class Strut:
    """A force, times `scale`, that pushes two points apart. Each is given as (link, point)."""

    first: tuple[str, str]
    second: tuple[str, str]
    force: Number
    scale: Amount = 1.0


@dataclass(frozen=True, kw_only=True)
class GasStrut(Strut):
    """`scale` gas struts side by side. Each gives `force` as it reaches its full length."""

    name: str
    extended_length: Number = field(metadata=POSITIVE)
    stroke: Number = field(metadata=POSITIVE)
    rise: Number = field(metadata=NOT_NEGATIVE)
    """The share by which the force is higher at the other end: the progression less one."""
    friction: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    """How much more force it takes to push one in than it gives on the way out."""


@dataclass(frozen=True)
class Torque(OnOneLink, OneStroke):
    """A torque on a link.

    Attributes:
        link: The name of the link.
        torque: The torque in N·m, counter-clockwise being positive.
        scale: A factor on it: a number, or a `Table` or `Series` that varies over the cycle.
        point: The name of the point where it enters the link, which matters only to the link's
            stresses. With None it enters at the link's pivot.
        is_external: Whether it comes from outside the machine, and so does not react on the frame.
            That matters only to mounts.
        only_on: The stroke on which it acts, if not on both.
    """

    link: str
    torque: Number
    scale: Amount = 1.0
    point: str | None = None


@dataclass(frozen=True)
class Resist:
    """A force along a slider's line that opposes its sliding, and is zero at rest.

    Attributes:
        slider: The name of the slider.
        resist: The size of the force, in N.
        stroke: When it acts: "forward" while the position rises, "return", or "both".
        scale: A factor on it: a number, or a `Table` or `Series` that varies over the cycle.
    """

    slider: str
    resist: Number = field(metadata=NOT_NEGATIVE)
    stroke: Stroke = "both"
    scale: Amount = 1.0


@dataclass(frozen=True)
class ResistTurning(OnOneLink):
    """A torque that opposes a link's turning, and is zero at rest.

    Attributes:
        link: The name of the link.
        resist: The size of the torque, in N·m.
        stroke: When it acts: "forward" while the link turns counter-clockwise, "return", or "both".
        scale: A factor on it: a number, or a `Table` or `Series` that varies over the cycle.
        point: The name of the point where it enters the link, which matters only to the link's
            stresses. With None it enters at the link's pivot.
        is_external: Whether it comes from outside the machine, and so does not react on the frame.
            That matters only to mounts.
    """

    link: str
    resist: Number = field(metadata=NOT_NEGATIVE)
    stroke: Stroke = "both"
    scale: Amount = 1.0
    point: str | None = None


@dataclass(frozen=True)
class Thrust(OneStroke):
    """A force along a slider's line, which acts on its block and reacts on its guide.

    Attributes:
        slider: The name of the slider.
        thrust: The force on the block in N, positive toward rising position.
        scale: A factor on it: a number, or a `Table` or `Series` that varies over the cycle.
        only_on: The stroke on which it acts, if not on both.
    """

    slider: str
    thrust: Number
    scale: Amount = 1.0


@dataclass(frozen=True)
class CylinderPressure(Thrust):
    """`thrust` is the pressure times the whole bore. A negative pressure is on the rod's side."""

    annulus: Number = 1.0
    """The share of the bore's area that the rod leaves."""


@dataclass(frozen=True)
class Spring:
    """A linear spring and a damper between two points. It can both pull and push.

    Attributes:
        first: One end, as the names (link, point).
        second: The other end, likewise.
        stiffness: The spring's rate, in N/m.
        free_length: The distance between the ends at which the spring has no force, in m.
        damping: The force for each unit of the speed at which the ends part, in N·s/m.
    """

    first: tuple[str, str]
    second: tuple[str, str]
    stiffness: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    free_length: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    damping: Number = field(default=0.0, metadata=NOT_NEGATIVE)


@dataclass(frozen=True)
class TorsionSpring:
    """A spring and a damper on the angle between two links.

    Attributes:
        link: The name of one link.
        against: The name of the link from which its angle is measured.
        stiffness: The spring's rate, in N·m/rad.
        free_angle: The angle at which the spring has no torque, in rad.
        damping: The torque for each unit of relative speed, in N·m·s/rad.
    """

    link: str
    against: str = "ground"
    stiffness: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    free_angle: Number = 0.0
    damping: Number = field(default=0.0, metadata=NOT_NEGATIVE)


@dataclass(frozen=True)
class TensionSpring(Spring):
    """A coil spring that can only pull. `initial` is its initial tension."""

    name: str = ""
    initial: Number = field(default=0.0, metadata=NOT_NEGATIVE)


@dataclass(frozen=True)
class NamedTorsionSpring(TorsionSpring):
    """A torsion spring that has a name, and so has signals of its own."""

    name: str = ""


type Load = Force | Torque | Resist | ResistTurning | Thrust | Strut | Spring | TorsionSpring


def gas_struts(loads: Sequence[Load]) -> dict[str, GasStrut]:
    return {load.name: load for load in loads if isinstance(load, GasStrut)}


def profiles_of(loads: Sequence[Load]) -> list[Table | Series]:
    """The tables and series that scale these loads, with the return tables of loops.

    A load on one stroke counts as a table with a step at zero speed, so that its jump is sampled
    as any other step is.
    """
    scales = (getattr(load, "scale", None) for load in loads)
    profiles = [scale for scale in scales if isinstance(scale, Table | Series)]
    profiles += [each.back for each in profiles if isinstance(each, Table) and each.back]
    return profiles + [
        Table((-_AT_REST, _AT_REST), (0.0, 1.0), over=SwitchingSpeed(index))
        for index, load in enumerate(loads)
        if isinstance(load, OneStroke) and load.only_on
    ]


def turns_of(profiles: Sequence[Table | Series]) -> int:
    """The number of the driver's turns after which all these profiles repeat."""
    tables = [p for p in profiles if isinstance(p, Table) and p.over is None]
    orders = [math.tau / table.period for table in tables if table.period]
    orders += [order for p in profiles if isinstance(p, Series) for order, _, _ in p.terms]
    return math.lcm(*(Fraction(order).limit_denominator(100).denominator for order in orders))
