"""A planar mechanism: links with points, pins, sliders, a driver and loads. Everything is SI.

Any number may be an array with one entry per design: the mechanism is then a batch.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from analysis.model.contacts import Cam, Circle, Contact, Edge, Gears
from analysis.model.drives import Drive, DrivenJoint, Driver, Motor, Servo
from analysis.model.elasticity import Elasticity, Play
from analysis.model.framework import Framework
from analysis.model.loads import Load, Resist, ResistTurning
from analysis.model.materials import Strength
from analysis.model.mounts import Mounts
from analysis.model.numbers import (
    BY_DESIGN,
    FIXED,
    NOT_COMPILED,
    NOT_NEGATIVE,
    POSITIVE,
    Number,
    Point,
)
from analysis.model.questions import Questions
from analysis.model.slot_curves import SlotCurve

GROUND = "ground"
type Hints = Mapping[str, Point]
type Movement = str | tuple[str, str]
"""The signal of a speed, or two points whose distance changes."""


@dataclass(frozen=True)
class Bar:
    """A box between a link's first two points, so that its mass follows its length.

    Attributes:
        width: Its size across its length, in the plane of motion, in m.
        thickness: Its size along the pins, in m.
        density: The material's density, in kg/m³.
        strength: What the material can bear, for safety factors.
    """

    width: Number = field(metadata=POSITIVE)
    thickness: Number = field(metadata=POSITIVE)
    density: Number = field(metadata=POSITIVE)
    strength: Strength | None = None


@dataclass(frozen=True)
class Plate:
    """A flat link whose outline is the convex hull of its points, widened by half a width.

    `plates.with_plate_mass` gives the link the mass of this shape.

    Attributes:
        width: The diameter of its round ends, in m.
        thickness: Its size along the pins, in m.
        density: The material's density, in kg/m³.
        strength: What the material can bear, for safety factors.
        apart: The points that a second plate carries, on the same shaft, once the link is built.
        ends: The ends of its longest line, in m; None if that is the line between its two points.
        slot: The width and length of its slot, in m.
        bores: The radius of each bore that is larger than its pin, in m, by the point's name.
    """

    width: Number = field(metadata=POSITIVE)
    thickness: Number = field(metadata=POSITIVE)
    density: Number = field(metadata=POSITIVE)
    strength: Strength | None = None
    apart: tuple[str, ...] = field(default=(), metadata=FIXED)
    ends: tuple[Point, Point] | None = None
    slot: Point = (0.0, 0.0)
    bores: Mapping[str, Number] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Disc:
    """A counterweight: a solid disc that is fixed to a link.

    Attributes:
        mass: Its mass, in kg. A negative mass is a hole.
        centre: Its centre (x, y) in the link's frame, in m.
        radius: Its radius in m, which gives its own inertia; 0 for a point mass.
        plane: Its place along the shaft, from its link's plane, in m.
    """

    mass: Number
    centre: Point
    radius: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    plane: Number = 0.0

    @classmethod
    def cut(cls, radius: Number, centre: Point, thickness: Number, density: Number) -> Disc:
        """Make a disc whose mass follows from its size and material.

        Args:
            radius: Its radius, in m.
            centre: Its centre (x, y) in the link's frame, in m.
            thickness: Its thickness, in m.
            density: The material's density, in kg/m³.

        Returns:
            The disc, in its link's plane.
        """
        return cls(math.pi * radius**2 * thickness * density, centre, radius)


@dataclass(frozen=True)
class PinHardware(Disc):
    """A pin with its spacers and retainers, which loads its link at one of the link's points."""

    point: str = ""


@dataclass(frozen=True)
class Payload(PinHardware):
    """A mass that a link carries at `point`, such as a tool. Its radius only gives its inertia."""


@dataclass(frozen=True)
class Link:
    """A rigid body. The masses of its bar, discs and lumps are added to `mass`.

    Attributes:
        points: Each point's (x, y) in the link's own frame, in m, by name.
        mass: Its mass, in kg.
        centre: The centre of that mass in the link's frame, in m.
        inertia: The moment of inertia of that mass about `centre`, in kg·m².
        bar: A box between its first two points.
        discs: Its counterweights and holes.
        plane: Its place along the shaft, in m, which gives the shaking couple.
        lumps: Masses that are part of the link, like a crankshaft's throws or a payload. They do
            not count in `added_mass`.
        plate: Its shape as a plate. This adds no mass: a study puts that in `mass`, `centre` and
            `inertia`.
        drawn_angle: Its angle as drawn, in rad, which says in which turn its angle at the start is
            counted. A gear or a drum needs that.
    """

    points: Mapping[str, Point]
    mass: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    centre: Point = (0.0, 0.0)
    inertia: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    bar: Bar | None = None
    discs: Sequence[Disc] = ()
    plane: Number = 0.0
    lumps: Sequence[Disc] = ()
    plate: Plate | None = None
    drawn_angle: Number = 0.0

    @property
    def section(self) -> Bar | Plate | None:
        """The plate or else the bar that gives its cross-section; None if it has neither."""
        return self.plate or self.bar


@dataclass(frozen=True)
class Pin:
    """The bearing at a point that links share. Without one the joint has no friction.

    Attributes:
        radius: The pin's radius, in m.
        friction: The coefficient of friction μ. A pin force F gives the torque radius·sin(atan
            μ)·|F|.
        viscous: The torque for each unit of relative speed, in N·m·s/rad.
        static_friction: The coefficient at rest, for statics alone; None takes `friction`.
        width: The length that bears, in m. With None, each link bears over its thickness.
        overhang: The arm over which the pin bends, in m. None takes the distance between the
            middles of the links that it joins.
        rating: A rolling bearing's dynamic load rating, in N, which gives its life.
        roller: Whether that bearing has rollers and not balls.
    """

    radius: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    friction: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    viscous: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    static_friction: Number | None = field(default=None, metadata=NOT_NEGATIVE)
    width: Number | None = field(default=None, metadata=POSITIVE)
    overhang: Number | None = field(default=None, metadata=NOT_NEGATIVE)
    rating: Number | None = field(default=None, metadata=POSITIVE)
    roller: bool = field(default=False, metadata=FIXED)


@dataclass(frozen=True)
class Slider:
    """A sliding joint: a point of the block runs along a line that is fixed in the guide.

    Attributes:
        guide: The name of the link that carries the line.
        block: The name of the link that slides. It turns only with the guide.
        point: The name of the block's point that stays on the line.
        through: The place on the line where the position is zero, in the guide's frame, in m.
        angle: The direction of rising position in the guide's frame, in rad.
        friction: The coefficient of friction.
        length: The distance between two pads on which the block rests, in m, so that a couple
            causes friction too. With None only the normal force does.
        viscous: The force for each unit of sliding speed, in N·s/m.
        static_friction: The coefficient at rest, for statics alone; None takes `friction`.
        tilt: The line's direction in the block's frame, in rad.
        section: The first word of its keys and signals. It is the class's, and no argument.
    """

    guide: str
    block: str
    point: str
    through: Point = (0.0, 0.0)
    angle: Number = 0.0
    friction: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    length: Number | None = field(default=None, metadata=POSITIVE)
    viscous: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    static_friction: Number | None = field(default=None, metadata=NOT_NEGATIVE)
    tilt: Number = 0.0
    section: ClassVar[str] = "sliders"


@dataclass(frozen=True)
class Slot(Slider):
    """A pin that slides and turns. Its block is a rider: massless, and no real part."""

    section: ClassVar[str] = "slots"


@dataclass(frozen=True, kw_only=True)
class CurvedSlot(Slot):
    """A slot along `curve`. Its position is the length along that, from the place `through`."""

    curve: SlotCurve
    zero: Number = 0.0
    """The curve's parameter at `through`."""
    length_to_zero: Number = 0.0
    drawn_angle: Number = 0.0
    """The curve's parameter at which the rider's frame is parallel to the guide's."""


@dataclass(frozen=True)
class Stop:
    """Two points, each as (link, point), whose distance has `longest` and a `stroke` below it."""

    first: tuple[str, str]
    second: tuple[str, str]
    longest: Number = field(metadata=POSITIVE)
    stroke: Number = field(metadata=POSITIVE)


@dataclass(frozen=True)
class Cylinder(Slider):
    """A fluid cylinder. The guide is its barrel, the block its rod, its position its length."""

    bore: Number | None = field(default=None, metadata=POSITIVE)
    rod_diameter: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    strength: Strength | None = None
    """That of the rod's material. None is steel S355."""
    section: ClassVar[str] = "cylinders"


@dataclass(frozen=True)
class Mechanism:
    """A planar mechanism: its links, joints, driver and loads.

    Links that share a point's name are pinned there. Any number may be an array with one entry for
    each design, which makes the mechanism a batch for `evaluate`.

    Attributes:
        links: Each `Link`, by name. The one named "ground" is the frame.
        driver: The input motion, and the samples that are taken of it.
        sliders: Each `Slider`, by name.
        pins: The bearing at each pin that has a size or friction, by the point's name.
        loads: The forces, torques and springs that act on it.
        gravity: The acceleration of gravity (x, y), in m/s². There is none by default.
        moment_about: The global place about which the shaking moment is taken, in m.
        assembly: Rough global places of points at the driver's start, in m, by name. The nearest
            assembly is taken.
        contacts: Gears, cams and other contacts, by name.
        flywheel: The inertia on the driver's shaft, in kg·m². It belongs to the drive, so the input
            torque leaves it out.
        motor: The motor, for the true motion under its torque-speed curve.
        drives: All the drives if there are several, that of `driver` first; otherwise empty.
        actuator: The joint at which the effort acts, if that is not where the motion is prescribed.
        leverages: For each signal `leverage.NAME`, the two speeds whose ratio it is. Each is the
            name of a signal, or two points whose distance changes.
        drawn_at: The position of each drive, in rad or m, at which `assembly` holds, if that is not
            its start.
        servo: The servo motor that makes the driver follow its motion.
        mounts: The frame's mass and the elastic feet on which it stands.
        angles: For a pair of links, the first's rough angle from the second at the start, in rad.
            It says in which turn that angle is counted.
        questions: The signals and events that a study defines for itself.
        stops: The gas struts' limits of length, by their keys. They hold without the loads too.
        elastic: What gives, for the results under `elastic`. A study's `[elastic]` makes it.
        play: The play of each joint that has some, by its key, such as "pins.A".
    """

    links: Mapping[str, Link]
    driver: Driver
    sliders: Mapping[str, Slider] = field(default_factory=dict)
    pins: Mapping[str, Pin] = field(default_factory=dict)
    loads: Sequence[Load] = ()
    gravity: Point = (0.0, 0.0)
    moment_about: Point = (0.0, 0.0)
    assembly: Hints = field(default_factory=dict, metadata=NOT_COMPILED)
    contacts: Mapping[str, Contact] = field(default_factory=dict)
    flywheel: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    motor: Motor | None = None
    drives: Sequence[Drive] = ()
    actuator: DrivenJoint | None = None
    leverages: Mapping[str, tuple[Movement, Movement]] = field(default_factory=dict)
    drawn_at: Mapping[str, Number] = field(default_factory=dict, metadata=NOT_COMPILED)
    servo: Servo | None = None
    mounts: Mounts | None = None
    angles: Mapping[tuple[str, str], Number] = field(
        default_factory=dict, metadata=NOT_COMPILED, kw_only=True
    )
    questions: Questions | None = field(default=None, kw_only=True)
    stops: Mapping[str, Stop] = field(default_factory=dict, kw_only=True)
    elastic: Elasticity | None = field(default=None, kw_only=True)
    play: Mapping[str, Play] = field(default_factory=dict, kw_only=True)

    @property
    def seats(self) -> list[DrivenJoint]:
        """The joints at which motion is prescribed, one for each drive."""
        return [drive.seat for drive in self.drives] or [self.driver.seat]

    @property
    def actuators(self) -> list[DrivenJoint]:
        """The joints at which the drives' efforts act: `seats`, with `actuator` for the first."""
        return [self.actuator, *self.seats[1:]] if self.actuator else self.seats

    @property
    def riders(self) -> list[str]:
        """The names of the massless blocks that only stand for a pin in a slot."""
        return [slider.block for slider in self.sliders.values() if isinstance(slider, Slot)]

    @property
    def bodies(self) -> list[str]:
        """The names of the moving links that are real parts: all but the riders."""
        riders = self.riders
        return [name for name in self.moving if name not in riders]

    def key_of(self, slider: str) -> str:
        """Give the dotted name under which a slider's keys and signals stand.

        Args:
            slider: A name in `sliders`.

        Returns:
            "sliders.NAME", "slots.NAME" or "cylinders.NAME".
        """
        return f"{self.sliders[slider].section}.{slider}"

    @property
    def moving(self) -> list[str]:
        """The names of all links but the ground."""
        return [name for name in self.links if name != GROUND]

    def owners(self) -> dict[str, list[str]]:
        """Find the links that have each point.

        Returns:
            The links' names, by the point's name. The first of them carries the pin.
        """
        owners: dict[str, list[str]] = {}
        for name, link in self.links.items():
            for point in link.points:
                owners.setdefault(point, []).append(name)
        return owners

    def pinned(self) -> dict[str, list[str]]:
        """Find the points that are pins.

        Returns:
            The names of the two or more links that each pin joins, by the point's name.
        """
        return {point: links for point, links in self.owners().items() if len(links) > 1}

    @property
    def has_friction(self) -> bool:
        """Whether any pin or slider has a `friction` that is an array or is not zero."""
        joints: list[Pin | Slider] = [*self.pins.values(), *self.sliders.values()]
        return not all(isinstance(j.friction, int | float) and j.friction == 0 for j in joints)

    @property
    def mobility(self) -> int:
        """Degrees of freedom by the Grübler-Kutzbach count."""
        joints = sum(len(links) - 1 for links in self.owners().values()) + len(self.sliders)
        return 3 * len(self.moving) - 2 * joints - sum(c.equations for c in self.contacts.values())


@dataclass(frozen=True)
class Hull:
    """The region within `radius` of the convex hull of some points of a link."""

    link: str
    points: tuple[Point, ...]
    radius: Number


@dataclass(frozen=True)
class Tether(Hull):
    """The region round a spring or a cylinder, whose second point is one of the link `other`."""

    other: str = GROUND


@dataclass(frozen=True)
class WithHulls(Mechanism):
    """A mechanism with hulls on its links, for their swept space and the gaps between pairs."""

    hulls: Sequence[Hull] = ()
    pairs: tuple[tuple[int, int], ...] = field(default=(), metadata=FIXED)


@dataclass(frozen=True)
class WithStations(Mechanism):
    """A mechanism whose signals include each load on each link, where it enters."""


@dataclass(frozen=True)
class Built(Mechanism):
    """A mechanism whose masses and planes are those of real pieces. `synth.parts` makes it."""

    facts: Mapping[str, Number] = field(default_factory=dict)
    """The values of the `build.` metrics."""
    fit: Number = 1.0
    """Positive where the pieces can be stacked."""
    hubs: Mapping[str, str] = field(default_factory=dict)
    """The point at which each link's counterweight is fixed."""
    framework: Framework | None = field(default=None, metadata=BY_DESIGN, repr=False, compare=False)
    """The pieces as beams, once they have their heights."""


@dataclass(frozen=True)
class MassMoments:
    """Mass, its first moment and its inertia, both about some point of the link."""

    mass: Any
    first: Point
    inertia: Any


def mass_moments(link: Link, about: Point = (0.0, 0.0), by_plane: bool = False) -> MassMoments:
    """Add up a link's own mass, its bar and its discs. These moments enter all forces linearly.

    With `by_plane` each mass counts times its place along the shaft, which gives the couples.
    """
    parts = [(link.mass, link.centre, link.inertia, 0.0)]
    for disc in (*link.discs, *link.lumps):
        parts.append((disc.mass, disc.centre, 0.5 * disc.mass * disc.radius**2, disc.plane))
    if link.bar is not None:
        (x1, y1), (x2, y2) = list(link.points.values())[:2]
        squared = (x2 - x1) ** 2 + (y2 - y1) ** 2
        mass = link.bar.density * link.bar.width * link.bar.thickness * squared**0.5
        inertia = mass * (squared + link.bar.width**2) / 12
        parts.append((mass, (0.5 * (x1 + x2), 0.5 * (y1 + y2)), inertia, 0.0))
    offsets = [
        (m * (link.plane + plane) if by_plane else m, x - about[0], y - about[1], inertia)
        for m, (x, y), inertia, plane in parts
    ]
    return MassMoments(
        sum(m for m, _, _, _ in offsets),
        (sum(m * x for m, x, _, _ in offsets), sum(m * y for m, _, y, _ in offsets)),
        sum(inertia + m * (x * x + y * y) for m, x, y, inertia in offsets),
    )


def material_moments(link: Link) -> MassMoments:
    """The moments of what a hole can take from: the link without its payloads and hardware."""
    lumps = [lump for lump in link.lumps if not isinstance(lump, PinHardware)]
    return mass_moments(dataclasses.replace(link, lumps=lumps))


def link_span(link: Link) -> float:
    """The greatest distance between two of one design's points on the link."""
    places = link.points.values()
    return max((math.dist(a, b) for a in places for b in places), default=0.0)


def is_time_driven(mechanism: Mechanism) -> bool:
    """Whether `driver` is only the clock of several drives, and not the first one's position."""
    return bool(mechanism.drives) and mechanism.drives[0].shape is not None


def without_friction(mechanism: Mechanism) -> Mechanism:
    return dataclasses.replace(
        mechanism,
        pins={n: dataclasses.replace(pin, friction=0.0) for n, pin in mechanism.pins.items()},
        sliders={n: dataclasses.replace(s, friction=0.0) for n, s in mechanism.sliders.items()},
    )


def with_driver(mechanism: Mechanism, **changes: Any) -> Mechanism:
    """The mechanism with some of its driver's fields changed."""
    return dataclasses.replace(mechanism, driver=dataclasses.replace(mechanism.driver, **changes))


def moving_points(mechanism: Mechanism) -> list[str]:
    return [point for point, links in mechanism.owners().items() if GROUND not in links]


def swinging_links(mechanism: Mechanism) -> list[str]:
    """The links whose swing is reported: all but drivers, blocks and cylinders' barrels."""
    sliders = mechanism.sliders.values()
    plain = {seat.link for seat in mechanism.seats} | {slider.block for slider in sliders}
    plain |= {slider.guide for slider in sliders if isinstance(slider, Cylinder)}
    return [name for name in mechanism.moving if name not in plain]


def torque_entries(mechanism: Mechanism, link: str, against: str = GROUND) -> list[str]:
    """The points at which a torque between two links may enter the first.

    That is the pin between them. Without one, it is the link's pivot on the frame, or any of its
    pins. They are sorted by name, so that the order of a link's points does not choose.
    """
    points, owners = sorted(mechanism.links[link].points), mechanism.owners()
    shared, pivots = ([p for p in points if other in owners[p]] for other in (against, GROUND))
    return shared or pivots or [p for p in points if len(owners[p]) > 1] or points


def slots_in(mechanism: Mechanism, link: str) -> dict[str, Slot]:
    return {n: s for n, s in mechanism.sliders.items() if isinstance(s, Slot) and s.guide == link}


def curved_slots(mechanism: Mechanism) -> dict[str, CurvedSlot]:
    return {n: s for n, s in mechanism.sliders.items() if isinstance(s, CurvedSlot)}


def stops_of(mechanism: Mechanism) -> dict[str, CurvedSlot | Stop]:
    """All that has two ends which the motion must not pass, by its key."""
    slots = {f"slots.{n}": s for n, s in curved_slots(mechanism).items() if not s.curve.is_closed}
    return {**slots, **mechanism.stops}


def dimensions_of(mechanism: Mechanism) -> Iterator[Number]:
    """The dimensions of its parts, the largest of which serves as the mechanism's size."""
    places = {name: list(link.points.values()) for name, link in mechanism.links.items()}
    for slider in mechanism.sliders.values():
        places[slider.guide].append(slider.through)
    for contact in mechanism.contacts.values():
        for shape in vars(contact).values():
            if isinstance(shape, Edge):
                places[shape.link].append(shape.through)
            elif isinstance(shape, Circle) and not isinstance(contact, Gears):
                yield shape.radius
        if isinstance(contact, Cam):
            yield contact.base_radius
    for each in places.values():
        for x, y in each[1:]:
            yield ((x - each[0][0]) ** 2 + (y - each[0][1]) ** 2) ** 0.5


def rubs(mechanism: Mechanism) -> bool:
    """Whether a joint has dry friction, or a load resists as friction does."""
    resisted = any(isinstance(load, Resist | ResistTurning) for load in mechanism.loads)
    return mechanism.has_friction or resisted


def driver_travel(mechanism: Mechanism) -> Number:
    """The driver's signed travel over the cycle."""
    driver = mechanism.driver
    if driver.end is not None:
        return driver.end - driver.start
    return math.tau * driver.turns * (1 - 2 * (driver.speed < 0))


def duration_of(mechanism: Mechanism) -> Number:
    """The time that the cycle takes, which is infinite at no speed."""
    with np.errstate(all="ignore"):
        return abs(np.divide(driver_travel(mechanism), mechanism.driver.speed))
