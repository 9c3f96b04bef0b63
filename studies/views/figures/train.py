"""The figure of a gear train's speeds and torques."""

from __future__ import annotations

from matplotlib.figure import Figure

from studies.files.units import RPM
from studies.format.source import Source
from studies.views.figures.canvas import label, panels, text
from studies.views.shapes import BLUE, ORANGE
from studies.work.topics.topic import Topic


def figures(model: Source, topic: Topic, _cycle: None) -> dict[str, Figure]:
    speeds, torques, units = topic.data["speeds"], topic.data["torques"], model.units
    charts = {"Speed [rpm]": {name: speed * RPM for name, speed in speeds.items()}}
    if torques:
        charts[units.heading("Torque from outside", "torque")] = {
            name: torque / units.sizes["torque"] for name, torque in torques.items()
        }
    figure, axes_list = panels("Gear train", len(charts), size=(5, 3.2))
    for axes, (title, values) in zip(axes_list, charts.items(), strict=True):
        bars = axes.barh(
            list(map(text, values)),
            list(values.values()),
            color=[BLUE if x >= 0 else ORANGE for x in values.values()],
        )
        axes.bar_label(bars, fmt=lambda x: f"{round(x, 9) + 0.0:.5g}", padding=3, fontsize=9)
        axes.margins(x=0.2)
        axes.invert_yaxis()
        label(axes, title, "")
    return {"train": figure}
