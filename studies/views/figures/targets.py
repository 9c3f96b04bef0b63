"""Each target that is a function of the driver, beside the curve that should meet it."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.views.charts import signal_heading
from studies.views.figures.canvas import label, panels
from studies.views.shapes import BLUE, RED
from studies.work.topics.topic import Topic


def figures(model: Model, topic: Topic, cycle: Analysis) -> dict[str, Figure]:
    figure, axes_list = panels("Targets", len(topic.data), size=(4.2, 2.9))
    unit, across = model.units.sizes[model.driver_kind], model.driver_kind
    for axes, (name, found) in zip(axes_list, topic.data.items(), strict=True):
        curve, size = cycle[found["signal"]], model.size(f"{found['signal']}.rms")
        curve = np.hypot(*curve.T) if curve.ndim == 2 else curve
        axes.plot(cycle["driver"] / unit, curve / size, color=BLUE, label="reached")
        axes.plot(found["driver"] / unit, found["wanted"] / size, "o", color=RED, label="wanted")
        axes.legend()
        heading = model.units.heading("driver", across)
        label(axes, heading, signal_heading(model, found["signal"]), name)
    return {"targets": figure}
