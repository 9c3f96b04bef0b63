"""A gear train's speeds and torques in a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from studies.files.text import figure
from studies.files.units import in_rpm
from studies.format.source import Source
from studies.views.tables import Sheet
from studies.work.topics.topic import Topic


def sheets(model: Source, topic: Topic, _cycle: None) -> list[Sheet]:
    speeds, torques = (_without_noise(topic.data[name]) for name in ("speeds", "torques"))
    headings, rows = ["Member", "Speed"], list[Any]()
    if torques:
        headings += [model.units.heading("Torque", "torque"), "Power in [W]"]
    for name in dict.fromkeys([*speeds, *torques]):
        speed, torque = speeds.get(name, 0.0), torques.get(name, 0.0)
        loads = [figure(torque / model.units.sizes["torque"], 5), figure(torque * speed, 5)]
        rows.append([name, in_rpm(speed), *(loads if torques else ())])
    note = "Counter-clockwise is positive. Torques act from outside, without losses."
    return [Sheet("Gear train", headings, rows, note)]


def _without_noise(values: Mapping[str, float]) -> dict[str, float]:
    largest = max(map(abs, values.values()), default=0.0)
    return {name: value * (abs(value) > 1e-12 * largest) for name, value in values.items()}
