"""Sensitivities and tolerances in tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from studies.files.text import figure
from studies.format.model import Model
from studies.views.tables import Sheet
from synth.explore.sensitivity import Slope, SobolIndex
from synth.explore.tolerances import Scatter, Spread


def slopes_sheet(model: Model, found: Sequence[Slope]) -> Sheet:
    rows: list[Any] = [
        [
            model.heading(slope.metric),
            model.units.heading(slope.parameter, model.numbers.kinds[slope.parameter]),
            figure(slope.derivative / model.size(slope.metric)),
            figure(slope.elasticity, 3),
        ]
        for slope in found
    ]
    headings = ["Metric", "Parameter", "Derivative", "% for 1 %"]
    return Sheet(f"{model.name}: local sensitivity", headings, rows, explains_keys=True)


def sobol_sheet(model: Model, found: Sequence[SobolIndex]) -> Sheet:
    within = "{:.3f} ({:.3f} to {:.3f})".format
    rows: list[Any] = [[s.metric, s.parameter, within(*s[2:5]), within(*s[5:])] for s in found]
    note = "Shares of each metric's variance, with 95 % confidence intervals."
    headings = ["Metric", "Parameter", "Alone", "In total"]
    return Sheet(f"{model.name}: Sobol indices", headings, rows, note, explains_keys=True)


def scatter_sheets(model: Model, found: Scatter) -> list[Sheet]:
    headings = ["Metric", "Nominal", "Mean", "Std. dev.", "5 %", "95 %", "Main contributors"]
    rows: list[Any] = [_spread(model, spread) for spread in found.spreads]
    return [Sheet(f"{model.name}: {found.samples:,} made copies", headings, rows), _verdict(found)]


def _spread(model: Model, spread: Spread) -> list[str]:
    main = list(spread.contributors.items())[:3]
    return [
        model.heading(spread.metric),
        *(figure(value / model.size(spread.metric)) for value in spread[1:6]),
        ", ".join(f"{name} {share:.0%}" for name, share in main if share >= 0.01),
    ]


def _verdict(found: Scatter) -> Sheet:
    low, high = found.passing_interval
    rows: list[Any] = [
        ["Yield", f"{found.passing:.2%} ({low:.2%} to {high:.2%}, with 95 % confidence)"]
    ]
    if found.running < 1:
        rows.append(["Do not run", f"{1 - found.running:.2%}"])
    rows += [[f"Outside the limits of {n}", f"{x:.2%}"] for n, x in found.failing.items() if x]
    return Sheet("Against the limits", ["", ""], rows)
