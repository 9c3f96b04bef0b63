"""Lost motion, knocks and wear, in tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from analysis.model.errors import listed
from analysis.model.mechanism import Built, Mechanism
from analysis.model.play import carrier_and_bores
from analysis.results.cycle import Analysis
from studies.files.text import figure
from studies.files.units import Units
from studies.format.model import Model
from studies.views.tables import Sheet
from studies.work.topics.play import knock_places
from studies.work.topics.topic import Topic
from studies.work.verdict import hours


def sheets(model: Model, topic: Topic, cycle: Analysis) -> list[Sheet]:
    units = for_play(model.units)
    return [
        _lost_motion(model, topic, cycle, units),
        _knocks(model, topic, cycle.mechanism, units),
        _wear(topic, cycle.mechanism, units),
    ]


def for_play(units: Units) -> Units:
    """The units with millimetres unless the study chose another length: play is small."""
    return Units({"length": "mm"} | units.stated)


def kind_of(output: str) -> str:
    return "angle" if output.startswith("links.") else "length"


def _lost_motion(model: Model, topic: Topic, cycle: Analysis, units: Units) -> Sheet:
    has_wear, rows = bool(topic.data["wear"]), list[Any]()
    for name, each in topic.data["lost_motion"].items():
        peaks = [each["max"], each["worn"]][: 1 + has_wear]
        cells = ["no bound" if x is None else units.show(_clean(x), kind_of(name)) for x in peaks]
        varies = each["max"] and np.ptp(each["curve"]) > 1e-6 * each["max"] + 1e-15
        place = knock_places(model, cycle["driver"][[np.argmax(each["curve"])]]) if varies else ""
        rows.append([name, *cells, place])
    notes = [
        "The furthest that each can stand from its place, to either side, with the drive held."
    ]
    if rows and cycle.undetermined:
        notes.append("Spare joints take up some of the play, so these are upper bounds.")
    if rows and (tight := _tight_joints(cycle.mechanism)):
        notes.append(f"No play is given for {listed(tight)}.")
    headings = ["", *(["new", "worn"] if has_wear else ["most"]), "with the driver at"]
    return Sheet("Lost motion", headings, rows, " ".join(notes))


def _clean(value: float) -> float:
    return round(value, 15)


def _tight_joints(mechanism: Mechanism) -> list[str]:
    keys = [f"pins.{point}" for point, (_, bores) in carrier_and_bores(mechanism).items() if bores]
    keys += [mechanism.key_of(n) for n, x in mechanism.sliders.items() if x.section != "cylinders"]
    keys += [f"contacts.{name}" for name in mechanism.contacts]
    return [key for key in keys if key not in mechanism.play]


def _knocks(model: Model, topic: Topic, mechanism: Mechanism, units: Units) -> Sheet:
    turning = [f"drivers.{seat.name}" for seat in mechanism.actuators if not seat.slider]
    rows: list[Any] = [
        [
            key,
            units.show(topic.data["joints"][key], "angle" if key in turning else "length", 3),
            figure(round(each["margin"], 2), 3),
            knock_places(model, each["driver"]),
        ]
        for key, each in topic.data["knocks"].items()
    ]
    headings = ["", "play to each side", "contact margin", "may knock with the driver at"]
    note = "Below a margin of 1 a joint may lose contact. For a pin, that is an estimate."
    return Sheet("Knocks", headings, rows, note)


def _wear(topic: Topic, mechanism: Mechanism, units: Units) -> Sheet:
    rows: list[Any] = [
        [key, *(units.show(each[name], "length", 2) for name in ("depth", "allowed"))]
        for key, each in topic.data["wear"].items()
    ]
    note = "Without a wear_factor these are rough: grease, dirt and heat can change them tenfold."
    if not isinstance(mechanism, Built):
        note += " They leave out slides, and how pins tilt in their bores. Add [build] for those."
    title = f"Wear of plain joints in {hours(topic.data['life'] or 0.0)}"
    return Sheet(title, ["", "depth", "counts as worn at"], rows, note)
