"""Warnings about keys that contradict each other, or that lack the key which gives them effect."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from analysis.kernel.topology import topology_of
from analysis.model.contacts import Cam
from analysis.model.errors import listed
from analysis.model.laws import law_name
from analysis.model.loads import Spring, Strut
from analysis.model.mechanism import (
    GROUND,
    Link,
    Mechanism,
    Pin,
    Slider,
    link_span,
    material_moments,
)
from analysis.model.motion_tables import is_tabled
from analysis.model.motor_seats import motor_seat, servos_of
from analysis.structure.turn_counting import counted_near
from studies.format.build import what_metric_needs
from studies.format.model import Model
from studies.format.motion import is_free
from studies.format.schema import LinkageSpec
from studies.format.schema.mechanism import LinkSpec
from synth.parts.build_rules import ToBeBuilt


def ignored_keys(model: Model) -> Iterator[str]:
    spec = model.spec
    if isinstance(spec, LinkageSpec):
        yield from _driver_warnings(spec, model)
        for name in (name for name in spec.links if name != GROUND):
            yield from _link_warnings(name, spec.links[name], model.as_written)
        yield from _joint_warnings(model.mechanism)
        yield from _part_warnings(spec, model)
        yield from _load_warnings(spec, model.mechanism)
        yield from _contact_warnings(spec, model.mechanism)
        yield from _stiffness_warnings(spec)
    yield from _uncoupled_features(model)
    yield from _search_warnings(model)
    yield from _parts_skipped_by_limits(model)


def _driver_warnings(spec: LinkageSpec, model: Model) -> Iterator[str]:
    if model.numbers.own.get("driver.speed", 0) > 0 > model.mechanism.driver.speed:
        yield "driver.speed: end is below start, so the speed is taken as negative."
    laws = [(key, each.law) for key, each in spec.drivers.items()]
    laws += [
        (f"contacts.{n}", x.law)
        for n, c in spec.contacts.items()
        for x in c.motion or ()
        if x.given("rise")
    ]
    uniform = [key for key, law in laws if isinstance(law, str) and law_name(law) == "uniform"]
    for key in dict.fromkeys(uniform):
        yield (
            f"{key}: under the uniform law the speed jumps at each end. The blows that this gives "
            "are in none of the forces."
        )
    wheel = spec.flywheel
    if wheel and wheel.given("diameter", "thickness") and not wheel.given("inertia", "fluctuation"):
        yield "flywheel: no wheel is sized without its inertia, or the fluctuation that is allowed."


def _stiffness_warnings(spec: LinkageSpec) -> Iterator[str]:
    for section in () if spec.elastic else ("pins", "sliders", "slots", "contacts"):
        for name in (name for name, x in getattr(spec, section).items() if x.given("stiffness")):
            yield f"{section}.{name}.stiffness: it is left out without [elastic]. Add that section."


def _uncoupled_features(model: Model) -> Iterator[str]:
    """Warns where the results of one feature leave out the effect of another."""
    spec, mechanism = model.spec, model.as_written
    driver, has_law = mechanism.driver, mechanism.driver.law is not None
    motion = "table" if driver.law is not None and is_tabled(driver.law) else "law"
    if spec.motor is not None:
        if has_law:
            yield (
                f"motor: it runs free, so its results leave out the driver's {motion}, and all "
                f"other results leave out the motor. To follow the {motion}, give a [servo]."
            )
        if servos_of(mechanism):
            yield "motor: its results and the servo's each take the other not to be there."
    if spec.flywheel is not None and (has_law or driver.acceleration or is_free(spec)):
        yield (
            "flywheel: its figures are for a steady speed, and leave out the driver's "
            f"{'acceleration' if driver.acceleration else 'law'}."
        )
    at_driver = ["motor"] * (motor_seat(mechanism) != mechanism.actuator) + ["flywheel"]
    for section in spec.given(*at_driver) * (mechanism.actuator is not None):
        yield (
            f"{section}: it acts at the driver's shaft, while the joint forces and their friction "
            "are those of the effort at driver.effort_at. Its results do not count that actuator."
            + " To work it through a screw, give motor.lead."
            * (section == "motor")
        )
    if spec.mounts is not None and "flywheel.inertia" in model.variables:
        yield "mounts.mass: it does not follow the flywheel, whose mass is not known."
    if spec.mounts is not None and driver.acceleration:
        yield "mounts: they take the cycle's time from driver.speed, whatever its acceleration."
    is_plain_build = isinstance(mechanism, ToBeBuilt) and not mechanism.rules.is_machine
    if is_plain_build and any(isinstance(x, Spring | Strut) for x in mechanism.loads):
        yield (
            "build: on plain pins it makes no room for springs and struts, and no holes for their "
            "ends. A study that `size` has written has both."
        )
    if isinstance(spec, LinkageSpec) and spec.duty is not None and spec.build is None:
        yield "duty: it is not checked until the study is sized or built, apart from pins' wear."


def _link_warnings(name: str, spec: LinkSpec, mechanism: Mechanism) -> Iterator[str]:
    key, link = f"links.{name}", mechanism.links[name]
    # A wheel or a follower is rightly centred on its origin, wherever its other points are.
    is_round = any(name in contact.links for contact in mechanism.contacts.values())
    if spec.given("centre") and not spec.given("mass"):
        yield f"{key}: it has a centre but no mass, so it weighs nothing."
    lacks_centre = spec.given("mass") and not (spec.given("centre") or is_round)
    if lacks_centre and link.mass and len(link.points) > 1:
        middle, reach = np.mean(list(link.points.values()), axis=0), link_span(link)
        if math.hypot(*middle) > 0.1 * reach:
            place = (
                f"'{spec.points[0]}'" if isinstance(spec.points, list) else "[0, 0] of its frame"
            )
            yield f"{key}: without a centre, all its mass is at {place}. Give one."
    if link.bar is not None and (outside := _beyond_bar(link, link.bar.width)):
        first, second = list(link.points)[:2]
        yield (
            f"{key}: the bar runs only from '{first}' to '{second}', so what carries "
            f"{listed(outside)} has no mass. List the bar's two ends first, or give mass, centre "
            "and inertia."
        )
    net = material_moments(link)
    if net.mass < 0 or net.mass * net.inertia < (1 - 1e-9) * math.hypot(*net.first) ** 2:
        yield f"{key}: its holes take away more mass or inertia than it has."


def _beyond_bar(link: Link, width: float) -> list[str]:
    """The link's points that are more than `width` from the line between its first two."""
    places = {name: complex(*place) for name, place in link.points.items()}
    start, end = list(places.values())[:2]
    along = {name: (z - start) / ((end - start) or 1) for name, z in places.items()}
    return [
        n for n, z in along.items() if abs(z - min(max(z.real, 0), 1)) * abs(end - start) > width
    ]


def _joint_warnings(mechanism: Mechanism) -> Iterator[str]:
    joints: dict[str, Pin | Slider] = {f"pins.{name}": pin for name, pin in mechanism.pins.items()}
    joints |= {mechanism.key_of(name): slider for name, slider in mechanism.sliders.items()}
    for key, joint in joints.items():
        if joint.static_friction is not None and joint.static_friction < joint.friction:
            yield f"{key}: static_friction is below friction. Are they swapped?"
        elif joint.static_friction and not joint.friction:
            yield f"{key}: static_friction acts only at rest. Give friction too."


def _part_warnings(spec: LinkageSpec, model: Model) -> Iterator[str]:
    own = model.numbers.own
    for name, link in spec.links.items():
        if link.forked and spec.build is None:
            yield f"links.{name}.forked: it does nothing without [build]."
        for key in (f"links.{name}.payloads[{index}]" for index in range(len(link.payloads))):
            if name == GROUND:
                yield f"{key}: it is on the ground, so it does nothing."
            elif own[f"{key}.inertia"] and not own[f"{key}.mass"]:
                yield f"{key}: it has no mass, so its inertia does not count either."
    for name, slot in spec.slots.items():
        if slot.part and spec.build is None and model.as_written.links[slot.guide].section:
            yield (
                f"slots.{name}.part: the stress in '{slot.guide}' is for a slot as wide as the "
                "follower's stud, and not its roller."
            )


def _load_warnings(spec: LinkageSpec, mechanism: Mechanism) -> Iterator[str]:
    for index, (given, load) in enumerate(zip(spec.loads, mechanism.loads, strict=False)):
        if isinstance(load, Spring | Strut):
            if load.first[0] == load.second[0]:
                yield f"loads[{index}]: both ends are on '{load.first[0]}', so it does nothing."
        elif given.link == GROUND and given.against == GROUND:
            yield f"loads[{index}]: it acts on the ground, so it does nothing."
        elif given.given("free_angle") and not given.given("stiffness"):
            yield f"loads[{index}]: free_angle does nothing without stiffness."


def _contact_warnings(spec: LinkageSpec, mechanism: Mechanism) -> Iterator[str]:
    driver = mechanism.driver
    for name, contact in mechanism.contacts.items():
        is_driven_cam = isinstance(contact, Cam) and contact.link == driver.link
        drawn = mechanism.links[contact.links[0]].drawn_angle
        if isinstance(contact, Cam) and abs(counted_near(drawn)) > 1e-3:
            yield (
                f"contacts.{name}: the cam's motion counts from where '{contact.link}' is at 0°, "
                f"not from the {math.degrees(drawn):.4g}° at which it is drawn."
            )
        if is_driven_cam and driver.speed and spec.contacts[name].clockwise == (driver.speed > 0):
            yield (
                f"contacts.{name}.clockwise: the driver turns the cam the other way, so its "
                "segments are met in reverse order."
            )


def _search_warnings(model: Model) -> Iterator[str]:
    spec = model.spec
    if spec.search.cases == "worst" and any(case.given("weight") for case in spec.cases.values()):
        yield 'cases: weights count only with cases = "weighted" under [search].'
    for name in model.variables:
        if name in model.parameters and name not in model.numbers.used:
            yield f"variables.{name}: nothing in the study uses this parameter."


def _parts_skipped_by_limits(model: Model) -> Iterator[str]:
    """Warns of links and pins that a limit with `*` skips, as they lack what its metric needs."""
    mechanism = model.as_written
    parts = {"links": mechanism.moving, "pins": list(mechanism.pinned())}
    for given in model.spec.constraints:
        if not model.expanded(given):
            yield f"constraints.{given}: it stands for nothing here. Name each pin or link."
        section, star, rest = given.partition(".*.")
        names = [f"{section}.{part}.{rest}" for part in parts.get(section, ()) if star]
        for name in (name for name in names if name not in model.expanded(given)):
            if need := what_metric_needs(name, mechanism, topology_of(mechanism)):
                yield f"constraints.{given}: it leaves out {name}, which needs {need}."
