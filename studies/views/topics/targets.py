"""Targets that are functions of the driver, in tables."""

from __future__ import annotations

from typing import Any

from analysis.results.cycle import Analysis
from studies.files.text import figure
from studies.format.model import Model
from studies.views.charts import signal_heading
from studies.views.tables import Sheet
from studies.work.topics.topic import Topic

_MOST_ROWS = 12


def sheets(model: Model, topic: Topic, _cycle: Analysis) -> list[Sheet]:
    return [_sheet(model, name, found) for name, found in topic.data.items()]


def _sheet(model: Model, name: str, found: dict[str, Any]) -> Sheet:
    size = model.size(f"{found['signal']}.rms")
    wanted, reached = found["wanted"] / size, found["reached"] / size
    misses = (reached - wanted) * (abs(reached - wanted) > 1e-10 * abs(wanted).max())
    table = [found["driver"] / model.units.sizes[model.driver_kind], wanted, reached, misses]
    worst = sorted(abs(misses).argsort(kind="stable")[-_MOST_ROWS:])
    rows: list[Any] = [[figure(column[row]) for column in table] for row in worst]
    headings = [model.units.heading("driver", model.driver_kind), "wanted", "reached", "miss"]
    note = f"These are the {_MOST_ROWS} largest misses." * (len(misses) > _MOST_ROWS)
    return Sheet(f"Target {name}: {signal_heading(model, found['signal'])}", headings, rows, note)
