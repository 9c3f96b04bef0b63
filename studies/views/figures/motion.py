"""The figure of the drivers' laws."""

from __future__ import annotations

from matplotlib.figure import Figure

from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.views.figures.canvas import label, panels
from studies.views.shapes import BLUE
from studies.views.topics.motion import kind_of
from studies.work.topics.topic import Topic


def figures(model: Model, topic: Topic, _cycle: Analysis) -> dict[str, Figure]:
    law, units = topic.data["law"], model.units
    columns = list(law)[1:]
    title = "The driver's law" if "position" in law else "The drivers' laws"
    figure, axes_list = panels(title, len(columns))
    for axes, column in zip(axes_list, columns, strict=True):
        (driver, _, name), kind = column.rpartition("."), kind_of(model, column)
        axes.plot(law["time"], law[column] / units.sizes[kind], color=BLUE)
        label(axes, "Time [s]", units.heading(name.capitalize(), kind), driver)
    return {"motion": figure}
