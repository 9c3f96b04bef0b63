"""The drivers' laws in a table, and as set points for a drive."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from analysis.model.drives import moves_alone
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.views.tables import Fact, Sheet, csv_text, facts
from studies.work.topics.topic import Topic

_LABELS = {
    "duration": "Duration",
    "speed.peak": "Peak speed",
    "velocity.peak": "Peak speed",
    "acceleration.peak": "Peak acceleration",
    "jerk.peak": "Peak jerk",
    "jerk.rms": "RMS jerk",
}
_KINDS = {
    "position": ("angle", "length", ""),
    "speed": ("angular_velocity", "velocity", "/s"),
    "acceleration": ("angular_acceleration", "acceleration", "/s^2"),
}
"""For a column: what it measures if it turns and if it slides, and the end of its unit."""


def sheets(model: Model, topic: Topic, _cycle: Analysis) -> list[Sheet]:
    names = [drive.seat.name for drive in model.as_written.drives]
    labels = {f"motion.{metric}": label for metric, label in _LABELS.items()} | {
        f"{section}.{name}.{metric}": f"{label} of '{name}'"
        for section in ("motion", "drivers")
        for name in names
        for metric, label in _LABELS.items()
    }
    rows: list[Fact] = [
        (labels.get(name, name), value, str(model.kind(name)))
        for name, value in topic.metrics.items()
    ]
    is_alone = moves_alone(model.as_written.drives)
    whose = {"motion": "Its"} | {f"motion.{name}": f"For '{name}', the" for name in names}
    note = " ".join(
        f"{opening} speed or acceleration jumps, so the jerk has no bound."
        for key, opening in whose.items()
        if f"{key}.jerk.peak" in model.measures.keys() - topic.metrics.keys()
    )
    return [facts("The driver's law" if is_alone else "The drivers' laws", model.units, rows, note)]


def kind_of(model: Model, column: str, of_position: bool = False) -> str:
    """What a column of set points measures, or with `of_position` that driver's position."""
    name, _, last = column.rpartition(".")
    mechanism = model.as_written
    seats = {seat.name: seat for seat in (*mechanism.seats, *mechanism.actuators)}
    seat = seats[name] if name else mechanism.driver.seat
    return _KINDS["position" if of_position else last][seat.slider is not None]


def csv(model: Model, rows: Mapping[str, Array]) -> str:
    """Set points as CSV: each position in the file's unit, and its rates in that unit."""
    columns = {"time [s]": rows["time"]}
    for column in list(rows)[1:]:
        (name, _, last), kind = column.rpartition("."), kind_of(model, column, of_position=True)
        unit = model.units.ascii_heading("", kind)[2:-1] + _KINDS[last][2]
        columns[f"{name} {last} [{unit}]".lstrip()] = rows[column] / model.units.sizes[kind]
    table = np.column_stack(list(columns.values()))
    return csv_text(list(columns), (table.round(10) + 0.0).tolist())
