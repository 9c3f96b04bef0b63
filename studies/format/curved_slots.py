"""Builds a slot that is an arc, or a curve through points."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from analysis.kernel.stops import TOUCHING
from analysis.model.errors import InputError, unknown
from analysis.model.slot_curves import Arc, SlotCurve, spline_through
from studies.format.drawing import ON_THE_LINE, Drawing, as_point, plain
from studies.format.faults import refuse
from studies.format.numbers import Reader, require
from studies.format.schema import LinkageSpec
from studies.format.schema.mechanism import SlotSpec

_HALF_CIRCLE = 1e-6
"""A radius may fall short of half the chord by this share, which rounded input needs."""


def curve_fields(name: str, file: LinkageSpec, read: Reader, drawing: Drawing) -> dict[str, Any]:
    """The fields of a `CurvedSlot` that say where it runs."""
    key, spec = f"slots.{name}", file.slots[name]
    if spec.guide not in file.links:
        raise unknown("link", spec.guide, file.links, f"{key}.guide")
    pin = _as_drawn(spec.point, spec.guide, drawing)
    with np.errstate(all="ignore"):
        curve = (_spline if spec.curve else _arc)(key, spec, pin, read, drawing)
        drawn = 0.0 if pin is None else curve.nearest(pin)
        zero = drawn if spec.guide in drawing.listed else 0.0
        if spec.given("through"):
            zero = curve.nearest(_place(f"{key}.through", spec.through, spec, drawing))
        if pin is not None and not read.values and _is_one_design(curve.at(drawn).place, drawing):
            _check_on_curve(key, spec, curve, pin, read, drawing)
        return {
            "curve": curve,
            "through": as_point(curve.at(zero).place),
            "zero": plain(zero),
            "length_to_zero": plain(curve.length_to(zero)),
            "drawn_angle": plain(drawn),
        }


def _is_one_design(place: Any, drawing: Drawing) -> bool:
    return not any(map(np.ndim, (place, *drawing.places.values())))


def _as_drawn(point: str, guide: str, drawing: Drawing) -> Any:
    """Where a point is drawn, in the guide's frame; None if the drawing does not say."""
    is_drawn = point in drawing.places and guide in drawing.frames
    return drawing.frames[guide].local(drawing.places[point]) if is_drawn else None


def _place(key: str, raw: Any, spec: SlotSpec, drawing: Drawing) -> Any:
    x, y = drawing.place(key, spec.guide, raw)
    return x + 1j * y


def _apart(key: str, places: list[Any]) -> list[Any]:
    for index in range(1, len(places)):
        is_same = places[index] == places[index - 1]
        refuse(is_same, "is in the same place as the one before it.", f"{key}[{index}]")
    return places


def _spline(key: str, spec: SlotSpec, _pin: Any, _read: Reader, drawing: Drawing) -> SlotCurve:
    raws = spec.curve[:-1] if spec.repeats_first_point else spec.curve
    places = [_place(f"{key}.curve[{i}]", raw, spec, drawing) for i, raw in enumerate(raws)]
    is_closed = spec.closed or spec.repeats_first_point
    _apart(f"{key}.curve", places)
    if is_closed:
        is_same = places[-1] == places[0]
        refuse(is_same, "its last point is where its first is. Leave it out.", f"{key}.curve")
    return spline_through(places, is_closed)


def _arc(key: str, spec: SlotSpec, pin: Any, read: Reader, drawing: Drawing) -> SlotCurve:
    ends = [_place(f"{key}.ends[{i}]", raw, spec, drawing) for i, raw in enumerate(spec.ends)]
    _apart(f"{key}.ends", ends)
    if spec.centre is None:
        return _arc_between(key, ends, read(f"{key}.radius", spec.radius or 0.0, "length"))
    centre = _place(f"{key}.centre", spec.centre, spec, drawing)
    if spec.radius is not None:
        radius = read(f"{key}.radius", spec.radius, "length")
    elif pin is not None:
        # A dimension that moves the centre holds the radius.
        named = (
            _as_drawn(spec.centre, spec.guide, drawing) if isinstance(spec.centre, str) else None
        )
        radius = abs(pin - (centre if named is None else named))
        radius = read.unless_set(f"{key}.radius", plain(radius), "length")
    else:
        raise InputError("the pin and its guide are not drawn, so give it.", f"{key}.radius")
    require(key, {"radius": radius}, "radius")
    if not ends:
        return Arc(as_point(centre), plain(radius))
    first, last = (np.angle(end - centre) for end in ends)
    span = plain((last - first) % math.tau)
    return Arc(as_point(centre), plain(radius), plain(first), span=span, is_closed=False)


def _arc_between(key: str, ends: list[Any], radius: Any) -> Arc:
    """The shorter arc from one end to the other. It bends to the left if `radius` is positive."""
    half, sense = (ends[1] - ends[0]) / 2, np.sign(radius)
    is_short = abs(radius) < abs(half) * (1 - _HALF_CIRCLE)
    if np.ndim(is_short) == 0 and is_short:
        raise InputError("must be at least half the distance between the ends.", f"{key}.radius")
    size = np.where(is_short, np.nan, np.maximum(abs(radius), abs(half)))
    centre = ends[0] + half * (1 + 1j * sense * np.sqrt((size / abs(half)) ** 2 - 1))
    first, span = np.angle(ends[0] - centre), 2 * np.arcsin(abs(half) / size)
    return Arc(as_point(centre), plain(size), plain(first), plain(sense), plain(span), False)


def _check_on_curve(
    key: str, spec: SlotSpec, curve: SlotCurve, pin: complex, read: Reader, drawing: Drawing
) -> None:
    drawn = curve.nearest(pin)
    size = max(abs(z - drawing.places[spec.point]) for z in drawing.places.values())
    advice = "Move it, or the slot."
    if spec.ends and spec.centre is None:
        advice += " A positive radius bends to the left on the way from the first end."
    elif spec.ends:
        advice += " The arc runs counter-clockwise from its first end."
    if not curve.is_closed and abs(drawn / curve.span - 0.5) > 0.5 + TOUCHING:
        read.numbers.doubts[key] = f"'{spec.point}' is drawn beyond the ends of this slot. {advice}"
    elif (off := abs(curve.at(drawn).place - pin)) > ON_THE_LINE * size:
        shown = read.numbers.units.show(float(off), "length", 3)
        read.numbers.doubts[key] = (
            f"'{spec.point}' is drawn {shown} off this curve, so the mechanism will not stand as "
            f"drawn. {advice}"
        )
