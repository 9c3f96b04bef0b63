"""The frequencies and the vibration of links and joints that give, in tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.kernel.elastic_signals import FREQUENCY, RINGING
from analysis.model.mechanism import is_time_driven
from analysis.results.cycle import Analysis
from studies.files.text import figure
from studies.format.model import Model
from studies.views.tables import Sheet
from studies.work.topics.elastic import ElasticTopic, speed_in_words
from studies.work.verdict import for_stresses


def sheets(model: Model, topic: ElasticTopic, cycle: Analysis) -> list[Sheet]:
    return [
        Sheet(
            "Vibration, with the drive held to its motion",
            ["", ""],
            list(_summary(model, topic, cycle)),
        ),
        _vibration(model, topic),
        Sheet("Critical speeds", ["Speed", "What happens"], list(_critical(model, topic))),
        _what_gives(model, topic, cycle),
    ]


def _summary(model: Model, topic: ElasticTopic, cycle: Analysis) -> Iterator[Any]:
    if (modes := topic.modes) is None or FREQUENCY not in topic.metrics:
        return
    lowest = topic.metrics[FREQUENCY]
    yield [FREQUENCY, f"{figure(lowest / math.tau, 4)} Hz, or {figure(lowest, 4)} rad/s"]
    if not is_time_driven(cycle.mechanism):
        yield ["Lowest with the driver at", model.units.show(modes.lowest_at, model.driver_kind, 3)]
    for number, curve in enumerate(modes.frequencies.T / math.tau, start=1):
        if np.isfinite(curve).all():
            low = lowest / math.tau if number == 1 else curve.min()
            yield [
                f"Mode {number}, over the cycle",
                f"{figure(low, 3)} to {figure(curve.max(), 3)} Hz",
            ]
    for name in (name for name in topic.metrics if name.endswith(".safety_factor")):
        yield [name, figure(topic.metrics[name], 3)]
    if RINGING in topic.metrics:
        yield [RINGING, model.shown(RINGING, topic.metrics[RINGING])]


def _vibration(model: Model, topic: ElasticTopic) -> Sheet:
    units = for_stresses(model.units)
    rings = any(name.endswith(".ringing") for name in topic.metrics)
    rows: list[Any] = []
    for name in topic.data.get("signals", ()):
        values = [
            source.get(f"{prefix}{name}.{statistic}")
            for statistic in ("rms", "peak")
            for source, prefix in ((topic.metrics, "elastic."), (topic.data["rigid"], ""))
        ]
        values += [topic.metrics.get(f"elastic.{name}.ringing")] * rings
        if largest := max(value or 0.0 for value in values):
            size = units.sizes[kind := model.kind(f"elastic.{name}.rms") or "ratio"]
            cells = [
                "" if x is None else figure(x / size * (x > 1e-6 * largest), 4) for x in values
            ]
            rows.append([units.heading(f"elastic.{name}", kind), *cells])
    headings = ["", "rms", "if rigid", "peak", "if rigid", *["ringing after the move"] * rings]
    return Sheet("With vibration", headings, rows)


def _critical(model: Model, topic: ElasticTopic) -> Iterator[Any]:
    if (speeds := topic.speeds) is None:
        return
    found = {}
    for speed in speeds.critical:
        shaking = speeds.metrics["elastic.shaking_force.rms"][np.searchsorted(speeds.speeds, speed)]
        what = "too large for a linear model"
        if np.isfinite(shaking):
            what = f"shaking force {model.units.show(shaking, 'force', 3)} RMS"
        found[speed] = [speed_in_words(model, speed), f"Resonance: {what}"]
    for low, high in speeds.unstable:
        ends = dict.fromkeys(speed_in_words(model, each) for each in (low, high))
        found[low] = [" to ".join(ends), "Unstable"]
    yield from (found[speed] for speed in sorted(found))


def _what_gives(model: Model, topic: ElasticTopic, cycle: Analysis) -> Sheet:
    shares, rows = topic.modes.shares if topic.modes else {}, list[Any]()
    turning = {f"drivers.{seat.name}" for seat in cycle.mechanism.actuators if seat.link}
    for key, share in shares.items():
        stiffness = topic.data["stiffnesses"].get(key)
        kind = "torsion_stiffness" if key in turning else "stiffness"
        given = "as a beam" if stiffness is None else model.units.show(stiffness, kind, 3)
        rows.append([key, given, f"{100 * share:.0f} %"])
    headings = ["", "stiffness", "share of the lowest mode"]
    return Sheet("What gives", headings, rows, "Everything else is rigid.")
