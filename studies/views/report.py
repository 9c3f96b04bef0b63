"""The interactive report of each kind of result, as one file."""

from __future__ import annotations

import dataclasses
import html
import importlib.util
import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.model.errors import LinkwrightError
from analysis.model.numbers import Array
from studies.format.machines import MachineModel
from studies.format.model import Model
from studies.views import cycle_tables, front_tables, sweep_tables
from studies.views.labels import in_words, titled
from studies.views.mode_shape import mode_scene
from studies.views.page_data import Packer, View, pictures, plain_view, sheet_data
from studies.views.tables import Sheet, readings_sheet
from studies.views.topics import topic_figures, topic_sheets
from studies.views.topics.strength import safety_metrics, safety_sheets
from studies.work.analyze import Analyzed
from studies.work.front import Design, FrontRecord, as_batch, recommended
from studies.work.replay import LEAST_STEPS, MOST_STEPS
from studies.work.stack_limits import as_judged_today, stack_limits
from studies.work.sweep_record import Chunk, SweepRecord
from studies.work.topics.topic import Topic
from synth.evaluation import measure_cases
from synth.family import Designs

WEB = Path(__file__).parent / "web"
_MODULES = ("parts", "side", "stage", "gallery", "cycle", "overview", "front", "views")
_SWEPT_DESIGNS = 100


def plotly_script() -> Path:
    """The path of Plotly's script: the copy that setup.py installs, or else that in its package."""
    if (own := WEB / "plotly.min.js").exists():
        return own
    if (spec := importlib.util.find_spec("plotly")) is None or spec.origin is None:
        raise LinkwrightError(f"{own} is missing. Install Linkwright again: pip install .")
    return Path(spec.origin).parent / "package_data" / own.name


def _as_one_script() -> str:
    """Joins the modules, which share no name, since a page opened from disk cannot import."""
    text = "".join((WEB / f"{name}.js").read_text(encoding="utf-8") for name in _MODULES)
    return re.sub(r"(?m)^import [^;]*;|^export ", "", text)


def page(view: View) -> str:
    data = json.dumps(view, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    start = 'showView(byId("report"), JSON.parse(byId("data").text));'
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1"><link '
            'rel="icon" href="data:,">',
            f"<title>{html.escape(view['title'])}</title>",
            f"<style>{(WEB / 'views.css').read_text(encoding='utf-8')}</style>",
            '</head><body><main id="report"></main>',
            f'<script type="application/json" id="data">{data}</script>',
            f"<script>{plotly_script().read_text(encoding='utf-8')}</script>",
            f'<script type="module">{_as_one_script()}{start}</script>',
            "</body></html>",
        ]
    )


def of_analysis(model: Model, analyzed: Analyzed, with_pictures: bool = True) -> View:
    result, packer = analyzed.cycle, Packer(model, detailed=True)
    if LEAST_STEPS <= len(result["driver"]) <= MOST_STEPS:
        cycle: View | None = packer.of_design(result.mechanism, result.signals)
    else:
        cycle = next(packer.of_batch(model.family(), Designs.of({}, 1)))
    designs = [
        {"name": "", "cycle": cycle, "sheets": sheet_data(cycle_tables.sheets(model, analyzed))}
    ]
    figures = topic_figures(model, analyzed.topics, result) if with_pictures else {}
    return packer.view(
        model.name,
        result.warnings,
        [],
        **_moving_mode(packer, analyzed),
        designs=designs,
        selected=0,
        pictures=pictures(list(figures.values())),
    )


def _moving_mode(packer: Packer, analyzed: Analyzed) -> View:
    topic = analyzed.topics.get("elastic")
    if (modes := getattr(topic, "modes", None)) is None or not modes.frequencies[:, 0].min() > 0:
        return {}
    title = f"The lowest mode, at {modes.frequencies[:, 0].min() / math.tau:.3g} Hz, much enlarged"
    return {"gallery": [packer.of_scene(mode_scene(analyzed.cycle, modes)) | {"title": title}]}


def of_machine(model: MachineModel, topics: Mapping[str, Topic], warnings: Sequence[str]) -> View:
    figures = list(topic_figures(model, topics).values())
    return plain_view(
        model.name, warnings, topic_sheets(model, topics) + readings_sheet(model.readings), figures
    )


def of_front(model: Model, front: FrontRecord) -> View:
    packer, chosen = Packer(model), recommended(model, front)
    family, batch = as_batch(model, front.designs)
    # Measured together, they need the beam model only once.
    names = [*safety_metrics(model), *(x.metric for x in stack_limits(model, model.limits))]
    found = measure_cases(family, names, batch) if names else {}
    moving, safeties = packer.of_batch(family, batch), safety_sheets(model, family, batch, found)
    judged = as_judged_today(model, front.designs, found)
    current = [
        dataclasses.replace(d, metrics=m) for d, m in zip(front.designs, judged, strict=True)
    ]
    designs = [
        {
            "name": f"Design {number}" + " (recommended)" * (number == chosen),
            "cycle": cycle,
            "sheets": sheet_data([*_design_sheets(model, front, design), safeties[number - 1]]),
        }
        for number, (design, cycle) in enumerate(zip(current, moving, strict=True), start=1)
    ]
    own = next(packer.of_batch(model.family(True), Designs.of({}, 1))) if front.baseline else None
    return packer.view(
        model.name,
        front.warnings,
        [
            dataclasses.replace(front_tables.summary(model, front), title="Summary", note=""),
            *readings_sheet(model.readings),
        ],
        designs=designs,
        selected=chosen - 1,
        baseline=own,
        front=_front_overview(model, front),
        method=front_tables.method(front),
    )


def _design_sheets(model: Model, front: FrontRecord, design: Design) -> list[Sheet]:
    return [
        front_tables.against_baseline(model, front, design),
        front_tables.to_build(model, design),
        front_tables.against_limits(model, design.metrics, design.binding),
    ]


def _front_overview(model: Model, front: FrontRecord) -> View:
    columns = {
        name: {
            **titled(model.units.heading(name, kind or model.numbers.kinds.get(name))),
            "values": [
                v / model.units.sizes[kind] if kind and v is not None else v for v in values
            ],
            "own": front.baseline[name] / model.size(name) if name in front.baseline else None,
        }
        for name, kind, values in front_tables.columns(model, front)
    }
    objectives = [columns.pop(objective.metric) for objective in model.objectives]
    return {"columns": [*objectives, *columns.values()], "objectives": len(objectives)}


def of_sweep(model: Model, sweep: SweepRecord) -> View:
    is_map = sweep.shape is not None and len(sweep.shape) == 2
    table, shape = sweep_tables.thinned(model, sweep, 10_000 if is_map else 3000)
    headings = sweep_tables.headings(model, sweep)
    rows, packer = _rows_to_show(sweep, table), Packer(model)
    batch = Designs.of({name: table[name][rows] for name in sweep.names}, len(rows))
    moving = packer.of_batch(model.family(), batch) if len(rows) else ()
    designs = [
        {
            "name": ", ".join(f"{in_words(name)} = {table[name][row]:.5g}" for name in sweep.names),
            "cycle": cycle,
            "sheets": sheet_data([_swept_design(headings, table, row)]),
        }
        for row, cycle in zip(rows, moving, strict=True)
    ]
    columns = [
        {
            **titled(title),
            "values": [float(f"{v:.7g}") if np.isfinite(v) else None for v in table[name]],
        }
        for name, title in headings.items()
    ]
    own = next(packer.of_batch(model.family(), Designs.of({}, 1)))
    return packer.view(
        model.name,
        ["The sweep was interrupted; these are the designs that were done."] * sweep.interrupted
        + model.doubts,
        sweep_tables.sheets(model, sweep),
        designs=designs,
        selected=0,
        baseline=own,
        sweep={
            "columns": columns,
            "varied": len(sweep.names),
            "grid": shape is not None,
            "rows": rows.tolist(),
        },
    )


def _rows_to_show(sweep: SweepRecord, table: Chunk) -> Array:
    """The lowest of each metric, and a spread of others that run."""
    running = np.flatnonzero(table["status"] == 0)
    if not len(running):
        return running
    lowest = [running[np.argmin(table[metric][running])] for metric in sweep.metrics]
    return np.unique([*lowest, *np.random.default_rng(0).permutation(running)[:_SWEPT_DESIGNS]])


def _swept_design(headings: Mapping[str, str], table: Chunk, row: int) -> Sheet:
    rows: list[Any] = [[title, f"{table[name][row]:.6g}"] for name, title in headings.items()]
    return Sheet("This design", ["", ""], rows)
