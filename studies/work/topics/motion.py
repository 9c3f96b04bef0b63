"""The drivers' laws: their curves against time, and their metrics."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.model.drives import HELD, STEADY, Drive, DrivenJoint, SplineShape, moves_alone
from analysis.model.errors import InputError
from analysis.model.laws import Law
from analysis.model.mechanism import GROUND, Mechanism, duration_of
from analysis.model.motor_seats import servos_of
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run
from analysis.solving.quadrature import drive_at
from analysis.solving.spline_laws import law_of
from analysis.structure.validation import MAX_STEPS
from studies.format.model import Model
from studies.work.topics.topic import Topic

MOST_ROWS = 1_000_000
_SHOWN_ROWS = 501
_COLUMNS = ("position", "speed", "acceleration")
_ROUNDING = 1e-9


def motion(result: Analysis, model: Model) -> Topic:
    mechanism = result.mechanism
    values = {
        name: float(measure(mechanism, branch_of(result))[0])
        for name, measure in model.measures.items()
        if name.startswith("motion.")
    }
    rates = ["motion.speed", "motion.acceleration"]
    if not moves_alone(mechanism.drives):
        moving = [drive.seat.name for drive in mechanism.drives if drive.shape != HELD]
        rates = [f"drivers.{name}.{x}" for name in moving for x in ("velocity", "acceleration")]
    values |= {f"{name}.peak": result[f"{name}.peak"] for name in rates}
    metrics = {name: value for name, value in values.items() if math.isfinite(value)}
    data = {name.removeprefix("motion."): value for name, value in metrics.items()}
    duration = duration_of(mechanism)
    times = np.linspace(0, duration, _SHOWN_ROWS) if math.isfinite(duration) else np.zeros(1)
    late = [
        f"{name}: its time is after the end, so the value there is taken."
        for name, measure in model.measures.items()
        if getattr(measure, "time", 0) > duration * (1 + 1e-9)
    ]
    return Topic(data=data | {"law": _at(mechanism, times)}, metrics=metrics, warnings=late)


def _at(mechanism: Mechanism, times: Array) -> dict[str, Array]:
    """The drivers' motion at these times. If several move, each one's name leads its columns."""
    clock = drive_at(mechanism, np.minimum(times / duration_of(mechanism), 1.0)[None])[0].T
    if moves_alone(mechanism.drives):
        return {"time": times} | dict(zip(_COLUMNS, clock, strict=True))
    return {"time": times} | {
        f"{drive.seat.name}.{name}": curve
        for drive in mechanism.drives
        if drive.shape != HELD
        for name, curve in zip(_COLUMNS, _on_clock(drive, clock), strict=True)
    }


def _on_clock(drive: Drive, clock: Array) -> Sequence[Array]:
    """One of several drives' position, speed and acceleration, from those of their steady clock."""
    if drive.shape is None:
        return list(clock)
    time, pace = (clock[0] - drive.begins) / drive.lasts, clock[1] / drive.lasts
    law = law_of(drive) or Law.named("uniform")
    within = time if drive.shape == STEADY else time % 1 if law.repeats else np.clip(time, 0, 1)
    share, rate, bend = law(within)
    if isinstance(drive.shape, SplineShape) and law.repeats:
        share = share + (time - within)
    moving = law.repeats | (abs(time - within) < _ROUNDING)
    rise = drive.rise * moving
    return drive.start + drive.rise * share, rise * pace * rate, rise * pace**2 * bend


def _of_actuator(model: Model, seat: DrivenJoint, rows: Mapping[str, Array]) -> dict[str, Array]:
    """The actuator's motion where the driver has that of these rows."""
    signs = {f"sliders.{seat.slider}.position": 1}
    if seat.link is not None:
        links = {seat.link: 1, seat.against: -1}
        signs = {f"links.{link}.angle": sign for link, sign in links.items() if link != GROUND}
    rates = [f"drivers.{seat.name}.{name}" for name in ("velocity", "acceleration")]
    at, (branch,) = np.stack([rows[name] for name in _COLUMNS], axis=-1), model.hinted_branches
    parts = [
        run(model.mechanism, branch, curves=[*signs, *rates], at=part[None]).curves
        for part in np.array_split(at, math.ceil(len(at) / MAX_STEPS))
    ]
    curves = {name: np.concatenate([part[name][0] for part in parts]) for name in parts[0]}
    position = sum(sign * curves[name] for name, sign in signs.items())
    if not np.isfinite(position).all():
        raise InputError("the linkage does not make this motion. `analyze` says why.", "driver")
    columns = zip(_COLUMNS, [position, *(curves[name] for name in rates)], strict=True)
    return {f"{seat.name}.{name}": np.asarray(curve) for name, curve in columns}


def set_points(model: Model, period: float) -> dict[str, Array]:
    """The drivers' position, speed and acceleration every `period` seconds, in SI.

    A move ends on the first row at or after its end. For whole turns, the period is shortened to
    divide the cycle evenly. A servo behind an actuator follows the actuator, so that is added.
    """
    mechanism = model.mechanism
    if not math.isfinite(duration := duration_of(mechanism)):
        raise InputError("a table against time needs a driver with a law or a speed.")
    if not period > 0 or duration / period > MOST_ROWS:
        raise InputError(f"must be above zero, and give at most {MOST_ROWS:,} rows.", "period")
    count = math.ceil(duration / period - 1e-9)
    step = duration / count if mechanism.driver.end is None else period
    rows = _at(mechanism, step * np.arange(count + 1))
    if mechanism.actuator is not None and servos_of(mechanism):
        rows |= _of_actuator(model, mechanism.actuator, rows)
    return rows
