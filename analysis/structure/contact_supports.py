"""How the two links of a contact are held, and whether they fit together."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from analysis.model.contacts import Belt, Cam, Circle, Contact, Edge, Gears, Geneva, Rolling
from analysis.model.errors import InputError, unknown
from analysis.model.laws import LAWS
from analysis.model.mechanism import GROUND, Mechanism
from analysis.model.numbers import Number

_WHOLE_TURN = 1e-8 + 1e-9 * math.tau


class Support(NamedTuple):
    """A link turns about the point `name` on `base`, or slides on it by the slider `name`."""

    base: str
    name: str
    slides: bool


def supports(mechanism: Mechanism, link: str) -> list[Support]:
    """Every pin and slider that carries the link, those on the frame first."""
    sliding = [
        Support(s.guide, name, True) for name, s in mechanism.sliders.items() if s.block == link
    ]
    pinned = [
        Support(other, point, False)
        for point, links in mechanism.pinned().items()
        if link in links
        for other in links
        if other != link
    ]
    return sorted(sliding + pinned, key=lambda support: support.base != GROUND)


def common_supports(mechanism: Mechanism, contact: Contact) -> tuple[Support, Support] | None:
    """The first link's pivot and the second's pivot or slider, where one link has both."""
    first, second = (
        [each for each in supports(mechanism, link) if each.base not in contact.links]
        for link in contact.links
    )
    return next(((a, b) for a in first for b in second if a.base == b.base and not a.slides), None)


def carriers(mechanism: Mechanism, contact: Contact) -> list[str]:
    """The link that holds a contact's two sides together, as a list of one or none."""
    if isinstance(contact, Cam | Geneva):
        common = common_supports(mechanism, contact)
        return [common[0].base] if common else []
    owners = mechanism.owners()
    if isinstance(contact.second, Circle):
        first, second = owners[contact.first.point], owners[contact.second.point]
        return [link for link in first if link in second][:1]
    pairs = [
        (s.guide, s.block)
        for s in mechanism.sliders.values()
        if contact.second.link in (s.guide, s.block)
    ]
    return [link for pair in pairs for link in pair if link in owners[contact.first.point]][:1]


def check_supports(mechanism: Mechanism, contact: Contact, key: str) -> None:
    """Refuse a contact whose links are not carried as its kind needs."""
    if len(set(contact.links)) < 2:
        raise InputError("the two sides must be different links.", key)
    if isinstance(contact, Cam | Geneva):
        common = common_supports(mechanism, contact)
        if common is None or (isinstance(contact, Geneva) and common[1].slides):
            raise InputError(
                f"'{contact.links[0]}' and '{contact.links[1]}' must be mounted on one and the "
                "same link.",
                key,
            )
    elif contact.first.internal:
        raise InputError("give the internal circle second.", key)
    elif isinstance(contact.second, Circle) and contact.first.point == contact.second.point:
        raise InputError("the two circles have the same centre.", key)
    if isinstance(contact, Gears) and not carriers(mechanism, contact):
        raise InputError(
            "nothing holds the gears in mesh: one link must carry both centres, or the pinion "
            "and the rack's slider.",
            key,
        )
    if isinstance(contact, Belt) and not carriers(mechanism, contact):
        raise InputError("nothing keeps the pulleys apart: one link must carry both centres.", key)
    if isinstance(contact, Geneva) and not 3 <= contact.slots <= 100:
        raise InputError("a Geneva wheel has from 3 to 100 slots.", key)
    if isinstance(contact, Cam) and contact.table is None:
        if not 1 <= len(contact.motion) <= 50:
            raise InputError("give the motion as 1 to 50 segments.", key)
        for law in {segment.law for segment in contact.motion} - set(LAWS):
            raise unknown("motion law", law, LAWS, key)


def check_fit(mechanism: Mechanism, contact: Contact, key: str) -> None:
    """Refuse a contact whose dimensions do not fit together."""
    for is_wrong, cause in misfits(mechanism, contact):
        if np.any(is_wrong):
            raise InputError(cause, key)
    if isinstance(contact, Belt) and np.all(pulleys_overlap(mechanism, contact)):
        raise InputError("the pulleys overlap. Check their radii and their centres.", key)


def misfits(mechanism: Mechanism, contact: Contact) -> Iterator[tuple[Number, str]]:
    """For each way in which a contact's dimensions may not fit: which designs, and the cause."""
    if isinstance(contact, Belt):
        is_nil = (contact.first.radius <= 0) | (contact.second.radius <= 0)
        yield is_nil, "each pulley needs a radius above zero."
    elif isinstance(contact, Cam) and contact.table is None:
        beyond = sum(segment.over for segment in contact.motion) - math.tau
        yield abs(beyond) > _WHOLE_TURN, "the segments must add up to one turn of the cam."
        heights = list(accumulate(segment.rise for segment in contact.motion))
        low, high = reduce(np.minimum, heights), reduce(np.maximum, heights)
        size = np.maximum(-low, high)
        yield (
            (abs(heights[-1]) > 1e-9 * size) | (low * high < -1e-9 * size**2),
            "the follower must come back to the base circle, and not go inside it: check the "
            "rises.",
        )
    elif isinstance(contact, Gears | Rolling):
        second, is_nil = contact.second, contact.first.radius <= 0
        if isinstance(second, Circle):
            is_nil = is_nil | (second.radius <= contact.first.radius * second.internal)
        yield is_nil, "each circle needs a radius above zero, and an internal one the larger."
        if isinstance(contact, Gears):
            yield contact.pressure_angle > math.pi / 4, "the pressure angle must be 45° or less."
        if isinstance(contact, Gears) and isinstance(second, Edge):
            slider = next(
                s
                for s in mechanism.sliders.values()
                if {s.guide, s.block} == {second.link, *carriers(mechanism, contact)}
            )
            along = slider.angle if slider.guide == second.link else slider.tilt
            is_askew = abs(np.sin(second.angle - along)) > 1e-9
            yield is_askew, "the rack's pitch line must be parallel to its slider."


def pulleys_overlap(mechanism: Mechanism, belt: Belt) -> Number:
    if not carriers(mechanism, belt):
        return False
    points = mechanism.links[carriers(mechanism, belt)[0]].points
    (x1, y1), (x2, y2) = points[belt.first.point], points[belt.second.point]
    return np.hypot(x2 - x1, y2 - y1) <= belt.first.radius + belt.second.radius
