"""Packs designs and tables into the data that the views in `web/` are given."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.fields import Array
from analysis.model import Mechanism
from studies.format.model import Model
from studies.views.charts import abscissa, as_scalar, charts
from studies.views.scene import needed_signals, scene_of
from studies.views.shapes import PALETTE
from studies.views.tables import Sheet
from studies.work.replay import replays
from synth.family import Designs, Family

View = dict[str, Any]


class Packer:
    """Packs designs for the views. A curve is stored once, in 16 bits, and known by its number."""

    def __init__(self, model: Model, detailed: bool = False) -> None:
        self._model = model
        self._charts = charts(model.mechanism, detailed, model.spec.targets.speed is not None)
        self._across = abscissa(model.mechanism, np.zeros(1))[:2]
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
        charted = (name for chart in self._charts for name in chart.signals.values())
        names = ["driver", *needed_signals(self._model.mechanism), *charted]
        for replay in replays(family, designs, names):
            yield None if replay is None else self.of_design(*replay)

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

        def stretch(frame: str) -> list[Array]:
            """The shapes' points are scaled by the unit below, so this one is not."""
            return [scene.stretches[frame]] if frame in scene.stretches else []

        def flat(points: Array) -> list[float]:
            return [float(f"{x:.6g}") for x in (np.asarray(points, complex) / length).view(float)]

        return {
            "shapes": [
                vars(s)
                | {
                    "points": flat(s.points),
                    "radius": s.radius / length,
                    "z": [float(f"{z / length:.5g}") for z in s.z],
                }
                for s in scene.shapes
            ],
            "poses": [
                [n, *map(self._number, (z.real / length, z.imag / length, angle, *stretch(n)))]
                for n, (z, angle) in scene.poses.items()
            ],
            "bounds": flat(np.array(scene.bounds())),
            "about": flat(np.array([complex(*mechanism.moment_about)])),
            "closed": mechanism.driver.end is None,
            "driver": self._number(
                abscissa(mechanism, signals["driver"])[2] / sizes[self._across[1]]
            ),
            "shaking": [self._number(part / sizes["force"]) for part in signals["shaking_force"].T],
            "curves": [
                [self._number(as_scalar(signals[n]) / sizes[c.kind]) for n in c.signals.values()]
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
    return [vars(sheet) for sheet in sheets if sheet.rows]
