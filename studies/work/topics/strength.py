"""How near each link is to failing, and where; what each pin bears; and what may resonate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.beams import axis_of
from analysis.kernel.topology import topology_of
from analysis.model.loads import NamedTorsionSpring, Resist, ResistTurning, Torque, TorsionSpring
from analysis.model.mechanism import (
    GROUND,
    Built,
    CurvedSlot,
    Link,
    Mechanism,
    Slot,
    slots_in,
    torque_entries,
)
from analysis.model.numbers import Array
from analysis.model.slot_curves import evenly_along
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run
from analysis.solving.stack_results import Weakness, plane_safety_metrics
from studies.format.model import Model
from studies.work.ringing import ringing_warnings
from studies.work.topics.topic import Topic
from studies.work.verdict import how_it_fails, weakest
from synth.evaluation import measure_cases
from synth.family import Designs, Family

_LINK_SIGNALS = ("axial_force", "bending_moment", "stress", "worst_section")
_PIN_PEAKS = ("pressure", "pv", "shear", "bending")


class Safety(NamedTuple):
    """A link's least safety factor, with how and where it would fail."""

    factor: float
    mode: str
    """Yield, fatigue or buckling."""
    place: str
    """`shank`, `bore.POINT`, or for buckling its plane."""


@dataclass(frozen=True, kw_only=True)
class StrengthTopic(Topic):
    curves: dict[str, dict[str, Array]]
    """Each link's signals."""


def governing(mechanism: Mechanism, values: Mapping[str, float]) -> dict[str, Safety]:
    """Returns the least of the `plane_safety_metrics` of each link that has a material."""
    found = {}
    for link in mechanism.moving:
        start = f"links.{link}.safety."
        modes = {n.removeprefix(start): x for n, x in values.items() if n.startswith(start)}
        if modes:
            uses = {Weakness(link, *name.split(".", 1)): 1 / x for name, x in modes.items()}
            found[link] = Safety(*weakest(uses)[1:])
    return found


def strength(result: Analysis, model: Model) -> StrengthTopic:
    mechanism, topology = result.mechanism, topology_of(result.mechanism)
    links = [name for name in mechanism.moving if mechanism.links[name].section is not None]
    link_metrics = {
        link: {
            "tension": f"links.{link}.axial_force.max",
            "compression": f"links.{link}.axial_force.min",
            "bending_moment": f"links.{link}.bending_moment.peak",
            "stress": f"links.{link}.stress.peak",
            "safety_factor": f"links.{link}.safety_factor",
            "frequency": f"links.{link}.frequency",
        }
        for link in links
    }
    pin_metrics = {
        pin: {name: f"pins.{pin}.{name}.peak" for name in _PIN_PEAKS}
        | {name: f"pins.{pin}.{name}" for name in ("life", "load_margin")}
        for pin in mechanism.pinned()
    }
    asked = [
        name for each in (*link_metrics.values(), *pin_metrics.values()) for name in each.values()
    ]
    names = [*filter(topology.has_metric, asked), *plane_safety_metrics(mechanism)]
    curves = [f"links.{link}.{signal}" for link in links for signal in _LINK_SIGNALS]
    batch = run(mechanism, branch_of(result), names, curves)
    metrics = {name: float(value[0]) for name, value in batch.metrics.items()}

    def filled(table: Mapping[str, Mapping[str, str]]) -> dict[str, dict[str, Any]]:
        return {part: {k: metrics.get(n) for k, n in each.items()} for part, each in table.items()}

    data = {"links": filled(link_metrics), "pins": filled(pin_metrics)}
    safeties = governing(mechanism, metrics)
    for link, entry in data["links"].items():
        worst = batch.curves[f"links.{link}.stress"][0].argmax()
        entry["worst_section"] = float(batch.curves[f"links.{link}.worst_section"][0, worst])
        entry["tension"] = max(entry["tension"], 0)
        entry["compression"] = max(-entry["compression"], 0)
        entry["governs"] = safeties.get(link)
    warnings = [
        *too_weak({} if isinstance(mechanism, Built) else safeties),  # the build says that
        *_weakened_by_holes(mechanism, links),
        *_unchecked_slots(result, links),
        *_unplaced_torques(mechanism, links),
        *_resistances_at_rest(mechanism),
        *ringing_warnings(result, model, metrics),
    ]
    drawn = {n: {s: batch.curves[f"links.{n}.{s}"][0] for s in _LINK_SIGNALS} for n in links}
    return StrengthTopic(data=data, metrics=metrics, warnings=warnings, curves=drawn)


def too_weak(safeties: Mapping[str, Safety]) -> Iterator[str]:
    for link, safety in safeties.items():
        if safety.factor < 1:
            yield (
                f"links.{link}: it may fail by {how_it_fails(safety.mode, safety.place)}; its "
                f"safety factor is {safety.factor:.2g}."
            )


def _weakened_by_holes(mechanism: Mechanism, links: Sequence[str]) -> Iterator[str]:
    for link in links:
        if any(disc.mass < 0 for disc in mechanism.links[link].discs):
            yield f"links.{link}: its stresses leave out how its balancing holes weaken it."


def _unchecked_slots(result: Analysis, links: Sequence[str]) -> Iterator[str]:
    mechanism = result.mechanism
    for link in links:
        for name, slot in slots_in(mechanism, link).items():
            if not getattr(mechanism.pins.get(slot.point), "radius", 0):
                yield (
                    f"slots.{name}: the strength of '{link}' leaves this slot out, since its width "
                    f"is not known. Give the radius of pin '{slot.point}'."
                )
            elif not _lies_along(mechanism.links[link], slot, result[f"slots.{name}.position"]):
                yield (
                    f"slots.{name}: it does not lie along the middle of '{link}' and between its "
                    "ends, as that link's safety factor assumes. Check its walls by hand."
                )


def _lies_along(link: Link, slot: Slot, positions: Array) -> bool:
    """Whether the slot keeps within a twentieth of the link's width of its centre line."""
    assert link.section is not None
    start, end = (complex(point.x, point.y) for point in axis_of(link))
    places = complex(*slot.through) + positions * np.exp(1j * slot.angle)
    if isinstance(slot, CurvedSlot):
        places = slot.curve.at(evenly_along(slot.curve)).place
    nearest = start + np.clip(((places - start) / (end - start)).real, 0, 1) * (end - start)
    return bool(abs(places - nearest).max() <= link.section.width / 20)


def _unplaced_torques(mechanism: Mechanism, links: Sequence[str]) -> Iterator[str]:
    """Warns of each torque that could enter its link at more than one pin."""
    pairs = [(seat.name, seat.against, "driver") for seat in mechanism.actuators if seat.link]
    for index, load in enumerate(mechanism.loads):
        if isinstance(load, TorsionSpring):
            key = f"loads[{index}]"
            if isinstance(load, NamedTorsionSpring):
                key = f"springs.{load.name}"
            pairs.append((load.link, load.against, key))
        elif isinstance(load, Torque | ResistTurning) and load.point is None:
            pairs.append((load.link, GROUND, f"loads[{index}].point"))
    for one, other, key in pairs:
        for link, against in ((one, other), (other, one)):
            if link in links and len(entries := torque_entries(mechanism, link, against)) > 1:
                yield (
                    f"{key}: nothing says where this torque enters '{link}'. Its stresses are for "
                    f"'{entries[0]}', and may be higher for another point."
                )


def _resistances_at_rest(mechanism: Mechanism) -> Iterator[str]:
    for index, load in enumerate(mechanism.loads):
        if isinstance(load, Resist | ResistTurning) and not mechanism.driver.speed:
            yield (
                f"loads[{index}]: at no speed nothing resists, so the stresses leave this load "
                "out. Give the driver a small speed."
            )


def safeties_of(
    model: Model, family: Family, designs: Designs, found: Mapping[str, Array] | None = None
) -> list[dict[str, Safety]]:
    """Returns each design's least safety factor by link, over all the load cases."""
    names = plane_safety_metrics(model.as_written)
    if found is None:
        found = measure_cases(family, names, designs) if names else {}
    return [
        governing(model.as_written, {name: found[name][row].min() for name in names})
        for row in range(len(designs))
    ]
