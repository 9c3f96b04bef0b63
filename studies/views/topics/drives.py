"""Several drivers, an actuator, cylinders and leverage, in tables."""

from __future__ import annotations

from typing import Any

from analysis.kernel.topology import topology_of
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from studies.files.text import figure
from studies.format.model import Model
from studies.views.charts import signal_heading
from studies.views.tables import Sheet
from studies.views.topics.strength import rod_sheet
from studies.work.topics.topic import Topic

_SHOWN_SIGNALS = ("position", "length", "torque", "force", "pressure", "power", "reserve")


def shown_curves(topic: Topic, cycle: Analysis) -> dict[str, Array]:
    """The curves of the drives, by name. A cylinder that is also a driver is listed once."""
    own = [name for name in cycle.signals if name.startswith(("drivers.", "cylinders.", "struts."))]
    twice = {
        n.replace("cylinders.", "drivers.", 1).replace(".length", ".position")
        for n in own
        if n.startswith("cylinders.")
    }
    names = [
        name for name in own if name.rpartition(".")[2] in _SHOWN_SIGNALS and name not in twice
    ]
    return {name: cycle.signals[name] for name in names} | topic.data


def sheets(model: Model, topic: Topic, cycle: Analysis) -> list[Sheet]:
    signals, rows = topology_of(cycle.mechanism).signals, list[Any]()
    for name, curve in shown_curves(topic, cycle).items():
        low = cycle.metrics.get(f"{name}.min", curve.min())
        high = cycle.metrics.get(f"{name}.max", curve.max())
        values = [curve[0], curve[-1], low, high]
        size, nil = model.units.sizes[signals[name].kind], 1e-9 * max(map(abs, values))
        cells = [figure(value / size if not abs(value) < nil else 0.0) for value in values]
        rows.append([signal_heading(model, name), *cells])
    return [Sheet("Drives", ["", "first", "last", "min", "max"], rows), rod_sheet(cycle)]
