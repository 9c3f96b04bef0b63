"""Packs designs and tables into the data that the views in `web/` are given."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array
from studies.format.model import Model
from studies.format.motion import is_free
from studies.views.charts import abscissa, as_scalar, charts
from studies.views.labels import worded
from studies.views.scene import needed_signals, scene_of
from studies.views.shapes import PALETTE, Scene
from studies.views.tables import Sheet
from studies.work.replay import replays
from synth.family import Designs, Family
from synth.targets.evenness import Evenness

View = dict[str, Any]


def _coordinates(points: Array, length: float) -> list[float]:
    """Complex points as x, y, x, y, and so on, in the unit whose size is `length`."""
    return [float(f"{x:.6g}") for x in (np.asarray(points, complex) / length).view(float)]


class Pool:
    """The curves of a page. Each is stored once, in 16 bits, and known by its number."""

    def __init__(self) -> None:
        self.curves: dict[tuple[float, float, str], int] = {}

    def number(self, curve: Array) -> int:
        low, high = float(curve.min()), float(curve.max())
        levels = np.round((curve - low) / ((high - low) or 1) * 65535).astype("<u2")
        encoded = base64.b64encode(levels.tobytes()).decode()
        key = (float(f"{low:.8g}"), float(f"{high:.8g}"), encoded)
        return self.curves.setdefault(key, len(self.curves))

    def of_scene(self, scene: Scene, length: float) -> View:
        """Packs a scene. Stretches are not divided by `length`, since the shapes' points are."""
        shapes = [
            vars(s)
            | {
                "points": _coordinates(s.points, length),
                "radius": s.radius / length,
                "z": [float(f"{z / length:.5g}") for z in s.z],
            }
            for s in scene.shapes
        ]
        curves = {
            name: [z.real / length, z.imag / length, angle]
            for name, (z, angle) in scene.poses.items()
        }
        for name, stretch in scene.stretches.items():
            curves[name].append(stretch)
        poses = [[name, *map(self.number, parts)] for name, parts in curves.items()]
        return {
            "shapes": shapes,
            "poses": poses,
            "bounds": _coordinates(np.array(scene.bounds()), length),
        }


class Packer:
    """Packs designs for the views."""

    def __init__(self, model: Model, detailed: bool = False) -> None:
        self._model = model
        with_speed = any(isinstance(each, Evenness) for each in model.measures.values())
        with_law = is_free(model.spec)
        self._charts = charts(model.mechanism, detailed, with_speed, with_law and not detailed)
        self._across = abscissa(model.mechanism, np.zeros(1))[:2]
        self._pool = Pool()

    def of_batch(self, family: Family, designs: Designs) -> Iterator[View | None]:
        charted = (name for chart in self._charts for name in chart.signals.values())
        names = ["driver", *needed_signals(self._model.mechanism), *charted]
        for replay in replays(family, designs, names):
            yield None if replay is None else self.of_design(*replay)

    def of_scene(self, scene: Scene) -> View:
        return self._pool.of_scene(scene, self._model.units.sizes["length"])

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

        return self.of_scene(scene) | {
            "about": _coordinates(np.array([complex(*mechanism.moment_about)]), length),
            "closed": mechanism.driver.end is None,
            "driver": self._pool.number(
                abscissa(mechanism, signals["driver"])[2] / sizes[self._across[1]]
            ),
            "shaking": [
                self._pool.number(part / sizes["force"]) for part in signals["shaking_force"].T
            ],
            "curves": [
                [
                    self._pool.number(as_scalar(signals[n]) / sizes[c.kind])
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
            "pool": list(self._pool.curves),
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
        "sheets": sheet_data(sheets),
        "palette": PALETTE,
        "pictures": pictures(figures),
    }


def pictures(figures: Sequence[Any]) -> list[View]:
    if not figures:
        return []
    from studies.views.figures.canvas import as_data

    return [{"title": figure.get_suptitle(), "source": as_data(figure)} for figure in figures]


def sheet_data(sheets: Sequence[Sheet]) -> list[View]:
    return [vars(sheet) | {"words": _words_in(sheet)} for sheet in sheets if sheet.rows]


def _words_in(sheet: Sheet) -> dict[str, tuple[str, str]]:
    texts = [*sheet.headings, *(row[0] for row in sheet.rows)]
    return {text: wording for text in texts if (wording := worded(text))}
