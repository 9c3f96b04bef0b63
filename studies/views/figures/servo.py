"""The figure of the servo's torque against its speed, and of the power that it draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from analysis.model.drives import Servo
from analysis.results.cycle import Analysis
from studies.files.units import RPM
from studies.format.model import Model
from studies.views.charts import across
from studies.views.figures.canvas import label, panels
from studies.views.shapes import BLUE, FAINT, ORANGE, RED
from studies.work.topics.topic import Topic

_AT_REST = 1e-6


def figures(model: Model, topic: Topic, cycle: Analysis) -> dict[str, Figure]:
    assert cycle.mechanism.servo is not None
    return {"servo": servo_figure("The servo", cycle.mechanism.servo, topic.data, model, cycle)}


def servo_figure(
    title: str, servo: Servo, data: Mapping[str, Any], model: Model, cycle: Analysis
) -> Figure:
    size = model.units.sizes["torque"]
    figure, (first, second) = panels(title, 2, size=(5.2, 3.8))
    speed, torque = data["trace"]["speed"], data["trace"]["torque"]
    way = -1 if speed.sum() < 0 else 1
    first.plot(way * speed * RPM, way * torque / size, color=BLUE, label="Needed")
    first.plot(abs(speed).mean() * RPM, data["torque.rms"] / size, "o", color=ORANGE, label="RMS")
    if servo.most is not None:
        speeds, most = np.array([0, *servo.most.at]), np.array(servo.most.values)
        most = np.append(most[0], most) / size
        outline = np.append(speeds, speeds[::-1]) * RPM, np.append(most, -most[::-1])
        first.plot(*outline, color=RED, label="Limit")
        if (way * speed).min() < -_AT_REST * abs(speed).max():
            first.plot(-outline[0], outline[1], color=RED)
    if "rated_torque" in data:
        first.axhline(data["rated_torque"] / size, color=ORANGE, linestyle="--", label="Rated")
    first.legend(fontsize=8)
    label(first, "Motor speed [rpm]", model.units.heading("Motor torque", "torque"))
    heading, x = across(model, cycle)
    second.plot(x, data["trace"]["power"], color=BLUE)
    second.axhline(0, color=FAINT, linewidth=0.6)
    label(second, heading, "Power drawn [W]")
    return figure
