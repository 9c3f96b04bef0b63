"""Invented linkages: the best of each size, and error against size."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import filterfalse
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from studies.files.units import Units
from studies.views.exhibit import Exhibit
from studies.views.figures.canvas import draw_scene, label, panels, text
from studies.views.shapes import BLUE, FAINT, INK, PALETTE, RED, as_complex
from synth.targets.tracking import Tracking, is_miss


def _best(exhibits: Sequence[Exhibit]) -> dict[int, Exhibit]:
    best: dict[int, Exhibit] = {}
    for each in exhibits:
        links = len(each.model.as_written.links)
        if links not in best or (each.error or 0.0) < (best[links].error or 0.0):
            best[links] = each
    return dict(sorted(best.items()))


def best_of_each_size(title: str, exhibits: Sequence[Exhibit]) -> Figure:
    best = _best(exhibits)
    figure, axes_list = panels(title, len(best), size=(4.6, 3.8))
    for axes, each in zip(axes_list, best.values(), strict=True):
        draw_scene(axes, each.scene(), each.model.units)
        axes.set_title(text(each.caption), fontsize=10)
    return figure


def trade_off(exhibits: Sequence[Exhibit], record: Mapping[str, Any]) -> Figure:
    best = _best(exhibits)
    figure, (errors, outputs) = panels("Error against size", 2, size=(5.2, 3.8))
    if record.get("front"):
        _draw_front(errors, record, exhibits[0].model.units)
    else:
        errors.plot(list(best), [each.error for each in best.values()], "o-", color=BLUE)
        errors.set(yscale="log", xticks=list(best))
        label(errors, "Links", "Error")
    for links, each in best.items():
        outputs.plot(*_output(each), color=_colour(links), linewidth=1.2, label=f"{links} links")
    _mark_target(outputs, exhibits[0])
    outputs.legend(fontsize=8)
    return figure


def _colour(links: int) -> str:
    return PALETTE[(links // 2 - 2) % len(PALETTE)]


def _draw_front(axes: Any, record: Mapping[str, Any], units: Units) -> None:
    links, lengths, errors = (
        np.array([each["metrics"][name] for each in record["front"]])
        for name in ("links", "total_length", "made_error")
    )
    lengths = lengths / units.sizes["length"]
    axes.step(lengths, errors, where="post", color=FAINT, linewidth=1)
    for count in np.unique(links):
        own = links == count
        axes.plot(lengths[own], errors[own], "o", color=_colour(count), label=f"{count} links")
    chosen = np.array([each["name"] == record["recommended"] for each in record["front"]])
    style = {"color": INK, "markersize": 13, "fillstyle": "none"}
    axes.plot(lengths[chosen], errors[chosen], "o", label="Recommended", **style)
    axes.set(yscale="log")
    axes.legend(fontsize=8)
    name = "Error as made" if record["play"] else "Error"
    label(axes, units.heading("Total length of the links", "length"), name)


def _target(exhibit: Exhibit) -> tuple[Tracking, str]:
    (target,) = filterfalse(is_miss, exhibit.model.measures.values())
    assert isinstance(target, Tracking)
    return target, "angle" if target.kind == "squared_angle" else "length"


def _output(exhibit: Exhibit) -> tuple[Any, Any]:
    """The output's curve. A function's offset is free, so it is drawn where it fits best."""
    (target, kind), sizes, signals = _target(exhibit), exhibit.model.units.sizes, exhibit.signals
    name = target.coordinates[0].signals[0]
    if len(target.coordinates) > 1:
        path = as_complex(signals[name.removesuffix(".x")]) / sizes[kind]
        return path.real, path.imag
    travel = abs(signals["driver"] - signals["driver"][0])
    offset = (target.wanted[:, 0] - np.interp(target.travels, travel, signals[name])).mean()  # type: ignore[arg-type]
    return travel / sizes["angle"], (signals[name] + offset) / sizes[kind]


def _mark_target(axes: Any, exhibit: Exhibit) -> None:
    (target, kind), units = _target(exhibit), exhibit.model.units
    wanted = list(target.wanted.T / units.sizes[kind])
    if len(wanted) > 1:
        axes.set_aspect("equal", adjustable="datalim")
        label(axes, units.heading("x", kind), units.heading("y", kind))
    elif target.travels is not None:
        wanted.insert(0, target.travels / units.sizes["angle"])
        label(axes, units.heading("Crank's travel", "angle"), units.heading("Output", kind))
    axes.plot(*wanted, ".", color=RED, markersize=4, label="Target")
