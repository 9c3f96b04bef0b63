"""Puts each made copy's joints somewhere in their play.

A bore that stands off its pin acts as one that is drilled out of place, and a block that stands off
its guide as a guide that lies elsewhere. A copy keeps these offsets through its whole cycle.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from analysis.kernel.gaps import Gap, gaps_of
from analysis.kernel.topology import topology_of
from analysis.model.contacts import Cam, Geneva
from analysis.model.mechanism import GROUND, CurvedSlot, Mechanism
from analysis.model.numbers import Number, Point
from analysis.structure.contact_supports import common_supports


def offset_names(gap: Gap) -> list[str]:
    """The names of the errors, each from -1 to 1, that say where a copy stands in this gap."""
    return [f"{gap.signal}.{axis}" for axis in ("xy" if gap.is_round else "x")]


def obstacle(mechanism: Mechanism, gap: Gap) -> str | None:
    """Why no change of dimensions can stand for an offset in this gap."""
    joint, contacts = gap.joint, mechanism.contacts.values()
    if any(group.spare for group in topology_of(mechanism).plan):
        return "spare joints do not leave the others free to stand anywhere"
    if joint.kind in ("contact", "drive"):
        return "it has backlash, and no place that could be shifted"
    if joint.kind == "slider":
        if isinstance(mechanism.sliders[joint.name], CurvedSlot):
            return "its slot is curved"
        holds = any(
            link in contact.links for contact in contacts for link in set(joint.links) - {GROUND}
        )
    else:
        centres = [getattr(shape, "point", None) for c in contacts for shape in vars(c).values()]
        pairs = [common_supports(mechanism, c) for c in contacts if isinstance(c, Cam | Geneva)]
        holds = joint.name in (*centres, *(each.name for pair in pairs for each in pair or ()))
    return "it holds a gear, a cam or another contact" if holds else None


def with_offsets(mechanism: Mechanism, errors: Mapping[str, tuple[Number, Number]]) -> Mechanism:
    for gap in gaps_of(mechanism):
        if (names := offset_names(gap))[0] in errors:
            shares, reach = [errors[name][0] for name in names], mechanism.play[gap.key].reach
            if gap.is_round:
                mechanism = _bore_shifted(mechanism, gap, reach * _in_circle(*shares))
            else:
                mechanism = _pad_shifted(mechanism, gap, reach * shares[0])
    return mechanism


def _in_circle(x: Number, y: Number) -> Number:
    """Shirley and Chiu's map of the square onto the circle, which keeps an even spread even."""
    is_wide = abs(x) > abs(y)
    longer, shorter = np.where(is_wide, x, y), np.where(is_wide, y, x)
    angle = math.pi / 4 * shorter / np.where(longer == 0, 1.0, longer)
    return longer * np.exp(1j * np.where(is_wide, angle, math.pi / 2 - angle))


def _moved(point: Point, by: Number) -> Point:
    return point[0] + by.real, point[1] + by.imag


def _bore_shifted(mechanism: Mechanism, gap: Gap, offset: Number) -> Mechanism:
    point, name = gap.joint.name, gap.joint.second
    link, sliders = mechanism.links[name], dict(mechanism.sliders)
    link = dataclasses.replace(
        link, points={**link.points, point: _moved(link.points[point], offset)}
    )
    for key, slider in mechanism.sliders.items():
        if (slider.block, slider.point) == (name, point):
            # The block stays on its guide, so the line must follow the point that it is held by.
            through = _moved(slider.through, offset * np.exp(1j * (slider.angle - slider.tilt)))
            sliders[key] = dataclasses.replace(slider, through=through)
    return dataclasses.replace(mechanism, links={**mechanism.links, name: link}, sliders=sliders)


def _pad_shifted(mechanism: Mechanism, gap: Gap, offset: Number) -> Mechanism:
    """One of two pads moves the block's middle by half as much, and tilts it."""
    slider = mechanism.sliders[gap.joint.name]
    if gap.pad:
        slider = dataclasses.replace(slider, tilt=slider.tilt - gap.pad * offset / slider.length)
    across = 1j * np.exp(1j * slider.angle) * offset / (2 if gap.pad else 1)
    slider = dataclasses.replace(slider, through=_moved(slider.through, across))
    return dataclasses.replace(mechanism, sliders={**mechanism.sliders, gap.joint.name: slider})
