"""The figure of the true motion under the motor."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from studies.files.units import RPM, Units
from studies.format.model import Model
from studies.views.figures.canvas import label, panels
from studies.views.shapes import BLUE, FAINT, ORANGE
from studies.work.topics.topic import Topic


def figures(model: Model, topic: Topic, _cycle: Analysis) -> dict[str, Figure]:
    data, drive, units = topic.data, model.mechanism.motor, model.units
    assert drive is not None
    if "move" in data:
        return {"motor": _move(data["move"], units, model.driver_kind)}
    steady, start, size = data["steady"], data["start_up"], units.sizes["torque"]
    figure, (first, second, third) = panels("True motion under the motor", 3)
    first.plot(start["time"], abs(start["speed"]) * RPM, color=BLUE, linewidth=1)
    title = "From rest" if data["stall"] is None else "From rest: it stalls"
    label(first, "Time [s]", "Driver speed [rpm]", title)
    second.plot(steady["driver"] / units.sizes["angle"], abs(steady["speed"]) * RPM, color=BLUE)
    title = "Steady cycle" if len(steady["time"]) else "No steady cycle"
    label(second, units.heading("Driver", "angle"), "Driver speed [rpm]", title)
    third.plot(
        np.array(drive.speeds) * RPM, np.array(drive.torques) / size, color=FAINT, label="Motor"
    )
    third.plot(
        steady["motor_speed"] * RPM,
        steady["motor_torque"] / size,
        color=ORANGE,
        linewidth=3,
        label="Steady cycle",
    )
    third.legend(fontsize=8)
    label(third, "Motor speed [rpm]", units.heading("Motor torque", "torque"))
    return {"motor": figure}


def _move(move: dict[str, Array], units: Units, kind: str) -> Figure:
    heading, scale = "Driver speed [rpm]", RPM
    if kind == "length":
        heading, scale = units.heading("Driver speed", "velocity"), 1 / units.sizes["velocity"]
    curves = {
        units.heading("Driver", kind): move["driver"] / units.sizes[kind],
        heading: move["speed"] * scale,
        units.heading("Motor torque", "torque"): move["motor_torque"] / units.sizes["torque"],
    }
    figure, axes_list = panels("The move under the motor", len(curves))
    for axes, (heading, curve) in zip(axes_list, curves.items(), strict=True):
        axes.plot(move["time"], curve, color=BLUE)
        label(axes, "Time [s]", heading)
    return figure
