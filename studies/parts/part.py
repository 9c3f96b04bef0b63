"""One topic of a result, such as its flywheel, in every form that it is shown in."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from studies.output.tables import Sheet
from studies.reading.units import Units


@dataclass
class Part:
    data: dict[str, Any]
    """In SI. A complex number becomes [x, y], and what has no bound becomes None."""
    sheets: list[Sheet]
    figures: dict[str, Callable[[], Any]] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def plain(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        return plain(data.tolist())
    if hasattr(data, "_asdict"):
        return plain(data._asdict())
    if isinstance(data, Mapping):
        return {key: plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(value) for value in data]
    if isinstance(data, complex):
        return [data.real, data.imag] if math.isfinite(abs(data)) else None
    return None if isinstance(data, float) and not math.isfinite(data) else data


def facts(title: str, units: Units, rows: Sequence[tuple[str, Any, str]], note: str = "") -> Sheet:
    """Rows of a label, an SI value and its kind. Those without a value are left out."""
    known = [
        (label, value, kind)
        for label, value, kind in rows
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    ]
    return Sheet(
        title,
        ["", ""],
        [
            [label, value if isinstance(value, str) else units.show(value, kind)]
            for label, value, kind in known
        ],
        note,
    )


def in_rpm(speed: float) -> str:
    return f"{speed * 30 / math.pi + 0.0:.5g} rpm"


def drawn(module: str, name: str, *arguments: Any) -> Callable[[], Any]:
    """A figure to be made when it is wanted, since Matplotlib is slow to import."""
    import importlib

    return lambda: getattr(importlib.import_module(f"studies.output.figures.{module}"), name)(
        *arguments
    )


class WithParts:
    _parts: dict[str, Part]

    @property
    def parts(self) -> dict[str, Any]:
        """Each topic's results as plain data, as in the JSON."""
        return {name: plain(part.data) for name, part in self._parts.items()}

    def _main_figures(self) -> dict[str, Any]:
        return {}

    def _part_figures(self) -> dict[str, Any]:
        return {
            name: draw() for part in self._parts.values() for name, draw in part.figures.items()
        }

    def plot(self, path: Path | str | None = None) -> Any:
        """The main Matplotlib figure. With `path` it is saved, and each other figure beside it."""
        from studies.output.figures.canvas import saved

        (_, first), *others = (self._main_figures() | self._part_figures()).items()
        saved(first, path)
        for name, figure in others if path is not None else ():
            saved(figure, Path(str(path)).with_stem(f"{Path(str(path)).stem}-{name}"))
        return first

    def _sheets(self) -> list[Sheet]:
        return [sheet for part in self._parts.values() for sheet in part.sheets if sheet.rows]

    def _repr_html_(self) -> str:
        from studies.output.figures.canvas import inline

        return inline(self.plot()) + "".join(sheet.html() for sheet in self._sheets())
