"""The figures of statics, harmonics, flywheels, motors, engines and gear trains."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from analysis.fields import Array
from analysis.machines.flywheels import EnergyCycle
from analysis.model import Motor
from studies.output.figures.canvas import arrow, label, panels, text
from studies.output.shapes import FAINT, INK, PALETTE
from studies.reading.units import Units

_RPM = 30 / math.pi
BLUE, ORANGE = PALETTE[:2]


def _bounded(axes: Any, *drawn: Array) -> None:
    """Keep the scale from following a curve that runs off to infinity."""
    values = np.concatenate(drawn)
    values = values[np.isfinite(values)]
    if len(values):
        low, high = np.percentile(values, [8, 92])
        if np.ptp(values) > 4 * (high - low) > 0:
            axes.set_ylim(
                max(values.min(), 2 * low - high) - 0.05 * (high - low),
                min(values.max(), 2 * high - low),
            )


def curves(title: str, across: str, x: Array, lines: Mapping[str, Array]) -> Figure:
    figure, axes_list = panels(title, len(lines), size=(4.2, 2.9))
    for axes, (name, curve) in zip(axes_list, lines.items(), strict=True):
        axes.plot(x, curve, color=BLUE)
        label(axes, across, name)
    return figure


def statics(across: str, x: Array, lines: Mapping[str, Array], titles: Mapping[str, str]) -> Figure:
    (name, holding), (_, lower), (_, upper), *others = lines.items()
    others = [(name, curve) for name, curve in others if curve.any()]
    figure, (first, *rest) = panels("Statics", 1 + len(others))
    first.plot(x, holding, color=BLUE, label="Without friction")
    far = 3 * np.abs([y for y in (*holding, *lower, *upper) if np.isfinite(y)]).max()
    first.fill_between(
        x,
        np.maximum(lower, -far),
        np.minimum(upper, far),
        color=BLUE,
        alpha=0.2,
        linewidth=0,
        label="Stays at rest",
    )
    first.legend(fontsize=8)
    label(first, across, titles[name])
    for axes, (name, curve) in zip(rest, others, strict=True):
        axes.plot(x, np.where(np.isfinite(curve), curve, np.nan), color=BLUE)
        _bounded(axes, curve)
        label(axes, across, titles[name])
    return figure


def harmonics(orders: Sequence[float], amplitudes: Mapping[str, Sequence[float]]) -> Figure:
    shown = {name: values for name, values in amplitudes.items() if any(values)}
    figure, axes_list = panels("Harmonic orders", len(shown), size=(4.2, 2.8))
    for axes, (name, values) in zip(axes_list, shown.items(), strict=True):
        axes.bar([f"{order:g}" for order in orders], values, color=BLUE)
        label(axes, "Order (waves in a turn)", name)
    return figure


def flywheel(cycle: EnergyCycle, units: Units) -> Figure:
    figure, (first, second) = panels("Flywheel", 2, size=(5.5, 3.5))
    travel = (
        np.linspace(0, math.tau * cycle.turns, len(cycle.torque), endpoint=False)
        / units.sizes["angle"]
    )
    torque, across = cycle.torque / units.sizes["torque"], units.heading("Shaft travel", "angle")
    first.plot(travel, torque, color=INK, linewidth=1)
    for side, colour, name in (
        (torque > torque.mean(), BLUE, "Stored"),
        (torque < torque.mean(), ORANGE, "Given back"),
    ):
        first.fill_between(
            travel,
            torque,
            torque.mean(),
            where=side,
            color=colour,
            alpha=0.35,
            linewidth=0,
            label=name,
        )
    first.legend(fontsize=8)
    label(first, across, units.heading("Torque on the flywheel's shaft", "torque"))
    second.plot(travel, cycle.energy, color=BLUE)
    label(second, across, "Energy about its mean [J]")
    return figure


def motor(data: Mapping[str, Any], drive: Motor, units: Units) -> Figure:
    steady, start, size = data["steady"], data["start_up"], units.sizes["torque"]
    figure, (first, second, third) = panels("True motion under the motor", 3)
    first.plot(start["time"], abs(start["speed"]) * _RPM, color=BLUE, linewidth=1)
    label(
        first,
        "Time [s]",
        "Driver speed [rpm]",
        "From rest" if data["stall"] is None else "From rest: it stalls",
    )
    second.plot(steady["driver"] / units.sizes["angle"], abs(steady["speed"]) * _RPM, color=BLUE)
    label(
        second,
        units.heading("Driver", "angle"),
        "Driver speed [rpm]",
        "Steady cycle" if len(steady["time"]) else "No steady cycle",
    )
    third.plot(
        np.array(drive.speeds) * _RPM, np.array(drive.torques) / size, color=FAINT, label="Motor"
    )
    third.plot(
        abs(steady["speed"]) * drive.ratio * _RPM,
        steady["motor_torque"] / size,
        color=ORANGE,
        linewidth=3,
        label="Steady cycle",
    )
    third.legend(fontsize=8)
    label(third, "Motor speed [rpm]", units.heading("Motor torque", "torque"))
    return figure


def engine(orders: Sequence[int], columns: Mapping[str, Sequence[float]], throws: Array) -> Figure:
    figure, (star, *bars) = panels("Engine balance", 3)
    ends = np.round(1j * np.exp(-1j * throws), 6)
    for end in dict.fromkeys(ends.tolist()):
        arrow(star, 0j, end, BLUE, ", ".join(str(n + 1) for n in np.flatnonzero(ends == end)))
    star.set(xlim=(-1.5, 1.5), ylim=(-1.3, 1.3), aspect="equal", title="Throws, from the front")
    star.axis("off")
    named, places = list(columns.items()), np.arange(len(orders))
    for axes, (exact, series) in zip(bars, (named[:2], named[2:]), strict=True):
        axes.bar(places - 0.2, exact[1], 0.4, color=BLUE, label="Exact")
        axes.bar(places + 0.2, series[1], 0.4, color=FAINT, label="Textbook series")
        axes.set_xticks(places, map(str, orders))
        axes.set_ylim(0, None if any(exact[1]) else 1)
        axes.legend(fontsize=8)
        label(axes, "Order", exact[0].replace(", exact", ""), "" if any(exact[1]) else "None")
    return figure


def train(speeds: Mapping[str, float], torques: Mapping[str, float], units: Units) -> Figure:
    charts = {"Speed [rpm]": {name: speed * _RPM for name, speed in speeds.items()}}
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
    return figure
