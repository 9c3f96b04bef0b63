"""The interactive report of each kind of result, as one file."""

from __future__ import annotations

import dataclasses
import html
import importlib.util
import json
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from studies.output import fronts, sweeps
from studies.output.packing import (
    MOST_STEPS,
    Packer,
    View,
    pictures,
    sheet_data,
)
from studies.output.tables import Sheet
from synth.family import Designs

if TYPE_CHECKING:
    from studies.analyzed import StudyAnalysis
    from studies.front import Front
    from studies.sweeping import Sweep

WEB = Path(__file__).parent / "web"
SCRIPTS = ("parts.js", "cycle.js", "overview.js", "views.js")
_SWEPT_DESIGNS = 100


def plotly_script() -> Path:
    """The library's script, found without the seconds that importing the library takes."""
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def page(view: View) -> str:
    data = json.dumps(view, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    scripts = [plotly_script(), *(WEB / name for name in SCRIPTS)]
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1"><link '
            'rel="icon" href="data:,">',
            f"<title>{html.escape(view['title'])}</title>",
            f"<style>{(WEB / 'views.css').read_text(encoding='utf-8')}</style>",
            '</head><body><main id="report"></main>',
            f'<script type="application/json" id="data">{data}</script>',
            *(f"<script>{script.read_text(encoding='utf-8')}</script>" for script in scripts),
            '<script>showView(document.getElementById("report"), '
            'JSON.parse(document.getElementById("data").text))</script>',
            "</body></html>",
        ]
    )


def of_analysis(result: StudyAnalysis, with_pictures: bool = True) -> View:
    model = result.study._model
    packer = Packer(model, detailed=True)
    if 72 <= len(result["driver"]) <= MOST_STEPS:
        cycle: View | None = packer.of_design(result.mechanism, result.signals)
    else:
        cycle = next(packer.of_batch(model.family(), Designs.of({}, 1)))
    designs = [{"name": "", "cycle": cycle, "sheets": sheet_data(result._sheets())}]
    return packer.view(
        result.study.name,
        result.warnings,
        [],
        designs=designs,
        selected=0,
        pictures=pictures(list(result._part_figures().values()) if with_pictures else ()),
    )


def of_front(front: Front) -> View:
    model = front.study._model
    packer, (family, batch) = Packer(model), front._batch()
    recommended = front.recommended
    designs = [
        {
            "name": f"Design {number}" + " (recommended)" * (number == recommended),
            "cycle": cycle,
            "sheets": sheet_data(
                [
                    fronts.against_baseline(front, design),
                    fronts.to_build(model, design),
                    fronts.against_limits(model, design.metrics, design.binding),
                ]
            ),
        }
        for number, (design, cycle) in enumerate(
            zip(front.designs, packer.of_batch(family, batch), strict=True), start=1
        )
    ]
    columns = {
        name: {
            "title": model.units.heading(name, kind or model.numbers.kinds.get(name)),
            "values": [
                v / model.units.sizes[kind] if kind and v is not None else v for v in values
            ],
            "own": front.baseline[name] / model.size(name) if name in front.baseline else None,
        }
        for name, kind, values in fronts.columns(front)
    }
    objectives = [columns.pop(objective.metric) for objective in model.objectives]
    baseline = (
        next(packer.of_batch(model.family(True), Designs.of({}, 1))) if front.baseline else None
    )
    overview = {"columns": [*objectives, *columns.values()], "objectives": len(objectives)}
    summary = dataclasses.replace(fronts.summary(front), title="Summary", note="")
    return packer.view(
        front.study.name,
        front.warnings,
        [summary],
        designs=designs,
        selected=recommended - 1,
        baseline=baseline,
        front=overview,
        method=fronts.method(front),
    )


def of_sweep(sweep: Sweep) -> View:
    model = sweep.study._model
    table, shape = sweeps.thinned(sweep, 10_000 if sweep.shape and len(sweep.shape) == 2 else 3000)
    running, headings = np.flatnonzero(table["status"] == 0), sweeps.headings(sweep)
    rows = running[:0]
    if len(running):
        spread = np.random.default_rng(0).permutation(running)[:_SWEPT_DESIGNS]
        rows = np.unique(
            [*(running[np.argmin(table[metric][running])] for metric in sweep.metrics), *spread]
        )
    packer = Packer(model)
    batch = Designs.of({name: table[name][rows] for name in sweep.names}, len(rows))
    designs = [
        {
            "name": ", ".join(f"{name} = {table[name][row]:.5g}" for name in sweep.names),
            "cycle": cycle,
            "sheets": sheet_data(
                [
                    Sheet(
                        "This design",
                        ["", ""],
                        [[title, f"{table[name][row]:.6g}"] for name, title in headings.items()],
                    )
                ]
            ),
        }
        for row, cycle in zip(
            rows, packer.of_batch(model.family(), batch) if len(rows) else (), strict=True
        )
    ]
    columns = [
        {
            "title": title,
            "values": [float(f"{v:.7g}") if np.isfinite(v) else None for v in table[name]],
        }
        for name, title in headings.items()
    ]
    overview = {
        "columns": columns,
        "varied": len(sweep.names),
        "grid": shape is not None,
        "rows": rows.tolist(),
    }
    baseline = next(packer.of_batch(model.family(), Designs.of({}, 1)))
    warnings = [
        "The sweep was interrupted; these are the designs that were done."
    ] * sweep.interrupted
    return packer.view(
        sweep.study.name,
        warnings,
        sweep._sheets(),
        designs=designs,
        selected=0,
        baseline=baseline,
        sweep=overview,
    )
