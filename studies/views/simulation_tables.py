"""A simulation beside the rigid and the linear results, as tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.model.numbers import Array
from analysis.simulation.findings import Curves, Simulated
from studies.files.text import figure
from studies.files.units import Units
from studies.format.model import Model
from studies.views.labels import in_words
from studies.views.tables import Sheet, change, csv_text
from studies.work.verdict import for_stresses

_STATISTICS = {"rms": "RMS", "peak": "peak", "ringing": "ringing"}
_NOISE, _GIVE = 1e-3, 0.05
"""Shares of a kind's floor, below which a load and a deflection are shown as zero."""


def units_for(model: Model, kind: str) -> Units:
    return for_stresses(model.units) if kind == "pressure" else model.units


def sheets(model: Model, found: Simulated) -> list[Sheet]:
    names = list(found.kinds)
    deflections = [name for name in names if name.endswith(".deflection")]
    stresses = [name for name in names if name.endswith(".stress")]
    joints = [n for n in names[3:] if n not in deflections + stresses and not n.endswith(".load")]
    gives = bool(model.mechanism.elastic or found.contacts)
    first = _compared(model, found, "Shaking and effort", names[:3])
    first.note = _how_it_ran(model, found)
    tables = [
        first,
        _impacts(model, found),
        _compared(model, found, "Joint forces", joints),
        _compared(model, found, "Deflections from the rigid motion", deflections * gives),
        _compared(model, found, "Stresses in the plane", stresses),
        Sheet("What was assumed", [""], [[each] for each in found.assumptions]),
    ]
    return [sheet for sheet in tables if sheet.rows]


def _compared(model: Model, found: Simulated, title: str, names: Sequence[str]) -> Sheet:
    models = {k: x for k, x in found.models.items() if any(name in x.signals for name in names)}
    others = [each for each in models if each != "simulated"]
    rows: list[Sequence[str]] = []
    for name in names:
        kind = found.kinds[name]
        units = units_for(model, kind)
        noise = found.floors[kind] * (_GIVE if name.endswith(".deflection") else _NOISE)
        for statistic, word in _STATISTICS.items():
            values = {k: x.metrics.get(f"{name}.{statistic}") for k, x in models.items()}
            values = {k: x and x * (x > noise) for k, x in values.items()}
            if (own := values["simulated"]) is None:
                continue
            shown = ["" if x is None else figure(x / units.sizes[kind], 4) for x in values.values()]
            label = units.heading(f"{in_words(name)}, {word}", kind)
            rows.append([label, *shown, *(change(own, values[each]) for each in others)])
    headings = ["", *map(str.capitalize, models), *(f"Against {each}" for each in others)]
    return Sheet(title, headings, rows)


def _how_it_ran(model: Model, found: Simulated) -> str:
    if found.settled is None:
        after = found.simulated.times[-1] - found.duration
        said = "The move was run once"
        said += (
            f", and {figure(after, 3)} s past its end." if after > 1e-6 * found.duration else "."
        )
    else:
        ending = "and had settled" if found.settled else "and had not settled"
        said = f"It ran for {found.cycles} cycle{'s' * (found.cycles > 1)}, {ending}."
    if found.step_change is not None:
        most = max(found.step_change, 0.001)
        said += f" Halving the time step changed no RMS or peak by more than {most:.1%}."
    if model.mechanism.elastic is None:
        said += " The links are rigid, since the study has no [elastic]."
    elif not found.linear.signals:
        said += " The linear model gives no number for this design."
    return said + " Only the simulation has the play." * bool(found.contacts)


def _impacts(model: Model, found: Simulated) -> Sheet:
    mechanism, units = model.mechanism, model.units
    shafts = [f"drivers.{seat.name}" for seat in mechanism.actuators if seat.slider is None]
    rows: list[Sequence[str]] = []
    for key, contact in found.contacts.items():
        speed, force, stiffness = ("velocity", "force", "stiffness")
        if key in shafts:
            speed, force, stiffness = ("angular_velocity", "torque", "torsion_stiffness")
        impacts = [each for each in found.impacts if each.joint == key]
        cells = ["", "", "", ""]
        if hardest := max(impacts, key=lambda each: each.force, default=None):
            cells = [
                units.show(hardest.driver, "angle" if mechanism.driver.turning else "length", 4),
                units.show(hardest.time, "time", 4),
                units.show(hardest.speed, speed, 3),
                units.show(hardest.force, force, 3),
            ]
        law = units.show(contact.stiffness, stiffness, 3) + " *" * bool(contact.restitution)
        rows.append([in_words(key), str(len(impacts)), *cells, law])
    assumed = {each.restitution for each in found.contacts.values() if each.restitution}
    note = "".join(
        f"* Assumed: steel on steel, with a restitution of {each:g}. An impact's force goes with "
        "the root of the stiffness, so give the joint's own, with [elastic], if you know it. "
        for each in assumed
    )
    note += "A pin that swings round its bore in contact is not counted, but is in the peak force."
    headings = ["", "Impacts", "Hardest at", "Time", "Speed", "Force", "Stiffness"]
    return Sheet("Impacts at joints with play", headings, rows, note)


def columns(found: Simulated) -> Iterator[tuple[str, str, Array]]:
    """Each curve's name, kind and values at the simulation's times; NaN where it has none."""
    times = found.simulated.times
    yield "time", "time", times
    for name, kind in found.kinds.items():
        for label, curves in reversed(found.models.items()):
            if name in curves.signals:
                key = {"rigid": f"rigid.{name}", "linear": f"elastic.{name}"}.get(label, name)
                parts = np.atleast_2d(curves.signals[name].T)
                for axis, part in zip(
                    (".x", ".y") if len(parts) > 1 else ("",), parts, strict=True
                ):
                    yield key + axis, kind, _at(found, curves, part)


def _at(found: Simulated, curves: Curves, values: Array) -> Array:
    if curves is found.simulated:
        return values
    times = found.simulated.times
    if found.settled is not None and curves is found.linear:
        return np.interp(times, curves.times, values, period=found.duration)
    known = np.interp(times, curves.times, values)
    return np.where((times > found.duration * (1 + 1e-9)) & (curves is found.linear), np.nan, known)


def csv(model: Model, found: Simulated) -> str:
    driver = ("driver", "angle" if model.mechanism.driver.turning else "length", found.driver)
    time, *curves = columns(found)
    table = {
        model.units.ascii_heading(name, kind): values / model.units.sizes[kind]
        for name, kind, values in (time, driver, *curves)
    }
    cells = np.column_stack(list(table.values()))
    return csv_text(list(table), np.where(np.isnan(cells), None, cells).tolist())  # type: ignore[call-overload]
