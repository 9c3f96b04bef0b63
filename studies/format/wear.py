"""Reads which joints are plain, and how fast they wear."""

from __future__ import annotations

from functools import partial

from analysis.kernel.topology import topology_of
from analysis.model.framework import Rating
from analysis.model.mechanism import Built, Mechanism
from analysis.model.play import carrier_and_bores
from studies.format.catalogue import bearings_of
from studies.format.duty import duty_of
from studies.format.numbers import Numbers, require
from studies.format.schema import LinkageSpec, SearchableSpec
from synth.parts.ratings import PLAIN_PIN, bearing_rating, plain_rating
from synth.wear import WearDuty


def given_factors(file: SearchableSpec) -> dict[str, float | str]:
    """Each `wear_factor` as it is written, by its joint's key."""
    sections = ("pins", "sliders", "slots") if isinstance(file, LinkageSpec) else ()
    return {
        f"{section}.{name}": spec.wear_factor
        for section in sections
        for name, spec in getattr(file, section).items()
        if spec.wear_factor is not None
    }


def plain_joints(file: SearchableSpec, mechanism: Mechanism) -> list[str]:
    """The keys of the joints that rub over the file's duty, at a pressure that is known."""
    if not isinstance(file, LinkageSpec) or file.duty is None:
        return []
    is_built, signals = isinstance(mechanism, Built), topology_of(mechanism).signals
    keys = [
        f"pins.{point}"
        for point, (_, bores) in carrier_and_bores(mechanism).items()
        if bores and f"pins.{point}.pv" in signals and mechanism.pins[point].rating is None
    ]
    for section in ("sliders", "slots") if is_built else ():
        keys += [f"{section}.{n}" for n, spec in getattr(file, section).items() if not spec.part]
    return keys


def wear_duty(file: SearchableSpec, mechanism: Mechanism, numbers: Numbers) -> WearDuty | None:
    factors = {}
    for joint, raw in given_factors(file).items():
        factor = numbers.constant(f"{joint}.wear_factor", raw, "wear_factor")
        factors[joint] = require(joint, {"wear_factor": factor}, not_negative="wear_factor")[
            "wear_factor"
        ]
    if not (joints := plain_joints(file, mechanism)):
        return None
    assert isinstance(file, LinkageSpec)
    parts = numbers.once("bearings", partial(bearings_of, file))

    def rating(point: str) -> Rating:
        """A bush's, or that of a bare pin in the softest of its links."""
        if point in parts and not parts[point].rolls:
            return bearing_rating(parts[point])
        sections = [mechanism.links[link].section for link in mechanism.owners()[point]]
        each = [plain_rating(PLAIN_PIN, 1.0, x.strength if x else None) for x in sections]
        return min(each, key=lambda found: found.pressure or 0.0)

    in_plane = () if isinstance(mechanism, Built) else joints
    return WearDuty(
        duty_of(file, numbers).life,
        {joint: factors.get(joint) for joint in joints},
        {joint: rating(joint.removeprefix("pins.")) for joint in in_plane},
    )
