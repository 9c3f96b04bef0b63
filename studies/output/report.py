"""The interactive report: what the views in `web/` are given, and the one file that holds it all."""

from __future__ import annotations

import base64
import dataclasses
import html
import importlib.util
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.batch import Status, run
from analysis.fields import Array, subset
from analysis.model import Mechanism, driven
from studies.output import cycles, fronts, sweeps
from studies.output.scene import PALETTE, needed_signals, scene_of
from studies.output.tables import Sheet
from studies.reading.model import Model
from synth.family import Designs, Family

if TYPE_CHECKING:
    from studies.analyzed import StudyAnalysis
    from studies.front import Front
    from studies.sweeping import Sweep

View = dict[str, Any]
WEB = Path(__file__).parent / "web"
SCRIPTS = ("parts.js", "cycle.js", "overview.js", "views.js")
_MOST_STEPS = 720
_MOST_NUMBERS = 1_500_000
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
            '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">',
            f"<title>{html.escape(view['title'])}</title><style>{(WEB / 'views.css').read_text(encoding='utf-8')}</style>",
            '</head><body><main id="report"></main>',
            f'<script type="application/json" id="data">{data}</script>',
            *(f"<script>{script.read_text(encoding='utf-8')}</script>" for script in scripts),
            '<script>showView(document.getElementById("report"), JSON.parse(document.getElementById("data").text))</script>',
            "</body></html>",
        ]
    )


class _Cycles:
    """Packs designs for the views. A curve is stored once, in 16 bits, and known by its number."""

    def __init__(self, model: Model, detailed: bool = False) -> None:
        self._model = model
        self._charts = cycles.charts(
            model.mechanism, detailed, model.spec.targets.speed is not None
        )
        self._across = cycles.abscissa(model.mechanism, np.zeros(1))[:2]
        self._pool: dict[tuple[float, float, str], int] = {}

    def _number(self, curve: Array) -> int:
        low, high = float(curve.min()), float(curve.max())
        levels = np.round((curve - low) / ((high - low) or 1) * 65535).astype("<u2")
        key = (
            float(f"{low:.8g}"),
            float(f"{high:.8g}"),
            base64.b64encode(levels.tobytes()).decode(),
        )
        return self._pool.setdefault(key, len(self._pool))

    def of_batch(self, family: Family, designs: Designs) -> Iterator[View | None]:
        mechanism = family.mechanism(designs)
        names = [
            "driver",
            *needed_signals(mechanism),
            *(name for chart in self._charts for name in chart.signals.values()),
        ]
        steps = min(
            max(mechanism.driver.steps, 72),
            _MOST_STEPS,
            max(_MOST_NUMBERS // (len(designs) * len(names)), 72),
        )
        mechanism = driven(mechanism, steps=steps)
        batch = run(mechanism, family.branch(designs), curves=names)
        for row in np.arange(len(designs)) % len(batch.status):
            signals = {name: curve[row] for name, curve in batch.curves.items()}
            yield (
                self.of_design(subset(mechanism, int(row)), signals)
                if batch.status[row] == Status.OK
                else None
            )

    def of_design(self, mechanism: Mechanism, signals: Mapping[str, Array]) -> View:
        sizes = self._model.units.sizes
        length, scene = sizes["length"], scene_of(mechanism, signals, self._model.measures)

        noise = 1e-12 * max(
            np.abs(signals[name]).max()
            for chart in self._charts[:4]
            for name in chart.signals.values()
        )
        signals = {
            name: curve * (np.abs(curve).max() > noise) if "." not in name else curve
            for name, curve in signals.items()
            if name != "driver"
        } | {"driver": signals["driver"]}

        def flat(points: Array) -> list[float]:
            return [float(f"{x:.6g}") for x in (np.asarray(points, complex) / length).view(float)]

        return {
            "shapes": [
                vars(s) | {"points": flat(s.points), "radius": s.radius / length}
                for s in scene.shapes
            ],
            "poses": [
                [n, *map(self._number, (z.real / length, z.imag / length, angle))]
                for n, (z, angle) in scene.poses.items()
            ],
            "bounds": flat(np.array(scene.bounds())),
            "about": flat(np.array([complex(*mechanism.moment_about)])),
            "closed": mechanism.driver.end is None,
            "driver": self._number(
                cycles.abscissa(mechanism, signals["driver"])[2] / sizes[self._across[1]]
            ),
            "shaking": [self._number(part / sizes["force"]) for part in signals["shaking_force"].T],
            "curves": [
                [
                    self._number(cycles.as_scalar(signals[n]) / sizes[c.kind])
                    for n in c.signals.values()
                ]
                for c in self._charts
            ],
        }

    def view(
        self, title: str, warnings: Sequence[str], sheets: Sequence[Sheet], **more: Any
    ) -> View:
        units = self._model.units
        return plain_view(title, warnings, sheets) | {
            "pool": list(self._pool),
            "charts": [
                {"title": units.heading(c.title, c.kind), "lines": list(c.signals)}
                for c in self._charts
            ],
            "units": {
                "across": units.heading(*self._across),
                "driver": units.labels[self._across[1]],
                "force": units.labels["force"],
                "length": units.labels["length"],
            },
            **more,
        }


def plain_view(
    title: str, warnings: Sequence[str], sheets: Sequence[Sheet], figures: Sequence[Any] = ()
) -> View:
    return {
        "title": title,
        "warnings": list(warnings),
        "sheets": _sheets(sheets),
        "palette": PALETTE,
        "pictures": pictures(figures),
    }


def pictures(figures: Sequence[Any]) -> list[View]:
    if not figures:
        return []
    from studies.output.figures import as_data

    return [{"title": figure.get_suptitle(), "source": as_data(figure)} for figure in figures]


def _sheets(sheets: Sequence[Sheet]) -> list[View]:
    return [vars(sheet) for sheet in sheets if sheet.rows]


def of_analysis(result: StudyAnalysis, with_pictures: bool = True) -> View:
    model = result.study._model
    packer = _Cycles(model, detailed=True)
    if 72 <= len(result["driver"]) <= _MOST_STEPS:
        cycle: View | None = packer.of_design(result.mechanism, result.signals)
    else:
        cycle = next(packer.of_batch(model.family(), Designs.of({}, 1)))
    designs = [{"name": "", "cycle": cycle, "sheets": _sheets(result._sheets())}]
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
    packer, (family, batch) = _Cycles(model), front._batch()
    designs = [
        {
            "name": f"Design {number}" + " (recommended)" * (number == front.recommended),
            "cycle": cycle,
            "sheets": _sheets(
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
        selected=front.recommended - 1,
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
    packer = _Cycles(model)
    batch = Designs.of({name: table[name][rows] for name in sweep.names}, len(rows))
    designs = [
        {
            "name": ", ".join(f"{name} = {table[name][row]:.5g}" for name in sweep.names),
            "cycle": cycle,
            "sheets": _sheets(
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
