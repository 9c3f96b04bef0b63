"""The figure of lost motion over the cycle, with the places at which joints knock."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.views.charts import abscissa, across
from studies.views.figures.canvas import label, panels, text
from studies.views.shapes import PALETTE, RED
from studies.views.topics.play import for_play, kind_of
from studies.work.topics.play import PlayTopic

_TITLES = {"length": "Slides and points", "angle": "Links"}


def figures(model: Model, topic: PlayTopic, cycle: Analysis) -> dict[str, Figure]:
    outputs = {n: x["curve"] for n, x in topic.data["lost_motion"].items() if x["max"]}
    kinds = [kind for kind in _TITLES if kind in map(kind_of, outputs)]
    if not kinds:
        return {}
    (heading, x), units = across(model, cycle), for_play(model.units)
    knocks = _knocks(model, topic, cycle)
    title = "Lost motion" + ", new and worn (dashed)" * bool(topic.worn_curves)
    figure, axes = panels(title, len(kinds) + bool(knocks), size=(4.6, 3.5))
    for panel, kind in zip(axes, kinds, strict=False):
        names, size = [n for n in outputs if kind_of(n) == kind][: len(PALETTE)], units.sizes[kind]
        for name, colour in zip(names, PALETTE, strict=False):
            layer = 3 - names.index(name) / len(names)  # of equal curves, the first shows
            panel.plot(x, outputs[name] / size, color=colour, label=text(name), zorder=layer)
            if name in topic.worn_curves:
                worn = topic.worn_curves[name] / size
                panel.plot(x, worn, "--", color=colour, linewidth=0.9, zorder=layer)
        for place in (place for places in knocks.values() for place in places):
            panel.axvline(place, color=RED, linewidth=0.6, linestyle=":", zorder=1)
        panel.set_ylim(bottom=0)
        panel.legend(fontsize=8)
        label(panel, heading, units.heading("To either side", kind), _TITLES[kind])
    if knocks:
        for row, places in enumerate(knocks.values()):
            axes[-1].plot(places, [row] * len(places), "x", color=RED)
        axes[-1].set_yticks(range(len(knocks)), list(map(text, knocks)))
        axes[-1].set(xlim=axes[0].get_xlim(), ylim=(len(knocks) - 0.5, -0.5))
        label(axes[-1], heading, "", "Where joints may knock")
    return {"play": figure}


def _knocks(model: Model, topic: PlayTopic, cycle: Analysis) -> dict[str, Any]:
    """Each knocking joint's places along the figure's axis."""
    kind = abscissa(cycle.mechanism, cycle["driver"])[1]
    along = {n: x["time" if kind == "time" else "driver"] for n, x in topic.data["knocks"].items()}
    return {n: x / model.units.sizes[kind] for n, x in along.items() if x is not None and len(x)}
