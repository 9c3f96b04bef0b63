"""The corrections of balancing in the field, in tables."""

from __future__ import annotations

from typing import Any

from studies.format.source import Source
from studies.views.tables import Sheet, facts
from studies.work.topics.field import FieldTopic


def sheets(model: Source, topic: FieldTopic, _cycle: None) -> list[Sheet]:
    units, initial = model.units, topic.runs.initial
    weights = [
        (plane, f"add {units.polar(w, 'mass')}", "") for plane, w in topic.corrections.items()
    ]
    note = "At the radius of each plane's trial weight, with all trial weights taken off."
    nil = 1e-9 * abs(initial).max()
    readings: list[Any] = [
        [str(index + 1), f"{abs(now):.4g}", units.polar(left, "ratio", nil)]
        for index, (now, left) in enumerate(zip(initial, topic.data["residuals"], strict=True))
    ]
    return [
        facts("Corrections", units, weights, note),
        Sheet("Readings", ["", "Now", "Expected after"], readings),
    ]
