"""What holds the mechanism at rest, its mechanical advantage, and how its sliders are loaded."""

from __future__ import annotations

from typing import Any

import numpy as np

from analysis.cycle import Analysis
from analysis.errors import unknown
from studies.output import cycles
from studies.output.tables import Sheet, figure
from studies.parts.part import Part, drawn
from studies.reading.model import Model


def _outputs(result: Analysis, model: Model) -> list[str]:
    mechanism, spec = result.mechanism, model.spec.statics
    asked = []
    for what, known in (("link", mechanism.moving), ("slider", list(mechanism.sliders))):
        if name := getattr(spec, what, None):
            if name not in known:
                raise unknown(what, name, known, f"statics.{what}")
            asked.append(f"{what}s.{name}")
    return asked or [
        signal.removesuffix(".velocity")
        for chart in cycles.output_chart(mechanism)
        for signal in chart.signals.values()
    ]


def statics(result: Analysis, model: Model) -> Part:
    mechanism = result.mechanism
    holding = mechanism.driver.effort.replace("input", "holding")
    band = [holding, f"{holding}.lower", f"{holding}.upper"]
    others = [
        *(f"{name}.advantage" for name in _outputs(result, model)),
        *(f"sliders.{name}.force_offset" for name in mechanism.sliders),
    ]
    curves = result.curves(band + others)
    shown = {name: curve / model.size(f"{name}.rms") for name, curve in curves.items()}
    titles = {name: model.units.heading(name, model.kind(f"{name}.rms")) for name in curves}
    rows: list[Any] = [
        [
            titles[name],
            *(
                figure(x) if np.isfinite(x) else "no bound"
                for x in (curve[0], curve.min(), curve.max())
            ),
        ]
        for name, curve in shown.items()
        if curve.any()
    ]
    lengths = {
        name: result.scalars.get(f"sliders.{name}.shortest_length") for name in mechanism.sliders
    }
    tipping: list[Any] = [
        [
            name,
            "none: the guide's force changes side under a couple"
            if length is None
            else model.units.show(length, "length")
            if length
            else "any",
        ]
        for name, length in lengths.items()
    ]
    note = (
        "It stays at rest for any input between lower and upper. Advantage is output effort over "
        "input effort."
    )
    sheets = [
        Sheet("Statics", ["", "at the start", "min", "max"], rows, note),
        Sheet("Shortest slider that does not tip", ["", ""], tipping),
    ]
    across, kind, driver = cycles.abscissa(mechanism, result["driver"])
    figures = {
        "statics": drawn(
            "machines",
            "statics",
            model.units.heading(across, kind),
            driver / model.units.sizes[kind],
            shown,
            titles,
        )
    }
    return Part({**curves, "shortest_length": lengths}, sheets, figures)
