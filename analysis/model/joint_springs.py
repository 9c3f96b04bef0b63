"""How much pins and shafts give, from their sizes. docs/vibration.md states the rules."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from analysis.model.elasticity import JointSpring
from analysis.model.framework import Rod, Seat
from analysis.model.link_beams import MODULUS_OVER_SHEAR
from analysis.model.mechanism import GROUND, Built
from analysis.model.numbers import Number

_SHEAR_AREA = 0.9


def cantilever_compliance(arm: Number, radius: Number, modulus: Number) -> Number:
    """Of a round pin, in bending and shear. An arm counts as no shorter than the radius."""
    arm, area = np.maximum(arm, radius), math.pi * radius**2
    bending = 4 * arm**3 / (3 * area * radius**2)
    return (bending + arm * MODULUS_OVER_SHEAR / (_SHEAR_AREA * area)) / modulus


def with_rods_as_springs[Kind: Built](mechanism: Kind) -> Kind:
    """Add the give of the built pins and shafts to that of their bearings and of the drive."""
    assert mechanism.elastic is not None and mechanism.framework is not None
    joints = dict(mechanism.elastic.joints)
    for rod in (rod for rod in mechanism.framework.rods if rod.point):
        for key, compliance in _compliances(mechanism, rod):
            if key not in joints or not joints[key].is_whole:
                own = 1 / joints[key].stiffness if key in joints else 0.0
                joints[key] = JointSpring(1 / (own + compliance))
    return dataclasses.replace(
        mechanism, elastic=dataclasses.replace(mechanism.elastic, joints=joints)
    )


def _compliances(mechanism: Built, rod: Rod) -> Iterator[tuple[str, Number]]:
    assert mechanism.framework is not None
    fixed_at = rod.frame_z if rod.link == GROUND else mechanism.links[rod.link].plane
    seats = [s for s in mechanism.framework.seats if s.rod == rod.name and s.form == "bore"]
    each = [
        _across([seat for seat in seats if seat.link == link], rod, fixed_at)
        for link in dict.fromkeys(seat.link for seat in seats)
    ]
    if each and rod.point in mechanism.pinned():
        yield f"pins.{rod.point}", reduce(np.maximum, each)
    if rod.driven_at is not None and any(seat.link == rod.link for seat in mechanism.actuators):
        twisting = rod.strength.modulus / MODULUS_OVER_SHEAR * math.pi * rod.radius**4 / 2
        yield (
            f"drivers.{rod.link}",
            np.maximum(abs(rod.driven_at - fixed_at), rod.radius) / twisting,
        )


def _across(seats: Sequence[Seat], rod: Rod, load_at: Number) -> Number:
    """A rod that is loaded at one height, and held in one seat or by its two outermost."""
    modulus, present = rod.strength.modulus, [np.where(s.present, s.z, np.nan) for s in seats]
    low, high = (np.nan_to_num(reduce(pick, present) - load_at) for pick in (np.fmin, np.fmax))
    near, span = np.minimum(abs(low), abs(high)), np.maximum(high - low, 1e-9)
    bending = 3 * modulus * math.pi * rod.radius**4 / 4
    overhung = cantilever_compliance(near, rod.radius, modulus) + near**2 * span / bending
    between = cantilever_compliance(0.0, rod.radius, modulus) + (low * high) ** 2 / span / bending
    return np.where(low * high < 0, between, overhung)
