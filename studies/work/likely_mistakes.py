"""Warnings about a study that runs but is probably not what was meant."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from analysis.model.loads import (
    NamedTorsionSpring,
    OneStroke,
    Resist,
    ResistTurning,
    SwitchingSpeed,
    Table,
    TorsionSpring,
)
from analysis.model.mechanism import Payload, Pin, curved_slots, link_span, without_friction
from analysis.model.numbers import Array
from analysis.model.slot_curves import evenly_along
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.approach import starts_of
from analysis.solving.stroke_speeds import speed_tracer
from studies.files.units import Units
from studies.format.angles import name_of
from studies.format.catalogue import bearings_of
from studies.format.model import Model
from studies.format.schema import LinkageSpec
from studies.work.ignored_keys import ignored_keys

_LARGEST_IN_METRES = 30
_HIGHEST_FRICTION = 1.5
_HIGHEST_GRAVITY = 30
_LEAST_AGAINST_BUCKLING = 3
_DENSITIES = (20.0, 25_000.0)
"""The densities of solids, from foam to a little past osmium, in kg/m³."""


def likely_mistakes(model: Model) -> list[str]:
    """The warnings that can be given without moving the mechanism."""
    return [*model.doubts, *_unit_mistakes(model), *ignored_keys(model)]


def _unit_mistakes(model: Model) -> Iterator[str]:
    size = max(map(link_span, model.mechanism.links.values()))
    if size > _LARGEST_IN_METRES and "length" not in model.spec.units.model_fields_set:
        yield (
            f"The mechanism is {size:.4g} m across. If its lengths are millimetres, set length = "
            '"mm" under [units].'
        )
    if size:
        yield from _out_of_proportion(model, size)
    yield from _unlikely_numbers(model)


def _out_of_proportion(model: Model, size: float) -> Iterator[str]:
    mechanism, units = model.mechanism, model.units
    question = f"Is it in {units.labels['length']}?"
    for name in mechanism.moving:
        link = mechanism.links[name]
        gyration = math.sqrt(link.inertia / link.mass) if link.mass > 0 else 0.0
        if gyration > 5 * max(link_span(link) or size, size / 2):
            yield (
                f"links.{name}: the radius of gyration is {units.show(gyration, 'length', 3)}, far "
                f"more than the link's size. Is the inertia in {units.labels['inertia']}?"
            )
        for lump in link.lumps:
            if isinstance(lump, Payload) and lump.radius / math.sqrt(2) > 5 * size:
                yield (
                    f"links.{name}.payloads: the radius of gyration at '{lump.point}' is far more "
                    f"than the mechanism's size. Is the inertia in {units.labels['inertia']}?"
                )
        nearest = min((math.dist(link.centre, p) for p in link.points.values()), default=0.0)
        if link.mass > 0 and nearest > 10 * size:
            yield f"links.{name}: the centre lies far outside the mechanism. {question}"
        if link.bar is not None and max(link.bar.width, link.bar.thickness) > 10 * size:
            yield f"links.{name}: the bar's section is far larger than the mechanism. {question}"
    for name, pin in mechanism.pins.items():
        if pin.radius > size:
            yield f"pins.{name}: the radius is larger than the mechanism. {question}"


def _unlikely_numbers(model: Model) -> Iterator[str]:
    for key, kind in model.numbers.kinds.items():
        value = model.numbers.own[key] * model.units.sizes[kind or "ratio"]
        if key.endswith(".density") and not _DENSITIES[0] <= value <= _DENSITIES[1]:
            yield f"{key}: no solid has a density of {value:.4g} kg/m³; steel has 7850."
        if (
            key.endswith("friction")
            and "." in key
            and kind == "ratio"
            and value > _HIGHEST_FRICTION
        ):
            yield (
                f"{key}: {value:g} is very high for a coefficient of friction. Was it meant in "
                "per cent?"
            )
    if (gravity := math.hypot(*model.mechanism.gravity)) > _HIGHEST_GRAVITY:
        yield (
            f"gravity: {gravity:.4g} m/s² is many times the earth's. A bare gravity is in m/s² "
            "whatever the length unit."
        )


def motion_warnings(model: Model, result: Analysis) -> Iterator[str]:
    """The warnings that can be given only once the mechanism has been moved."""
    paths = [result[f"points.{point}.position"] for point in result.mechanism.owners()]
    size = float(np.ptp(np.concatenate(paths), axis=0).max())
    yield from _far_assembly_hints(result, size, model.units)
    yield from _wound_springs(result, getattr(model.spec, "angles", {}), model.units)
    yield from _short_tables(result)
    yield from _loops_at_rest(result)
    yield from _idle_resistances(result)
    yield from _idle_strokes(result)
    yield from _wrong_pitch_radii(model, result)
    yield from _tight_slots(model)
    yield from slender_rods(result.scalars)


def _far_assembly_hints(result: Analysis, size: float, units: Units) -> Iterator[str]:
    if result.mechanism.driver.law is not None or result.mechanism.drawn_at:
        return
    for point, hint in result.mechanism.assembly.items():
        if (miss := math.dist(hint, result[f"points.{point}.position"][0])) > 0.6 * size:
            yield (
                f"assembly.{point}: the nearest assembly puts it {units.show(miss, 'length', 3)} "
                "from this hint. Check that it is the one you mean."
            )


def _wound_springs(result: Analysis, stated: Collection[str], units: Units) -> Iterator[str]:
    """Warns of torsion springs that may be wound by a whole turn more or less than was meant."""
    mechanism, starts = result.mechanism, starts_of(result.mechanism)
    driven = {(seat.name, seat.against): starts[seat.name] for seat in mechanism.seats}
    driven |= {(against, link): -start for (link, against), start in driven.items()}
    for index, load in enumerate(mechanism.loads):
        if not isinstance(load, TorsionSpring) or not load.stiffness:
            continue
        pair = (load.link, load.against)
        angle = float({**branch_of(result).angles, **driven}[pair])
        is_far = angle * load.free_angle < 0 and abs(angle - load.free_angle) > math.pi
        is_recounted = abs(angle) > math.pi + 1e-6 and not mechanism.drawn_at and pair not in driven
        if (is_far or is_recounted) and name_of(pair) not in stated:
            key = f"loads[{index}]"
            if isinstance(load, NamedTorsionSpring):
                key = f"springs.{load.name}"
            counted, twist = (units.show(x, "angle", 4) for x in (angle, angle - load.free_angle))
            yield (
                f"{key}: its angle at the start is counted as {counted}, so it is wound by "
                f"{twist}. If a whole turn more or less is meant, give that angle under [angles], "
                f'as "{name_of(pair)}".'
            )


def _coordinate(result: Analysis, over: str | tuple[str, str] | None) -> Array:
    """What a load's table runs over: the driver, a slider, or the distance between two points."""
    if isinstance(over, tuple):
        first, second = (result[f"points.{point}.position"] for point in over)
        return np.hypot(*(second - first).T)
    return result["driver" if over is None else f"sliders.{over}.position"]


def _loops_at_rest(result: Analysis) -> Iterator[str]:
    for index, load in enumerate(result.mechanism.loads):
        table = getattr(load, "scale", None)
        if getattr(table, "back", None) and not result.mechanism.driver.speed:
            yield f"loads[{index}]: at no speed there is no stroke, so the loop's mean is taken."


def _short_tables(result: Analysis) -> Iterator[str]:
    for index, load in enumerate(result.mechanism.loads):
        table = getattr(load, "scale", None)
        if isinstance(table, Table) and table.period is None:
            assert not isinstance(table.over, SwitchingSpeed)
            reached = _coordinate(result, table.over)
            slack = 1e-3 * (table.at[-1] - table.at[0])
            if reached.min() < table.at[0] - slack or reached.max() > table.at[-1] + slack:
                yield (
                    f"loads[{index}]: the motion goes beyond the table's rows; there its end "
                    "values hold."
                )


def _idle_resistances(result: Analysis) -> Iterator[str]:
    for index, load in enumerate(result.mechanism.loads):
        if not isinstance(load, Resist | ResistTurning) or load.stroke == "both":
            continue
        name = (
            result.mechanism.key_of(load.slider)
            if isinstance(load, Resist)
            else f"links.{load.link}"
        )
        speeds = result.signals.get(f"{name}.velocity", np.zeros(1))
        with_stroke = speeds if load.stroke == "forward" else -speeds
        if speeds.any() and len(speeds) > 1 and not (with_stroke > 1e-9 * abs(speeds).max()).any():
            yield (
                f"loads[{index}]: it never acts, since there is no '{load.stroke}' stroke. Forward "
                "is where the position or the angle rises."
            )


def _idle_strokes(result: Analysis) -> Iterator[str]:
    mechanism = result.mechanism
    for index, load in enumerate(mechanism.loads):
        if not isinstance(load, OneStroke) or load.only_on is None:
            continue
        if not mechanism.driver.speed:
            yield (
                f"loads[{index}]: at no speed there is no stroke, so it counts only in the upper "
                "and lower holding efforts of [statics]. Give the driver a small speed."
            )
        elif mechanism.driver.steps > 1:
            bare = dataclasses.replace(without_friction(mechanism), loads=())
            shares = np.linspace(0, 1, 720 * mechanism.driver.turns + 1)[None]
            speeds = speed_tracer(bare, branch_of(result), load)(shares)[0]
            speeds = speeds if load.only_on.is_forward else -speeds
            if not (
                speeds > 1e-9 * max(abs(speeds).max(), abs(mechanism.driver.speed) * 1e-3)
            ).any():
                yield (
                    f"loads[{index}]: it never acts, since there is no such stroke. Forward is "
                    "where the position or the angle rises."
                )


def _tight_slots(model: Model) -> Iterator[str]:
    for name, slot in curved_slots(model.mechanism).items():
        bends = abs(slot.curve.at(evenly_along(slot.curve, 3601)).curvature)
        if bends.max() * (radius := radius_in_slot(model, name)) > 1:
            tightest, own = (model.units.show(x, "length", 3) for x in (1 / bends.max(), radius))
            yield (
                f"slots.{name}: it bends on a radius of {tightest}, and what runs in it has "
                f"{own}. Its inner wall is undercut there, and does not guide the pin. Ease the "
                "bend, or take a smaller pin."
            )


def radius_in_slot(model: Model, name: str) -> float:
    """The radius of a slot's follower, or else of its pin; zero if the study gives neither."""
    point, spec = model.mechanism.sliders[name].point, model.spec
    if isinstance(spec, LinkageSpec) and spec.slots[name].part is not None:
        return bearings_of(spec)[point].outer / 2
    return model.mechanism.pins.get(point, Pin()).radius


def is_rod_factor(metric: str) -> bool:
    return metric.startswith("cylinders.") and metric.endswith(".safety_factor")


def slender_rods(metrics: Mapping[str, float]) -> Iterator[str]:
    for name, factor in metrics.items():
        if is_rod_factor(name) and factor < _LEAST_AGAINST_BUCKLING:
            key = name.removesuffix(".safety_factor")
            yield (
                f"{key}: its rod {'buckles' if factor < 1 else 'may buckle'}. Its "
                f"safety factor is {factor:.3g}, and makers ask for {_LEAST_AGAINST_BUCKLING} or "
                "more. Take a thicker rod."
            )


def _wrong_pitch_radii(model: Model, result: Analysis) -> Iterator[str]:
    for name, contact in getattr(model.spec, "contacts", {}).items():
        for side in ("first", "second") if contact.kind == "gears" else ():
            if (shape := getattr(contact, side)).radius is None:
                continue
            given = getattr(result.mechanism.contacts[name], side).radius
            centre = result[f"points.{shape.point}.position"][0]
            actual = math.dist(centre, result[f"contacts.{name}.position"][0])
            if abs(actual - given) > 0.01 * given:
                yield (
                    f"contacts.{name}.{side}.radius: where the gears stand, the pitch radius "
                    f"is {model.units.show(actual, 'length')}; that is what is used."
                )
