"""What the servo must give, in a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from analysis.results.cycle import Analysis
from studies.files.units import in_rpm
from studies.format.model import Model
from studies.views.tables import Fact, Sheet, facts
from studies.work.topics.topic import Topic


def sheets(model: Model, topic: Topic, _cycle: Analysis) -> list[Sheet]:
    return [servo_sheet("The servo", model, topic.data)]


def servo_sheet(title: str, model: Model, data: Mapping[str, Any]) -> Sheet:
    used = data.get("utilization.peak")
    rows: list[Fact] = [
        ("RMS torque", data["torque.rms"], "torque"),
        ("Rated torque", data.get("rated_torque"), "torque"),
        ("Peak torque", data["torque.peak"], "torque"),
        ("Peak speed", in_rpm(data["speed.peak"]), ""),
        ("Of its limits, at most", None if used is None else f"{100 * used:.1f} %", ""),
        ("Peak power drawn", data["power.max"], "power"),
        ("Mean copper loss", data["copper_loss.mean"] or None, "power"),
        ("Energy a cycle, without recovery", data.get("energy"), "energy"),
        ("Energy a cycle, with recovery", data.get("net_energy"), "energy"),
    ]
    note = "No windings are given, so there is no copper loss." * (not data["copper_loss.mean"])
    return facts(f"{title}, at its own shaft", model.units, rows, note)
