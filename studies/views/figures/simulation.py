"""A simulation's curves, drawn over the rigid and the linear ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from analysis.model.mechanism import is_time_driven
from analysis.model.numbers import Array
from analysis.simulation.findings import Simulated
from studies.format.model import Model
from studies.views.charts import as_scalar
from studies.views.figures.canvas import label, panels
from studies.views.labels import in_words
from studies.views.shapes import BLUE, FAINT, INK, ORANGE, RED
from studies.views.simulation_tables import units_for
from studies.work.signals import usual_outputs

_STYLES: dict[str, dict[str, Any]] = {
    "rigid": {"label": "Rigid", "color": INK, "linestyle": ":", "linewidth": 1.3, "zorder": 4},
    "linear": {
        "label": "Linear",
        "color": ORANGE,
        "linestyle": "--",
        "linewidth": 1.3,
        "zorder": 3,
    },
    "simulated": {"label": "Simulated", "color": BLUE, "linewidth": 1.3},
}
_MOST_PANELS = 12


def main_figure(model: Model, found: Simulated) -> Figure:
    """The shaking and the effort, and the greatest joint force, deflection and stress."""
    joints, deflections, stresses = _groups(model, found).values()
    outputs = [f"{output}.deflection" for output in usual_outputs(model.mechanism)]
    moved = [name for name in outputs if name in deflections] or deflections
    names = [*list(found.kinds)[:3], *joints[:1], *moved[:1], *stresses[:1]]
    return _figure(model, found, model.name, names)


def further_figures(model: Model, found: Simulated) -> list[Figure]:
    groups = _groups(model, found).items()
    return [_figure(model, found, title, names[:_MOST_PANELS]) for title, names in groups if names]


def _groups(model: Model, found: Simulated) -> dict[str, list[str]]:
    """The signals of each sort, the greatest first."""

    def ending(*words: str) -> list[str]:
        names = [n for n in found.kinds if n.endswith(words) and found.kinds[n] != "angle"]
        return sorted(names, key=lambda name: -found.simulated.metrics[f"{name}.peak"])

    turned = [name for name, kind in found.kinds.items() if kind == "angle"]
    gives = bool(model.mechanism.elastic or found.contacts)
    return {
        "Joint forces": ending(".force", ".normal_force"),
        "Deflections from the rigid motion": [*ending(".deflection"), *turned] * gives,
        "Stresses in the plane": ending(".stress"),
    }


def _figure(model: Model, found: Simulated, title: str, names: Sequence[str]) -> Figure:
    driver, own = model.mechanism.driver, found.simulated
    is_steady = driver.law is None and not is_time_driven(model.mechanism)
    across = ("Driver", "angle" if driver.turning else "length") if is_steady else ("Time", "time")

    def place(times: Array) -> Array:
        values = driver.start + driver.speed * times if is_steady else times
        return values / model.units.sizes[across[1]]

    figure, all_axes = panels(title, len(names))
    for name, axes in zip(names, all_axes, strict=True):
        kind = found.kinds[name]
        units = units_for(model, kind)
        for which, curves in found.models.items():
            if name in curves.signals:
                times, values = curves.times, as_scalar(curves.signals[name]) / units.sizes[kind]
                if which == "rigid":  # it stays at rest after a move
                    times, values = np.append(times, own.times[-1]), np.append(values, values[-1])
                axes.plot(place(times), values, **_STYLES[which])
        joint = name.rpartition(".")[0] if kind in ("force", "torque") else None
        if struck := [x.time for x in found.impacts if joint in (x.joint, "")]:
            marks = place(np.array(struck)), np.zeros(len(struck))
            style = {"color": RED, "markersize": 10, "transform": axes.get_xaxis_transform()}
            axes.plot(*marks, "|", label="Impacts", **style)
        if own.times[-1] > found.duration * (1 + 1e-6):
            axes.axvline(found.duration, color=FAINT, linewidth=0.8, label="End of the move")
        if max(map(abs, axes.get_ylim())) < (floor := found.floors[kind] / units.sizes[kind]):
            axes.set_ylim(-floor, floor)  # or the solver's noise would fill the panel
        axes.xaxis.set_inverted(is_steady and driver.speed < 0)  # time runs to the right
        label(axes, model.units.heading(*across), units.heading("", kind).strip(), in_words(name))
    lines = {line.get_label(): line for axes in all_axes for line in axes.lines}
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=5, frameon=False)
    return figure
