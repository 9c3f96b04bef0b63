"""A rigid rotor's unbalance and its correction."""

from __future__ import annotations

import cmath
import math
from typing import Any

from analysis.machines.rotors import Unbalance, permissible_unbalance, shares_of_permissible
from studies.output.tables import Sheet
from studies.parts.part import Part, drawn
from studies.reading.numbers import Reader, require
from studies.reading.units import Units
from studies.schema.machines import PlaneSpec, RotorSpec
from synth.balancing.rotors import Plane, corrections


def polar_text(units: Units, vector: complex, kind: str, nil: float = 0.0) -> str:
    if abs(vector) <= nil:
        return "0"
    return (
        f"{units.show(abs(vector), kind)} at "
        f"{units.show(round(cmath.phase(vector), 12) % math.tau, 'angle')}"
    )


def _plane(key: str, spec: PlaneSpec, read: Reader) -> Plane:
    sizes = require(
        key,
        read.fields(key, spec, at="length", radius="length", between="angle", max_mass="mass"),
        "radius max_mass",
    )
    if "between" in sizes:
        low, high = sizes["between"]
        sizes["between"] = (low, low + ((high - low) % math.tau or math.tau * (high != low)))
    return Plane(
        sizes.pop("at"),
        remove=spec.remove,
        holes=read.numbers.column(f"{key}.holes", spec.holes, "angle"),
        **sizes,
    )


def _parts(spec: RotorSpec, read: Reader) -> list[tuple[float, float, Unbalance]]:
    """Each part's mass, its place along the shaft, and its unbalance."""
    parts = []
    for index, part in enumerate(spec.masses):
        key = f"rotor.masses[{index}]"
        mass, radius, angle, z = require(
            key,
            read.fields(key, part, mass="mass", radius="length", angle="angle", at="length"),
            "mass",
        ).values()
        parts.append((mass, z, Unbalance.at(cmath.rect(mass * radius, angle), z)))
    if spec.body is not None:
        body = require(
            "rotor.body",
            read.fields("rotor.body", spec.body, mass="mass", products="inertia"),
            "mass",
        )
        x, y, z = read.numbers.column("rotor.body.centre", spec.body.centre, "length")
        parts.append(
            (body["mass"], z, Unbalance.of_body(body["mass"], (x, y, z), body["products"]))
        )
    return parts


def rotor(spec: RotorSpec, read: Reader) -> Part:
    units, parts = read.numbers.units, _parts(spec, read)
    given = require(
        "rotor",
        read.fields(
            "rotor", spec, speed="angular_velocity", mass="mass", centre="length", bearings="length"
        ),
        "speed mass",
    )
    own_mass = sum(mass for mass, _, _ in parts)
    mass, centre = (
        given.get("mass", own_mass),
        given.get("centre", sum(m * z for m, z, _ in parts) / own_mass),
    )
    before = sum((part for _, _, part in parts), Unbalance())
    planes = [_plane(f"rotor.planes[{i}]", plane, read) for i, plane in enumerate(spec.planes)]
    bearings, speed = given.get("bearings", ()), given.get("speed")
    if bearings:
        before.in_planes(bearings, "bearings")
    weights = corrections(before, planes, bearings) if planes else []
    after = sum(
        (plane.unbalance(each) for plane, each in zip(planes, weights, strict=True)), before
    )
    states = {"before": before, "after": after} if planes else {"before": before}
    data: dict[str, Any] = {
        name: {"kind": u.kind(centre), "resultant": u.resultant, "moment": u.about(centre)}
        for name, u in states.items()
    }
    nil, length = 1e-9 * before.scale, units.sizes["length"]
    rows: list[Any] = [
        ["Kind", *(data[name]["kind"] for name in states)],
        ["Resultant", *(polar_text(units, u.resultant, "unbalance", nil) for u in states.values())],
        [
            "Moment about the centre",
            *(
                polar_text(units, u.about(centre), "unbalance_moment", nil * length)
                for u in states.values()
            ),
        ],
    ]
    if bearings and speed:
        for name, state in states.items():
            data[name]["bearing_forces"] = [part * speed**2 for part in state.in_planes(bearings)]
        rows += [
            [
                f"Force on the bearing at {units.show(z, 'length')}",
                *(
                    polar_text(units, data[n]["bearing_forces"][i], "force", nil * speed**2)
                    for n in states
                ),
            ]
            for i, z in enumerate(bearings)
        ]
    warnings = []
    if spec.grade is not None and speed:
        judged = bearings or ([plane.z for plane in planes] if len(planes) == 2 else [centre])
        data["permissible"] = permissible_unbalance(spec.grade, mass, speed)
        limits = [data["permissible"] * share for share in shares_of_permissible(judged, centre)]
        for name, state in states.items():
            data[name]["within_grade"] = all(
                abs(u) <= limit for u, limit in zip(state.in_planes(judged), limits, strict=True)
            )
        rows += [
            [
                f"At {units.show(z, 'length')}, of {units.show(limits[i], 'unbalance')} permitted",
                *(
                    polar_text(units, u.in_planes(judged)[i], "unbalance", nil)
                    for u in states.values()
                ),
            ]
            for i, z in enumerate(judged)
        ]
        rows.append(
            [
                f"Grade G {spec.grade:g}: {units.show(data['permissible'], 'unbalance')} in all",
                *("met" if data[n]["within_grade"] else "not met" for n in states),
            ]
        )
        if len(judged) == 1 and abs([*states.values()][-1].about(centre)) > nil * length:
            warnings.append(
                "rotor.grade: without bearings or two planes, only the resultant is checked, not "
                "the moment."
            )
    if planes and max(map(abs, after.in_planes([plane.z for plane in planes]))) > 1e-6 * (
        before.scale or abs(before.moment)
    ):
        warnings.append(
            "rotor.planes: their limits do not allow a full correction. These weights leave the "
            "least unbalance."
        )
    data["corrections"] = [
        [{"mass": w.mass, "angle": w.angle, "radius": p.radius, "at": p.z} for w in each]
        for p, each in zip(planes, weights, strict=True)
    ]
    to_do: list[Any] = [
        [
            units.show(w["at"], "length"),
            f"{'remove' if w['mass'] < 0 else 'add'} {units.show(abs(w['mass']), 'mass')}",
            units.show(w["radius"], "length"),
            units.show(w["angle"], "angle"),
        ]
        for each in data["corrections"]
        for w in each
    ]
    sheets = [
        Sheet("Unbalance", ["", *map(str.capitalize, states)], rows),
        Sheet("Corrections", ["Plane", "Mass", "Radius", "Angle"], to_do),
    ]
    added = [
        (plane.z, plane.unbalance([weight]).resultant)
        for plane, each in zip(planes, weights, strict=True)
        for weight in each
    ]
    return Part(
        data,
        sheets,
        {"rotor": drawn("rotors", "rotor", [(z, u.resultant) for _, z, u in parts], added, units)},
        warnings=warnings,
    )
