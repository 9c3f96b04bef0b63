"""Builds a study's drivers. Several keep time with the first."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from functools import partial, reduce
from typing import Any

import numpy as np

from analysis.lanes.value import is_zero
from analysis.model.drives import HELD, STEADY, Drive, DrivenJoint, Driver, moves_alone
from analysis.model.errors import InputError, unknown
from analysis.model.laws import Law, law_name
from analysis.model.motion_tables import motion_through, polynomial_of
from analysis.model.numbers import Number
from studies.format.angles import stated_angles
from studies.format.drawing import Drawing, plain
from studies.format.faults import refuse
from studies.format.motion import (
    check_laws,
    follows_spline,
    is_held,
    with_its_law,
    with_its_spline,
)
from studies.format.numbers import Reader, at_key
from studies.format.schema import LinkageSpec
from studies.format.schema.driver import DriverSpec, SeatSpec, SplineSpec, TimeTableSpec
from studies.format.servo import with_named_servos

_AT_START = 1e-9


def drivers_of(spec: LinkageSpec, read: Reader, drawing: Drawing, turns: int) -> dict[str, Any]:
    """The mechanism's fields that describe its drivers.

    `turns` is how many it takes for the loads to repeat.
    """
    given = spec.drivers
    seats = {key: _seat(key, each, spec) for key, each in given.items()}
    drawn = {key: _as_drawn(seat, drawing) for key, seat in seats.items()}
    motions = {key: _motion(key, each, read, drawn[key]) for key, each in given.items()}
    key, first = next(iter(given.items()))
    fields: dict[str, Any] = {"driver": _driver(key, first, motions[key], turns)}
    check_laws(spec, motions, read.numbers)
    if len(given) > 1:
        fields = _several(fields["driver"], spec, seats, motions, read)
    elif first.given("delay"):
        raise InputError("only one of several drivers can wait.", f"{key}.delay")
    if moves_alone(fields.get("drives", ())):
        fields["driver"] = with_its_law(fields["driver"], spec, read)
    fields = with_named_servos(fields, spec, read)
    if first.effort_at is not None:
        fields["actuator"] = _seat(f"{key}.effort_at", first.effort_at, spec)
    fields["angles"] = {
        (seat.name, seat.against): motions[key]["start"]
        for key, seat in seats.items()
        if seat.link and drawn[key] is not None
    }
    stated = read.numbers.once("angles", partial(stated_angles, spec, read.numbers))
    fields["angles"] = stated | fields["angles"]
    is_elsewhere = any(
        each.given("start", "table") or read.changes(f"{key}.start") for key, each in given.items()
    )
    if is_elsewhere and not spec.assembly and all(each is not None for each in drawn.values()):
        fields["drawn_at"] = {seats[key].name: place for key, place in drawn.items()}
    return fields


def driven_backwards(fields: Mapping[str, Any]) -> list[str]:
    """The names of the seats whose position falls as one design sets out."""
    driver = fields["driver"]
    ways = {
        driver.seat.name: driver.speed or (driver.end is not None and driver.end - driver.start)
    }
    ways |= {each.seat.name: each.rise for each in fields.get("drives", ()) if each.shape}
    return [name for name, way in ways.items() if way < 0]


def _seat(key: str, given: SeatSpec, spec: LinkageSpec) -> DrivenJoint:
    for kind in given.given("slot", "cylinder"):
        if given.slide not in (known := getattr(spec, f"{kind}s")):
            raise unknown(kind, str(given.slide), known, f"{key}.{kind}")
    return DrivenJoint(given.link, given.slide, given.against)


def _as_drawn(seat: DrivenJoint, drawing: Drawing) -> Number | None:
    return (
        drawing.slide_position(seat.name)
        if seat.slider
        else drawing.angle_between(seat.name, seat.against)
    )


def _motion(key: str, spec: DriverSpec, read: Reader, drawn: Number | None) -> dict[str, Any]:
    """A driver's numbers, as if it were alone."""
    place, rate = ("length", "") if spec.slide else ("angle", "angular_")
    if spec.table is not None:
        return read.numbers.once(f"{key}.table", partial(_time_table, key, spec.table, read, place))
    numbers = read.fields(key, spec, end=place, travel=place)
    if drawn is not None and not spec.given("start"):
        numbers["start"] = plain(read.unless_set(f"{key}.start", drawn, place))
    elif spec.cylinder and not spec.given("start"):
        raise InputError("give the cylinder's length at the start.", f"{key}.start")
    else:
        numbers["start"] = read(f"{key}.start", spec.start, place)
    if "travel" in numbers:
        numbers["end"] = numbers["start"] + numbers.pop("travel")
    for length in numbers.values() if spec.cylinder else ():
        refuse(
            length <= 0, "a cylinder's start and end are its length, so must be above zero.", key
        )
    if spec.speed is not None:
        kinds = {"speed": f"{rate}velocity", "acceleration": f"{rate}acceleration"}
        numbers |= read.fields(key, spec, **kinds)
        return _from_start_to_end(numbers) if "end" in numbers else numbers
    duration = read(f"{key}.duration", spec.duration or 0.0, "time")
    refuse(duration <= 0, "must be greater than zero.", f"{key}.duration")
    with at_key(f"{key}.law"):
        law = Law.named(law_name(spec.law)) if isinstance(spec.law, str) else None
    return numbers | {"law": law, "speed": (numbers["end"] - numbers["start"]) / duration}


def _from_start_to_end(numbers: dict[str, Any]) -> dict[str, Any]:
    """A speed without a sign only says how fast, where start and end say which way."""
    speed = numbers["speed"]
    turned = (speed > 0) & (numbers["end"] < numbers["start"])
    return numbers | {"speed": speed * (1 - 2 * turned)} if np.any(turned) else numbers


def _time_table(key: str, table: TimeTableSpec, read: Reader, kind: str) -> dict[str, Any]:
    times = read.numbers.column(f"{key}.table.at", table.at, "time")
    with at_key(f"{key}.table"):
        values = read.numbers.column(f"{key}.table.values", table.values, kind)
        law, start, end, noise, miss = motion_through(times, values)
    if noise:
        read.numbers.doubts[f"{key}.table"] = smoothing_warning(noise, miss, kind, read)
    return {"law": law, "start": start, "end": end, "speed": (end - start) / (times[-1] - times[0])}


def smoothing_warning(noise: float, miss: float, kind: str, read: Reader) -> str:
    scatter, furthest = (read.numbers.units.show(size, kind, 2) for size in (noise, miss))
    return (
        f"its rows scatter by about {scatter}, which would swamp the accelerations, so the table "
        f"is smoothed. The result is within {furthest} of every row."
    )


def _driver(key: str, spec: DriverSpec, numbers: Mapping[str, Any], turns: int) -> Driver:
    if "end" in numbers:
        turns = 1
    elif spec.given("turns") and spec.turns % turns:
        raise InputError(f"the loads repeat only every {turns} turns.", f"{key}.turns")
    turns = max(spec.turns, turns) if spec.turns > 0 else spec.turns
    steps = spec.steps if spec.given("steps") else spec.steps * max(turns, 1)
    return Driver(spec.link, spec.slide, steps=steps, against=spec.against, turns=turns, **numbers)


def _several(
    first: Driver,
    spec: LinkageSpec,
    seats: Mapping[str, DrivenJoint],
    motions: Mapping[str, dict[str, Any]],
    read: Reader,
) -> dict[str, Any]:
    """The fields `driver` and `drives`. Held drivers leave the first as if it were alone."""
    key, *others = given = spec.drivers
    moves = {each: _move(each, given[each], motions[each], read) for each in given}
    held = {
        each: Drive(seats[each], motions[each]["start"], shape=HELD)
        for each in others
        if is_held(each, given[each], read.numbers) and is_zero(motions[each]["speed"])
    }
    is_alone = len(held) == len(others) and _starts_at_once(first, moves[key][0], spec)
    _check_several(given, is_alone)
    fields: dict[str, Any]
    if is_alone:
        fields = {"driver": first, "drives": [Drive(seats[key]), *held.values()]}
    else:
        fields = _synchronized(first, spec, seats, motions, moves, held, read)
    has_own_clock = fields["drives"][0].shape is not None
    if read.numbers.once("moves alone", lambda: is_alone) and not is_alone:
        # What the file's own design was allowed to ask would be answered wrongly for these.
        for name in spec.given("motion", "servo", *["targets"] * has_own_clock):
            raise InputError(
                "is for a driver that moves alone and at once, but these values set another "
                "moving, or make it wait.",
                name,
            )
    return fields


def _starts_at_once(first: Driver, begins: Number, spec: LinkageSpec) -> bool:
    """Whether the first driver has no wait, and stands where [assembly] takes it to."""
    if spec.first_driver.table is not None and spec.assembly:
        assert first.law is not None
        return is_zero(begins) and abs(first.law(np.zeros(1))[0][0]) < _AT_START
    return is_zero(begins)


def _check_several(given: Mapping[str, DriverSpec], is_alone: bool) -> None:
    reasons = {
        "acceleration": "it would hold at every sample, so the others could not keep time",
        "effort_at": "the other drivers would share in the actuator's motion",
    }
    for index, (key, spec) in enumerate(given.items()):
        for name in spec.given(*reasons) * (bool(index) or not is_alone):
            raise InputError(
                f"is for a first driver that moves alone, since {reasons[name]}.", f"{key}.{name}"
            )
        for name in spec.given("steps", "turns") * bool(index):
            raise InputError("belongs to the first driver, which sets the cycle.", f"{key}.{name}")


def _synchronized(
    clock: Driver,
    spec: LinkageSpec,
    seats: Mapping[str, DrivenJoint],
    motions: Mapping[str, dict[str, Any]],
    moves: Mapping[str, tuple[Any, Any, Any]],
    held: Mapping[str, Drive],
    read: Reader,
) -> dict[str, Any]:
    """The fields `driver` and `drives`, which put several drivers on one clock.

    A first driver with a speed is the clock. With a law, the clock runs until all have ended.
    """
    given = spec.drivers
    if spec.first_driver.speed is None:
        ends = [begins + lasts for begins, lasts, shape in moves.values() if shape != STEADY]
        duration = plain(reduce(np.maximum, ends))
        law = dataclasses.replace(Law.named("uniform"), repeats=_all_repeat(moves, duration))
        clock = dataclasses.replace(clock, law=law, speed=(clock.end - clock.start) / duration)
    is_still = np.ndim(clock.speed) == 0 and clock.speed == 0
    splined = [key for key in given if follows_spline(key, spec, read.numbers)]
    drives = []
    for index, (key, (begins, lasts, shape)) in enumerate(moves.items()):
        seat, start = seats[key], motions[key]["start"]
        rise = motions[key]["end"] - start if "end" in motions[key] else motions[key]["speed"]
        if key in held:
            drive = held[key]
        elif not index and clock.law is None:
            drive = Drive(seat, start, rise, start, rise, shape) if key in splined else Drive(seat)
        elif is_still:
            travel = _clock_travel(key, given[key], clock, motions[key])
            drive = Drive(seat, start, rise, clock.start, travel, STEADY)
        else:
            cause = "never reaches its end. Give it a speed, or no end."
            refuse(np.isinf(lasts), cause, f"{key}.speed")
            begins, lasts = clock.start + begins * clock.speed, lasts * clock.speed
            drive = Drive(seat, start, rise, begins, lasts, shape)
        drives.append(with_its_spline(drive, key, spec, read) if key in splined else drive)
    return {"driver": dataclasses.replace(clock, resolve=bool(splined)), "drives": drives}


def _move(
    key: str, spec: DriverSpec, motion: Mapping[str, Any], read: Reader
) -> tuple[Any, Any, Any]:
    """When a driver's move begins and how long it lasts, in seconds, and its shape."""
    if "end" not in motion:
        return 0.0, 1.0, STEADY
    rise = motion["end"] - motion["start"]
    refuse(rise == 0, "equals start. To hold it still, give speed = 0 and no end.", f"{key}.end")
    with np.errstate(all="ignore"):
        lasts = plain(abs(np.divide(rise, motion["speed"])))
    if spec.table is not None:
        begins = read.numbers.si(f"{key}.table.at", spec.table.at[0], "time")
        shape = read.numbers.once(f"{key}.pieces", partial(polynomial_of, motion["law"]))
        return begins, lasts, shape
    if spec.speed is not None or spec.law is None:
        return 0.0, lasts, "uniform"
    delay = read(f"{key}.delay", spec.delay, "time")
    refuse(delay < 0, "cannot be negative.", f"{key}.delay")
    return delay, lasts, "uniform" if isinstance(spec.law, SplineSpec) else law_name(spec.law)


def _all_repeat(moves: Mapping[str, tuple[Any, Any, Any]], duration: Number) -> bool:
    return all(
        getattr(shape, "repeats", False)
        and np.allclose(duration / lasts, np.round(duration / lasts))
        for _, lasts, shape in moves.values()
    )


def _clock_travel(key: str, spec: DriverSpec, clock: Driver, motion: Mapping[str, Any]) -> Number:
    """The first driver's whole travel, when it has no speed.

    There is then no time, so all drivers go from start to end together.
    """
    if not spec.given("speed") or np.any(motion["speed"] != 0):
        raise InputError(
            "the first driver has no speed, so this one needs speed = 0 too. If that one is only "
            "held, put it after those that move.",
            key,
        )
    return math.tau * clock.turns if clock.end is None else clock.end - clock.start
