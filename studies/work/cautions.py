"""Warnings about a study that runs but is probably not what was meant."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from analysis.batch import run
from analysis.branch import Branch
from analysis.checks import MAX_STEPS
from analysis.cycle import Analysis, branch_of
from analysis.loads import Table
from analysis.model import Mechanism, driven, mass_moments, reach_of, sweep_of
from studies.files.units import Units
from studies.format.model import Model

_LARGEST_IN_METRES = 30
_HIGHEST_FRICTION = 1.5
_HIGHEST_GRAVITY = 30
_FINER = 8
_PEAK_MISSED = 0.02
_DENSITIES = (20.0, 25_000.0)
"""From foam to a little past osmium, in kg/m³."""


def unit_slips(model: Model) -> Iterator[str]:
    size = max(map(reach_of, model.mechanism.links.values()))
    if size > _LARGEST_IN_METRES and "length" not in model.spec.units.model_fields_set:
        yield (
            f"The mechanism is {size:.4g} m across. If its lengths are millimetres, set length = "
            '"mm" under [units].'
        )
    if size:
        yield from _out_of_proportion(model, size)
    yield from _unlikely_numbers(model)


def _out_of_proportion(model: Model, size: float) -> Iterator[str]:
    mechanism, units = model.mechanism, model.units
    question = f"Is it in {units.labels['length']}?"
    for name in mechanism.moving:
        link = mechanism.links[name]
        gyration = math.sqrt(link.inertia / link.mass) if link.mass > 0 else 0.0
        if gyration > 5 * max(reach_of(link) or size, size / 2):
            yield (
                f"links.{name}: the radius of gyration is {units.show(gyration, 'length', 3)}, far "
                f"more than the link's size. Is the inertia in {units.labels['inertia']}?"
            )
        nearest = min((math.dist(link.centre, p) for p in link.points.values()), default=0.0)
        if link.mass > 0 and nearest > 10 * size:
            yield f"links.{name}: the centre lies far outside the mechanism. {question}"
        if link.bar is not None and max(link.bar.width, link.bar.thickness) > 10 * size:
            yield f"links.{name}: the bar's section is far larger than the mechanism. {question}"
    for name, pin in mechanism.pins.items():
        if pin.radius > size:
            yield f"pins.{name}: the radius is larger than the mechanism. {question}"


def _unlikely_numbers(model: Model) -> Iterator[str]:
    for key, kind in model.numbers.kinds.items():
        value = model.numbers.own[key] * model.units.sizes[kind or "ratio"]
        if key.endswith(".density") and not _DENSITIES[0] <= value <= _DENSITIES[1]:
            yield f"{key}: no solid has a density of {value:.4g} kg/m³; steel has 7850."
        if key.endswith("friction") and "." in key and value > _HIGHEST_FRICTION:
            yield (
                f"{key}: {value:g} is very high for a coefficient of friction. Was it meant in "
                "per cent?"
            )
    if (gravity := math.hypot(*model.mechanism.gravity)) > _HIGHEST_GRAVITY:
        yield (
            f"gravity: {gravity:.4g} m/s² is many times the earth's. A bare gravity is in m/s² "
            "whatever the length unit."
        )


def coarse_steps(mechanism: Mechanism, branch: Branch) -> Iterator[str]:
    """Compare the peaks with those of a finer run."""
    driver = mechanism.driver
    if not 1 < driver.steps <= MAX_STEPS // _FINER:
        return
    loaded = mechanism.loads or any(
        mass_moments(mechanism.links[name]).mass for name in mechanism.moving
    )
    peaks = [
        f"{name}.peak"
        for name in (
            driver.effort,
            "shaking_force",
            *(f"pins.{p}.force" for p in mechanism.pinned()),
        )
    ]
    finer = driven(mechanism, steps=max(driver.steps * _FINER, 360))
    if loaded:
        coarse, fine = (run(each, branch, peaks) for each in (mechanism, finer))
        sizes = np.array([[batch.metrics[name][0] for name in peaks] for batch in (coarse, fine)])
        missed = np.where(sizes[1] > 1e-9 * sizes[1].max(), 1 - sizes[0] / (sizes[1] + 1e-300), 0)
        if not coarse.flats[0] and missed.max() > _PEAK_MISSED:
            yield (
                f"driver.steps: {driver.steps} steps are too few to resolve "
                f"{peaks[int(missed.argmax())]}, which comes "
                f"out {missed.max():.0%} too low. Raise steps."
            )


def odd_motion(model: Model, result: Analysis) -> Iterator[str]:
    """What only shows once the mechanism has been moved."""
    paths = [result[f"points.{point}.position"] for point in result.mechanism.owners()]
    size = float(np.ptp(np.concatenate(paths), axis=0).max())
    yield from _far_hints(result, size, model.units)
    yield from _short_tables(result)
    yield from _other_pitch_radii(model, result)
    yield from _open_cycle(result, size)


def _far_hints(result: Analysis, size: float, units: Units) -> Iterator[str]:
    if result.mechanism.driver.law is not None:
        return
    for point, hint in result.mechanism.assembly.items():
        if (miss := math.dist(hint, result[f"points.{point}.position"][0])) > 0.6 * size:
            yield (
                f"assembly.{point}: the nearest assembly puts it {units.show(miss, 'length', 3)} "
                "from this hint. Check that it is the one you mean."
            )


def _short_tables(result: Analysis) -> Iterator[str]:
    for index, load in enumerate(result.mechanism.loads):
        table = getattr(load, "scale", None)
        if isinstance(table, Table) and table.period is None:
            reached = result["driver" if table.over is None else f"sliders.{table.over}.position"]
            slack = 1e-3 * (table.at[-1] - table.at[0])
            if reached.min() < table.at[0] - slack or reached.max() > table.at[-1] + slack:
                yield (
                    f"loads[{index}]: the motion goes beyond the table's rows; there its end "
                    "values hold."
                )


def _other_pitch_radii(model: Model, result: Analysis) -> Iterator[str]:
    for name, contact in getattr(model.spec, "contacts", {}).items():
        for side in ("first", "second") if contact.kind == "gears" else ():
            if (shape := getattr(contact, side)).radius is None:
                continue
            given = getattr(result.mechanism.contacts[name], side).radius
            centre = result[f"points.{shape.point}.position"][0]
            actual = math.dist(centre, result[f"contacts.{name}.position"][0])
            if abs(actual - given) > 0.01 * given:
                yield (
                    f"contacts.{name}.{side}.radius: where the gears stand, the pitch radius "
                    f"is {model.units.show(actual, 'length')}; that is what is used."
                )


def _open_cycle(result: Analysis, size: float) -> Iterator[str]:
    mechanism, branch = result.mechanism, branch_of(result)
    if mechanism.driver.end is None and (branch.seeds or result.warnings):
        ends = mechanism.driver.start + np.array([[0.0, sweep_of(mechanism)]])
        names = [f"points.{point}.position" for point in mechanism.owners()]
        curves = run(mechanism, branch, curves=names, at=ends).curves
        if any(np.ptp(curve[0], axis=0).max() > 1e-6 * size for curve in curves.values()):
            yield (
                "driver.turns: the mechanism is not back at its start after this many turns, so "
                "the results cover only part of its cycle."
            )
