"""The study's own signals, its events and the dead centres, in tables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from analysis.results.cycle import Analysis
from studies.files.text import figure
from studies.format.model import Model
from studies.views.charts import signal_heading
from studies.views.tables import Sheet
from studies.work.topics.topic import Topic

_SHOWN = ("min", "max", "range", "mean")
_MOST_COLUMNS = 5
"""With more signals than this, and fewer events, each signal gets a row."""


def sheets(model: Model, topic: Topic, cycle: Analysis) -> list[Sheet]:
    rows: list[Any] = [
        [f"signals.{name}", *_cells((cycle[f"signals.{name}.{each}"] for each in _SHOWN), 1.0)]
        for name in model.spec.signals
    ]
    return [
        Sheet("The study's own signals", ["", *_SHOWN], rows),
        _events(model, topic.data["events"]),
        *(_dead_centres(model, name, each) for name, each in topic.data["dead_centres"].items()),
    ]


def _cells(values: Iterable[float | None], unit: float) -> list[str]:
    """Numbers of one kind. What is only rounding beside the largest is shown as nil."""
    numbers = [math.nan if value is None else value / unit for value in values]
    nil = 1e-9 * max((abs(x) for x in numbers if math.isfinite(x)), default=0.0)
    return ["none" if math.isnan(x) else figure(x * (abs(x) > nil) + 0.0, 5) for x in numbers]


def _positions(model: Model, values: Iterable[float | None]) -> list[str]:
    return [signal_heading(model, "driver"), *_cells(values, model.size("driver.rms"))]


def _events(model: Model, events: Mapping[str, Any]) -> Sheet:
    columns = [_positions(model, (event["at"] for event in events.values()))]
    for signal in next(iter(events.values()))["values"] if events else ():
        values = (event["values"][signal] for event in events.values())
        columns.append(
            [signal_heading(model, signal), *_cells(values, model.size(f"{signal}.rms"))]
        )
    table = [["", *(f"events.{name}" for name in events)], *columns]
    is_too_wide = len(columns) > max(_MOST_COLUMNS, len(events))
    headings, *rows = table if is_too_wide else zip(*table, strict=True)
    return Sheet("Events", headings, list(rows))


def _dead_centres(model: Model, signal: str, centres: list[dict[str, Any]]) -> Sheet:
    kind, unit = model.kind(f"{signal}.rms"), model.size(f"{signal}.rms")
    headings, *rows = zip(
        ["", *(each["name"] for each in centres)],
        _positions(model, (each["at"] for each in centres)),
        *(
            [model.units.heading(title, kind), *_cells((each[key] for each in centres), unit)]
            for key, title in (("value", "value"), ("stroke", "stroke to the next"))
        ),
        strict=True,
    )
    return Sheet(f"Dead centres of {signal}", headings, list(rows))
