"""What a study lets change: variables, counterweights, bodies, cases and tolerances."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import Mechanism, mass_moments, material_moments
from analysis.model.numbers import Point
from studies.files.quantities import split_quantity
from studies.format.build import counterweight_plate
from studies.format.numbers import Numbers, Raw, Reader, at_key, require
from studies.format.play import is_offset, offset_tolerances
from studies.format.schema import LinkageSpec, SearchableSpec
from studies.format.schema.search import BodySpec
from synth.counterweights import BodyEnvelope, DiscStock
from synth.design_space import Choices, Range
from synth.family import Case, Measure, Tolerance
from synth.parts.build_rules import ToBeBuilt
from synth.targets.tracking import Tracking

DIRECTION = "driver.speed"


def range_of(key: str, bounds: Iterable[Raw], kind: str | None, numbers: Numbers) -> Range:
    """The range that a pair of bounds gives, in the file's units."""
    found = Range(*(numbers.fixed(key, raw, kind) for raw in bounds))
    if found.low > found.high:
        raise InputError("the lower bound is above the upper one; write [lowest, highest].", key)
    return found


def variables(spec: SearchableSpec, numbers: Numbers) -> dict[str, Range | Choices]:
    found: dict[str, Range | Choices] = {}
    for given, variable in spec.variables.items():
        key = f"variables.{given}"
        name = numbers.check_name(given, key)
        kind = numbers.kinds[name]
        if variable.choices is not None:
            values = tuple(numbers.fixed(key, raw, kind) for raw in variable.choices.values())
            found[name] = Choices(values, tuple(variable.choices))
        elif variable.bounds is not None:
            found[name] = range_of(key, variable.bounds, kind, numbers)
    return found


def direction(
    spec: SearchableSpec, numbers: Numbers, mechanism: Mechanism, goals: Iterable[Measure | None]
) -> dict[str, Choices]:
    """The driver's direction as a variable, where a search may reverse it.

    A target with free timing may be met in its order with the driver turning either way.
    """
    driver, search = mechanism.driver, spec.search
    is_free = any(isinstance(goal, Tracking) and goal.travels is None for goal in goals)
    is_asked = spec.variables and search.directions == "any" and search.method in ("auto", "hybrid")
    direction_matters = (
        mechanism.loads
        or mechanism.contacts
        or mechanism.drives
        or driver.end is not None
        or driver.acceleration
    )
    is_set = DIRECTION in spec.variables or any(DIRECTION in c.set for c in spec.cases.values())
    if (
        not (is_free and is_asked)
        or direction_matters
        or is_set
        or numbers.is_expression(DIRECTION)
    ):
        return {}
    speed = numbers.own[DIRECTION]
    return {DIRECTION: Choices((speed, -speed), (f"{speed:g}", f"{-speed:g}"), is_size=False)}


def cases(spec: SearchableSpec, numbers: Numbers) -> dict[str, Case]:
    found = {}
    for case, setting in spec.cases.items():
        values = {}
        for given, raw in setting.set.items():
            key = f"cases.{case}.set.{given}"
            name = numbers.check_name(given, key)
            if name in spec.variables:
                raise InputError("this is a variable, which has one value in all cases.", key)
            values[name] = numbers.fixed(key, raw, numbers.kinds[name])
        found[case] = Case(values, setting.weight)
    return found


def tolerances(
    given: Mapping[str, Any], spec: SearchableSpec, numbers: Numbers, mechanism: Mechanism
) -> dict[str, Tolerance]:
    discs = [f"counterweights.{link}.mass" for link in spec.counterweights]
    found: dict[str, Tolerance] = {}
    for label, tolerance in given.items():
        key, raw = f"tolerances.{label}", tolerance.plus_minus
        if is_offset(label, raw, numbers):
            found |= offset_tolerances(label, mechanism)
            continue
        name = label if label in discs else numbers.check_name(label, key)
        with at_key(key):
            quantity = split_quantity(raw) if isinstance(raw, str) else None
        relative = quantity is not None and quantity[1] in ("%", "percent")
        if relative or label in discs:
            width = numbers.si(key, raw, "ratio" if relative else "mass")
        else:
            width = numbers.fixed(key, raw, numbers.kinds[name])
        if width < 0:
            raise InputError("is a half-width, so it cannot be negative.", key)
        found[name] = Tolerance(width, relative, tolerance.distribution == "uniform")
    return found


def _about(key: str, link: str, point: str, mechanism: Mechanism) -> Point:
    if link not in mechanism.moving:
        raise unknown("moving link", link, mechanism.moving, key)
    points = mechanism.links[link].points
    if point not in points:
        raise unknown(f"point of link '{link}':", point, points, f"{key}.about")
    return points[point]


def disc_stock(
    link: str, file: SearchableSpec, read: Reader, mechanism: Mechanism, budget: float | None
) -> DiscStock:
    """The limits on a link's counterweight. `budget` is the study's limit on all added mass."""
    key, spec = f"counterweights.{link}", file.counterweights[link]
    about = _about(key, link, spec.about, mechanism)
    if spec.action != "add" and not isinstance(file, LinkageSpec):
        raise InputError("an engine's file gives its links no shapes to drill.", f"{key}.action")
    sizes = read.fields(key, spec, envelope="length", reach="length", max_mass="mass")
    require(key, sizes, "envelope", "reach max_mass")
    areal_density = math.prod(counterweight_plate(link, spec, mechanism, file, read))
    limits = [sizes["max_mass"]] if "max_mass" in sizes else []
    if "envelope" in sizes:
        limits.append(math.pi * sizes["envelope"] ** 2 * areal_density)
    if spec.action == "add" and budget is not None:
        limits.append(max(budget, 0.0))
    if spec.action != "add":
        if "envelope" not in sizes and mechanism.links[link].bar is None:
            raise InputError(
                "a hole needs envelope: the radius round `about` within which the link is solid.",
                key,
            )
        if spec.action == "remove":
            limits.append(material_moments(mechanism.links[link]).mass)
    is_assumed = not limits
    if is_assumed:
        moving = sum(mass_moments(mechanism.links[name]).mass for name in mechanism.moving)
        limits.append(np.maximum(math.pi * sizes["reach"] ** 2 * areal_density, 2 * moving))
    most = reduce(np.minimum, limits)
    arm = None
    if isinstance(mechanism, ToBeBuilt):
        from synth.parts.relaxation import arm_of

        arm = arm_of(mechanism, link, sizes["reach"])
    return DiscStock(
        about,
        sizes["reach"],
        areal_density,
        most,
        sizes.get("envelope"),
        spec.action,
        is_assumed,
        arm,
    )


def body_envelope(link: str, spec: BodySpec, read: Reader, mechanism: Mechanism) -> BodyEnvelope:
    key = f"bodies.{link}"
    sizes = read.fields(key, spec, thickness="length", density="density", envelope="length")
    require(key, sizes, "thickness density envelope")
    least, most = read.pair(f"{key}.mass", spec.mass, "mass")
    about = _about(key, link, spec.about, mechanism)
    found = BodyEnvelope(
        about, sizes["envelope"], sizes["thickness"] * sizes["density"], least, most
    )
    if np.any((least <= 0) | (least > most) | (most > found.full_mass)):
        full = read.numbers.units.show(float(np.min(found.full_mass)), "mass")
        raise InputError(
            f"give [least, most], above zero and up to the {full} that fill the envelope.",
            f"{key}.mass",
        )
    return found
