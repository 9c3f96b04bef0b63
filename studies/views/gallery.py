"""Several mechanisms, to be shown moving side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analysis.fields import Array
from studies.files.text import figure
from studies.format.model import Model
from studies.views.packing import Pool, View, pictures, plain_view
from studies.views.scene import scene_of
from studies.views.shapes import Scene
from studies.views.tables import Sheet

_MOST_STEPS = 240


class Exhibit(NamedTuple):
    title: str
    model: Model
    signals: Mapping[str, Array]
    error: float | None = None

    @property
    def caption(self) -> str:
        return self.title + ("" if self.error is None else f" · error {figure(self.error, 3)}")

    def scene(self) -> Scene:
        count = len(self.signals["driver"])
        rows = np.unique(np.linspace(0, count - 1, _MOST_STEPS).round().astype(int))
        signals = {name: curve[rows] for name, curve in self.signals.items()}
        scene = scene_of(self.model.as_written, signals, self.model.measures)
        scene.shapes[:] = [shape for shape in scene.shapes if not shape.text]
        return scene


def view(
    title: str, warnings: Sequence[str], sheets: Sequence[Sheet], exhibits: Sequence[Exhibit]
) -> View:
    from studies.views.figures.gallery import trade_off

    pool = Pool()
    shown = [
        pool.of_scene(each.scene(), each.model.units.sizes["length"]) | {"title": each.caption}
        for each in exhibits
    ]
    more = {
        "gallery": shown,
        "pool": list(pool.curves),
        "pictures": pictures([] if exhibits[0].error is None else [trade_off(exhibits)]),
    }
    return plain_view(title, warnings, sheets) | more
