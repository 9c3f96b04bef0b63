"""The study's own signals and those that its events watch, with the events and the dead centres."""

from __future__ import annotations

from matplotlib.figure import Figure

from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.views.charts import as_scalar, signal_heading
from studies.views.figures.canvas import label, note, panels
from studies.views.shapes import BLUE, INK
from studies.work.topics.topic import Topic


def figures(model: Model, topic: Topic, cycle: Analysis) -> dict[str, Figure]:
    marks: dict[str, list[tuple[str, float, float]]] = {
        f"signals.{n}": [] for n in model.spec.signals
    }
    for name, event in topic.data["events"].items():
        for signal, value in event["values"].items():
            marks.setdefault(signal, []).extend([(name, event["at"], value)] * (value is not None))
    for signal, centres in topic.data["dead_centres"].items():
        marks.setdefault(signal, []).extend(("", each["at"], each["value"]) for each in centres)
    if not marks:
        return {}
    # Events are positions of the driver, so the curves go against that, also under a law.
    across, heading = model.size("driver.rms"), signal_heading(model, "driver")
    figure, axes_list = panels("Signals and events", len(marks), size=(4.2, 2.9))
    for axes, (signal, points) in zip(axes_list, marks.items(), strict=True):
        unit = model.size(f"{signal}.rms")
        axes.plot(cycle["driver"] / across, as_scalar(cycle[signal]) / unit, color=BLUE)
        for name, position, value in points:
            place = complex(position / across, value / unit)
            axes.plot(place.real, place.imag, "o", color=INK, markersize=4)
            note(axes, place, name)
        axes.margins(0.08)
        label(axes, heading.capitalize(), "", signal_heading(model, signal))
    return {"questions": figure}
