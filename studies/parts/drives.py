"""The flywheel, and the true motion under the motor."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from analysis.checks import MAX_TURNS
from analysis.cycle import Analysis, branch_of
from analysis.errors import InputError
from analysis.loads import Series
from analysis.machines.drive_metrics import energy_cycle, flywheel_metrics, motor_metrics
from analysis.machines.flywheels import EnergyCycle, wheel
from analysis.machines.motors import MAX_CYCLES, Shaft, time_to_speed
from studies.parts.part import Part, drawn, facts, in_rpm
from studies.reading.drives import allowed_fluctuation, wheel_stock
from studies.reading.loads import profile_of, turns_of
from studies.reading.model import Model
from studies.reading.numbers import Numbers, Reader
from studies.schema.machines import FlywheelSpec, LoneFlywheelSpec

_LONE_STEPS = 3600
_KEPT_SAMPLES = 4000


def flywheel(result: Analysis, model: Model) -> Part:
    assert model.spec.flywheel is not None
    cycle, own = energy_cycle(result.mechanism, branch_of(result))
    lone = EnergyCycle(cycle.torque[0], cycle.speed, cycle.turns)
    return _flywheel(
        lone, float(own[0]), result.mechanism.flywheel, model.spec.flywheel, model.numbers
    )


def lone_flywheel(spec: LoneFlywheelSpec, read: Reader) -> Part:
    profile, sizes = (
        profile_of("flywheel.torque", spec.torque, read, "torque"),
        read.fields("flywheel", spec, speed="angular_velocity", inertia="inertia"),
    )
    if (turns := turns_of([profile])) > MAX_TURNS or sizes["speed"] <= 0 or sizes["inertia"] < 0:
        raise InputError(
            "the speed must be above zero, the inertia not negative, and the torque must repeat "
            f"within {MAX_TURNS} turns.",
            "flywheel",
        )
    angles = np.linspace(0, math.tau * turns, _LONE_STEPS * turns, endpoint=False)
    if isinstance(profile, Series):
        torque = profile.mean + sum(
            (a * np.sin(n * angles) + b * np.cos(n * angles) for n, a, b in profile.terms),
            0 * angles,
        )
    else:
        period = profile.period or math.tau
        # Between the samples, so that a step in the table counts half to each side.
        within = profile.at[0] + (angles + angles[1] / 2 - profile.at[0]) % period
        torque = np.interp(
            within, [*profile.at, profile.at[0] + period], [*profile.values, profile.values[0]]
        )
    return _flywheel(
        EnergyCycle(torque, sizes["speed"], turns), 0.0, sizes["inertia"], spec, read.numbers
    )


def _flywheel(
    cycle: EnergyCycle, own: float, inertia: float, spec: FlywheelSpec, numbers: Numbers
) -> Part:
    allowed, units = allowed_fluctuation(spec, numbers), numbers.units
    found = {
        name: float(value)
        for name, value in flywheel_metrics(cycle, own, inertia, allowed).items()
        if np.isfinite(value)
    }
    rows: list[Any] = [
        (
            "Mean power delivered" if cycle.power > 0 else "Mean power taken",
            abs(float(cycle.power)),
            "power",
        ),
        ("Energy swing", found["energy_swing"], "energy"),
    ]
    rows += [
        ("Other inertia on the shaft", own or None, "inertia"),
        ("Flywheel inertia", inertia or None, "inertia"),
    ]
    rows += [
        (f"{label} with that", found.get(name), kind)
        for label, name, kind in (
            ("Speed fluctuation", "fluctuation", "ratio"),
            ("Lead", "lead", "angle"),
            ("Lag", "lag", "angle"),
        )
    ]
    rows.append(
        (
            f"Flywheel needed for a fluctuation of {allowed or 0:g}",
            found.get("needed_inertia"),
            "inertia",
        )
    )
    data: dict[str, Any] = {"power": float(cycle.power), **found}
    stock = wheel_stock(spec, numbers)
    sized = found.get("needed_inertia", inertia) if len(stock) > 1 else 0.0
    sizes = (
        wheel(sized, stock["density"], stock.get("diameter"), stock.get("thickness"))
        if sized
        else None
    )
    warnings = [
        "flywheel: even a solid disc of this diameter and thickness has too little inertia."
    ] * bool(sized and not sizes)
    if sizes:
        data["wheel"] = sizes
        sizes["rim_speed"] = abs(cycle.speed) * sizes["diameter"] / 2
        sizes["hoop_stress"] = stock["density"] * sizes["rim_speed"] ** 2
        rows += [
            (f"Wheel {name}", sizes[name] or None, "mass" if name == "mass" else "length")
            for name in ("diameter", "bore", "thickness", "mass")
        ]
        rows.append(
            (
                "Rim speed, and a thin rim's stress",
                f"{sizes['rim_speed']:.3g} m/s, {sizes['hoop_stress'] / 1e6:.3g} MPa",
                "",
            )
        )
    large = found.get("fluctuation", 0) > 0.2
    note = (
        "These assume a nearly steady speed, which does not hold with so little inertia."
        if large
        else ""
    )
    metrics = {f"flywheel.{name}": value for name, value in found.items()}
    return Part(
        data,
        [facts("Flywheel", units, rows, note)],
        {"flywheel": drawn("machines", "flywheel", cycle, units)},
        metrics,
        warnings,
    )


def motor(result: Analysis, model: Model) -> Part:
    mechanism, units = result.mechanism, model.units
    assert mechanism.motor is not None
    shaft = Shaft(mechanism, branch_of(result))
    if np.isnan(shaft.inertia).any():
        raise InputError(
            "at some position nothing has inertia, so the speed is not determined. Give the "
            "motor its inertia.",
            "motor.inertia",
        )
    steady = shaft.steady()
    start = shaft.start_up(steady)
    found = motor_metrics(steady, mechanism.motor.ratio) | {
        "start_time": time_to_speed(start, steady)
    }
    values = {name: float(value[0]) for name, value in found.items() if np.isfinite(value[0])}
    running, way = np.isfinite(start.speed[0]), math.copysign(1, mechanism.driver.speed)
    stall = (
        None
        if running.all()
        else mechanism.driver.start + way * float(start.travel[max(int(np.argmin(running)) - 1, 0)])
    )
    warnings = []
    if stall is not None:
        place = (
            "at the start"
            if stall == mechanism.driver.start
            else f"with the driver at {units.show(stall, 'angle', 4)}"
        )
        warnings.append(
            f"motor: it stalls {place} when started from rest. Use a stronger motor or a higher "
            "ratio, or start unloaded."
        )
    if "driver_speed" not in values:
        warnings.append("motor: there is no steady cycle: it cannot keep the mechanism turning.")
    elif stall is None and "start_time" not in values:
        warnings.append(f"motor: from rest it is not up to speed after {MAX_CYCLES} cycles.")
    elif abs(values["driver_speed"] / abs(mechanism.driver.speed or math.inf) - 1) > 0.1:
        warnings.append(
            f"motor: it turns the driver at {in_rpm(values['driver_speed'])}, but the forces "
            f"above are for driver.speed, {in_rpm(abs(mechanism.driver.speed))}."
        )
    rows: list[Any] = [
        ("Mean driver speed", in_rpm(values["driver_speed"]) if values else "no steady cycle", "")
    ]
    labels = {
        "fluctuation": "Speed fluctuation",
        "rms_torque": "RMS motor torque",
        "peak_torque": "Peak motor torque",
        "mean_power": "Mean power",
        "rated_power": "Power rating needed",
        "peak_power": "Peak power",
        "start_time": "From rest to 95 % of speed",
    }
    rows += [
        (label, values.get(name), model.kind(f"motor.{name}")) for name, label in labels.items()
    ]

    def samples(motion: Any, every: int) -> dict[str, Any]:
        kept = np.flatnonzero(np.isfinite(motion.speed[0]))[::every]
        signed = {
            "driver": mechanism.driver.start + way * motion.travel,
            "speed": way * motion.speed[0],
            "acceleration": way * motion.acceleration[0],
        }
        return {
            name: curve[kept]
            for name, curve in {
                "time": motion.time[0],
                **signed,
                "motor_torque": motion.motor_torque[0],
            }.items()
        }

    data = {
        **values,
        "stall": stall,
        "steady": samples(steady, 1),
        "start_up": samples(start, 1 + int(running.sum()) // _KEPT_SAMPLES),
    }
    figures = {"motor": drawn("machines", "motor", data, mechanism.motor, units)}
    return Part(
        data,
        [facts("True motion under the motor", units, rows)],
        figures,
        {f"motor.{n}": v for n, v in values.items()},
        warnings,
    )
