"""The figures of vibration: over the cycle, against speed, and the frequencies."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from analysis.kernel.elastic_signals import FREQUENCY, RINGING, ROTATION
from analysis.results.cycle import Analysis
from analysis.solving.critical_speeds import AgainstSpeed
from studies.files.units import RPM
from studies.format.model import Model
from studies.views.charts import across, as_scalar
from studies.views.figures.canvas import draw_scene, label, panels, text
from studies.views.mode_shape import mode_scene
from studies.views.shapes import FAINT, INK, PALETTE, RED
from studies.work.topics.elastic import ElasticTopic
from studies.work.verdict import for_stresses

_MOST_LINES = len(PALETTE)


def figures(model: Model, topic: ElasticTopic, cycle: Analysis) -> dict[str, Figure]:
    found = {}
    if "signals" in topic.data and len(cycle["driver"]) > 1:
        found["vibration"] = _over_the_cycle(model, topic, cycle)
    if topic.speeds is not None:
        found["critical_speeds"] = _against_speed(model, topic.speeds, cycle)
    if topic.modes is not None and FREQUENCY in topic.metrics:
        found["modes"] = _modes(model, topic, cycle)
    return found


def _over_the_cycle(model: Model, topic: ElasticTopic, cycle: Analysis) -> Figure:
    signals, units, (heading, x) = (
        topic.data["signals"],
        for_stresses(model.units),
        across(model, cycle),
    )
    rigid_x = x
    if topic.after and cycle.mechanism.driver.law is not None:
        signals = {
            name: np.concatenate([curve, topic.after[name]]) for name, curve in signals.items()
        }
        x = np.append(x, x[-1] * topic.after["share"])
    groups = {
        (title, kind): names[:_MOST_LINES]
        for title, kind, start, end in (
            ("Deflection", "length", "points.", ".deflection"),
            ("Stress", "pressure", "links.", ".stress"),
        )
        if (names := [n for n in signals if n.startswith(start) and n.endswith(end)])
    }
    figure, axes = panels("With vibration", 2 + len(groups), size=(5.2, 3.3))
    for each, name in zip(axes, (cycle.mechanism.driver.effort, "shaking_force"), strict=False):
        kind = model.kind(f"{name}.rms") or "ratio"
        each.plot(x, as_scalar(signals[name]) / units.sizes[kind], label="With vibration")
        each.plot(
            rigid_x, as_scalar(cycle[name]) / units.sizes[kind], "--", color=FAINT, label="If rigid"
        )
        label(each, heading, units.heading(name.replace("_", " ").capitalize(), kind))
    for each, ((title, kind), names) in zip(axes[2:], groups.items(), strict=True):
        for name, colour in zip(names, PALETTE, strict=False):
            part = " " + text(name.partition(".")[2].rpartition(".")[0])
            each.plot(x, as_scalar(signals[name]) / units.sizes[kind], color=colour, label=part)
        label(each, heading, units.heading(title, kind))
    for each in axes:
        each.legend(fontsize=8)
    return figure


def _against_speed(model: Model, found: AgainstSpeed, cycle: Analysis) -> Figure:
    driver, units = cycle.mechanism.driver, model.units
    name = "Driver speed" if driver.law is None else "Mean driver speed"
    scale, heading = 1 / units.sizes["velocity"], units.heading(name, "velocity")
    scale, heading = (RPM, f"{name} [rpm]") if driver.turning else (scale, heading)
    shown = {
        "elastic.shaking_force.rms": "Shaking force, RMS",
        f"elastic.{driver.effort}.peak": f"{driver.effort.replace('_', ' ').capitalize()}, peak",
    }
    shown |= {RINGING: "Ringing after the move"} if RINGING in found.metrics else {}
    figure, axes = panels("Vibration against speed", len(shown), size=(5.2 - (len(shown) > 2), 3.8))
    for each, (metric, title) in zip(axes, shown.items(), strict=True):
        values = found.metrics[metric] / model.size(metric)
        each.plot(found.speeds * scale, values, color=PALETTE[0], label="With vibration")
        rigid = found.metrics.get(metric.removeprefix("elastic."), np.zeros(1)) / model.size(metric)
        if np.nanmax(rigid, initial=0.0) > 1e-3 * np.nanmax(values, initial=0.0):
            each.plot(found.speeds * scale, rigid, "--", color=FAINT, label="If rigid")
        _mark_speeds(each, found, scale, abs(driver.speed))
        each.set(yscale="log" if (values > 0).any() else "linear")
        label(each, heading, units.heading(title, model.kind(metric)))
    axes[0].legend(fontsize=8)
    return figure


def _mark_speeds(axes: Any, found: AgainstSpeed, scale: float, own: float) -> None:
    axes.axvline(own * scale, color=INK, linestyle="--", linewidth=1, label="As in the file")
    for number, speed in enumerate(found.critical):
        name = None if number else "Critical"
        axes.axvline(speed * scale, color=RED, linestyle=":", linewidth=1, label=name)
    is_known = np.isfinite(found.metrics["elastic.shaking_force.rms"])
    is_unstable = np.isnan(found.metrics[ROTATION])
    edges = np.convolve(np.pad(found.speeds, 1, mode="edge"), [0.5, 0.5], "valid") * scale
    for name, colour, is_marked in (
        ("Unstable", RED, is_unstable),
        ("Too large to say", PALETTE[1], ~is_known & ~is_unstable),
    ):
        runs = np.flatnonzero(np.diff(np.pad(is_marked, 1).astype(int))).reshape(-1, 2)
        for number, run in enumerate(runs):
            axes.axvspan(*edges[run], color=colour, alpha=0.2, lw=0, label=None if number else name)


def _modes(model: Model, topic: ElasticTopic, cycle: Analysis) -> Figure:
    assert topic.modes is not None
    figure, (first, second) = panels("Natural frequencies, and the lowest mode", 2, size=(5.2, 4))
    kind, modes = model.driver_kind, topic.modes
    for number, curve in enumerate(modes.frequencies.T / math.tau):
        x = modes.positions / model.units.sizes[kind]
        first.plot(x, curve, color=PALETTE[number], label=f"Mode {number + 1}")
    first.set_ylim(bottom=0)
    first.legend(fontsize=8)
    label(first, model.units.heading("Driver", kind), "Frequency [Hz]")
    draw_scene(second, mode_scene(cycle, modes), model.units)
    return figure
