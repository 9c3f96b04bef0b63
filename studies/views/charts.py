"""Which curves of a cycle are drawn, and against what."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.kernel.signals import EFFORT_PARTS
from analysis.kernel.topology import topology_of
from analysis.model.mechanism import Mechanism, duration_of
from analysis.model.motor_seats import servos_of
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.work.signals import joint_forces, usual_outputs


class Chart(NamedTuple):
    title: str
    kind: str
    signals: dict[str, str]
    """Each line's name and its signal."""


def abscissa(mechanism: Mechanism, driver: Array) -> tuple[str, str, Array]:
    """The horizontal axis's name, kind and values: the driver, or time for a move by a law."""
    drive = mechanism.driver
    if drive.law is None or drive.end is None:
        return "Driver", "angle" if drive.turning else "length", driver
    return "Time", "time", drive.law.times(len(driver)) * duration_of(mechanism)


def charts(
    mechanism: Mechanism, detailed: bool = False, with_speed: bool = False, with_law: bool = False
) -> list[Chart]:
    """The curves that an engineer looks at first."""
    effort = mechanism.driver.effort
    kind = effort.removeprefix("input_")
    joints = {name.partition(".")[2].rpartition(".")[0]: name for name in joint_forces(mechanism)}
    has_couple = not topology_of(mechanism).signals["shaking_couple"].on_demand
    return [
        Chart(effort.replace("_", " ").capitalize(), kind, {"": effort}),
        Chart("Shaking force", "force", {"": "shaking_force"}),
        Chart("Shaking moment", "torque", {"": "shaking_moment"}),
        Chart("Joint forces", "force", joints),
        Chart("Friction loss", "power", {"": "friction_power"}),
        *output_chart(mechanism) * (detailed or with_speed),
        *[Chart("Shaking couple", "torque", {"": "shaking_couple"})] * has_couple,
        *[Chart("Input, by cause", kind, {p: f"{effort}.{p}" for p in EFFORT_PARTS})] * detailed,
        *_actuator_charts(mechanism),
        *_drive_and_frame_charts(mechanism, with_law),
    ]


def _drive_and_frame_charts(mechanism: Mechanism, with_law: bool) -> Iterator[Chart]:
    if with_law:
        kind = "angular_velocity" if mechanism.driver.turning else "velocity"
        yield Chart("Driver speed", kind, {"": "motion.speed"})
    if lines := {key.partition(".")[2]: f"{key}.torque" for key in servos_of(mechanism)}:
        yield Chart("Servo torque", "torque", lines)
    if mechanism.mounts:
        yield Chart("Force on the floor", "force", {"": "mounts.force"})


def _actuator_charts(mechanism: Mechanism) -> Iterator[Chart]:
    for kind in ("torque", "force") if mechanism.drives or mechanism.actuator else ():
        seats = [seat.name for seat in mechanism.actuators if seat.effort == kind]
        if seats:
            yield Chart(f"Each drive's {kind}", kind, {n: f"drivers.{n}.{kind}" for n in seats})


def output_chart(mechanism: Mechanism) -> list[Chart]:
    outputs = usual_outputs(mechanism)
    lines = {output.partition(".")[2]: f"{output}.velocity" for output in outputs}
    if not outputs:
        return []
    if not outputs[0].startswith("links."):
        return [Chart("Slider velocity", "velocity", lines)]
    return [Chart("Link velocity", "angular_velocity", lines)]


def as_scalar(curve: Array) -> Array:
    return np.hypot(*curve.T) if curve.ndim == 2 else curve


def signal_heading(model: Model, signal: str) -> str:
    return model.units.heading(signal, model.kind(f"{signal}.rms"))


def across(model: Model, result: Analysis) -> tuple[str, Array]:
    """The heading and the values of the axis that curves are drawn against."""
    name, kind, values = abscissa(result.mechanism, result["driver"])
    return model.units.heading(name, kind), values / model.units.sizes[kind]
