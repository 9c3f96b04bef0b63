"""Reads [motion]: the laws that a search may choose, and the metrics of a law."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from analysis.kernel.topology import topology_of
from analysis.model.drives import HELD, Drive, Driver, SplineShape, moves_alone
from analysis.model.errors import InputError, unknown
from analysis.model.laws import Law
from analysis.model.mechanism import Mechanism
from analysis.solving.spline_laws import Spline, law_of, speeds_of_basis
from studies.files.toml import Document
from studies.format.faults import refuse
from studies.format.numbers import Numbers, Reader
from studies.format.schema import LinkageSpec, SearchableSpec
from studies.format.schema.driver import DriverSpec, SplineSpec
from synth.design_space import Range
from synth.family import Measure
from synth.targets.timing import Duration, Jerk, Passing

_WEIGHTS = "motion.weights"
_FIRST_HALF = (0.0, 0.015, 0.045, 0.1, 0.18, 0.28, 0.39)
_MOVE_KNOTS = (*_FIRST_HALF, 0.5, *(round(1 - knot, 3) for knot in reversed(_FIRST_HALF)))
"""Least torque wants full acceleration at once, so the knots crowd toward the ends."""
_TURN_KNOTS = tuple(step / 20 for step in range(21))
_FASTEST = 3.0
"""The range of a weight, over its size in a usual law."""
_TIMES = np.linspace(0, 1, 1001)


def is_free(spec: SearchableSpec) -> bool:
    return isinstance(spec, LinkageSpec) and spec.motion is not None and bool(spec.motion.free)


def is_weight(name: str) -> bool:
    return name.startswith(_WEIGHTS)


def is_held(key: str, spec: DriverSpec, numbers: Numbers) -> bool:
    """Whether the file's own design holds this driver still."""
    if spec.speed is None or spec.has_end:
        return False
    numbers.learn(f"{key}.speed", spec.speed, "velocity" if spec.slide else "angular_velocity")
    return numbers.own[f"{key}.speed"] == 0


def free_drivers(spec: SearchableSpec, numbers: Numbers) -> list[str]:
    """The keys of the drivers whose laws a search chooses."""
    if not isinstance(spec, LinkageSpec) or spec.motion is None or not spec.motion.free:
        return []
    first, *others = drivers = spec.drivers
    if spec.motion.free is True:
        return [first, *(key for key in others if not is_held(key, drivers[key], numbers))]
    keys = {str(each.slide or each.link): key for key, each in drivers.items()}
    for name in (name for name in spec.motion.free if name not in keys):
        raise unknown("driver", name, keys, "motion.free")
    return [key for name, key in keys.items() if name in spec.motion.free]


def follows_spline(key: str, spec: LinkageSpec, numbers: Numbers) -> bool:
    """Whether a driver has a spline for its law, or a search may give it one."""
    return isinstance(spec.drivers[key].law, SplineSpec) or key in free_drivers(spec, numbers)


def check_laws(spec: LinkageSpec, motions: Mapping[str, Any], numbers: Numbers) -> None:
    """Refuse what cannot go with a spline law. `motions` holds each driver's numbers."""
    for key in (key for key in spec.drivers if follows_spline(key, spec, numbers)):
        for name in spec.drivers[key].given("table", "acceleration"):
            advice = "Leave it out" + ", or list the others in motion.free" * (len(motions) > 1)
            raise InputError(f"a law that is chosen takes its place. {advice}.", f"{key}.{name}")
        is_still = motions[key]["speed"] == 0
        refuse(is_still, "a law needs a duration, or a speed that is not zero.", f"{key}.speed")
        if spec.motor is not None:
            raise InputError(
                "this one runs free, and follows no law. Give a [servo] instead.", "motor"
            )


def _knots(repeats: bool) -> tuple[float, ...]:
    return _TURN_KNOTS if repeats else _MOVE_KNOTS


def _keys(repeats: bool, name: str = "") -> list[str]:
    """The names of a free law's weights. They hold the driver's `name` if several move."""
    stem = f"{_WEIGHTS}.{name}" if name else _WEIGHTS
    return [f"{stem}[{index}]" for index in range(len(_knots(repeats)) - 1)]


def _stated(spec: DriverSpec) -> Spline | None:
    if not isinstance(law := spec.law, SplineSpec):
        return None
    return Spline(repeats=not spec.has_end, knots=tuple(law.knots), weights=tuple(law.weights))


def _tried(own: Law | None, repeats: bool, name: str, read: Reader) -> Spline | None:
    """The free law of the designs that are being tried; None if they keep the file's `own`."""
    keys = _keys(repeats, name)
    nearest = read.numbers.once(keys[0], partial(_nearest_weights, own, repeats))
    weights = tuple(read(key, each, "ratio") for key, each in zip(keys, nearest, strict=True))
    if read.values.keys().isdisjoint(keys):
        return None
    return Spline(repeats=repeats, knots=_knots(repeats), weights=weights)


def with_its_law(driver: Driver, spec: LinkageSpec, read: Reader) -> Driver:
    """A driver that moves alone, with the law that is being tried, or else the file's own."""
    law, repeats = _stated(spec.first_driver) or driver.law, driver.end is None
    if is_free(spec):
        law = law or (None if repeats else Law.named("uniform"))
        law = _tried(law, repeats, "", read) or law
    elif law is driver.law:
        return driver
    # Even steps could miss what happens between two close knots, and a search would make use of it.
    return dataclasses.replace(driver, law=law, resolve=True)


def with_its_spline(drive: Drive, key: str, spec: LinkageSpec, read: Reader) -> Drive:
    """One of several drives, with the spline that is being tried, or else the file's own."""
    given = spec.drivers[key]
    law = _stated(given)
    if key in free_drivers(spec, read.numbers):
        law = _tried(law or law_of(drive), not given.has_end, drive.seat.name, read) or law
    if law is None:
        return drive
    if law.repeats:  # in each of its own turns
        turns = math.tau / abs(drive.rise)
        drive = dataclasses.replace(drive, rise=drive.rise * turns, lasts=drive.lasts * turns)
    shape = SplineShape(law.knots, law.repeats)
    return dataclasses.replace(drive, shape=shape, weights=law.weights)


def _nearest_weights(law: Law | None, repeats: bool) -> list[float]:
    from scipy.optimize import nnls

    speeds = np.ones(len(_TIMES)) if law is None else law(_TIMES)[1]
    return nnls(speeds_of_basis(_knots(repeats), repeats, _TIMES).T, speeds)[0].tolist()


def _free_laws(
    spec: SearchableSpec, mechanism: Mechanism, numbers: Numbers
) -> Iterator[tuple[int, bool, list[str]]]:
    """For each free law: its driver's index, whether it repeats, and its weights' names."""
    free = free_drivers(spec, numbers)
    for index, (key, given) in enumerate(getattr(spec, "drivers", {}).items()):
        if key in free:
            name = "" if moves_alone(mechanism.drives) else mechanism.seats[index].name
            yield index, not given.has_end, _keys(not given.has_end, name)


def weight_variables(
    spec: SearchableSpec, mechanism: Mechanism, numbers: Numbers
) -> dict[str, Range]:
    """The ranges of the free laws' weights.

    For a move from start to end they follow a parabola of speed, which puts all genes on a like
    scale.
    """
    found = {}
    for _, repeats, keys in _free_laws(spec, mechanism, numbers):
        basis = speeds_of_basis(_knots(repeats), repeats, _TIMES)
        middles = basis @ _TIMES / basis.sum(axis=1)
        usual = np.ones(len(basis)) if repeats else 6 * middles * (1 - middles)
        for key, size in zip(keys, usual, strict=True):
            found[key] = Range(0.0, round(_FASTEST * float(size), 6))
    return found


def write_laws(
    document: Document,
    spec: SearchableSpec,
    mechanism: Mechanism,
    numbers: Numbers,
    values: Mapping[str, float],
) -> None:
    """Write the laws into a copy of the study's document, if the values hold their weights."""
    if not any(map(is_weight, values)):
        return
    given: Any = document["driver"]
    for index, repeats, keys in _free_laws(spec, mechanism, numbers):
        (given[index] if isinstance(given, list) else given)["law"] = {
            "knots": list(_knots(repeats)),
            "weights": [values[key] for key in keys],
        }
    document["motion"]["free"] = False


def _jerks(mechanism: Mechanism) -> Iterator[tuple[str, Jerk]]:
    moving: dict[str, int | None] = {"motion": None}
    if not moves_alone(mechanism.drives):
        drives = enumerate(mechanism.drives)
        moving = {f"motion.{each.seat.name}": i for i, each in drives if each.shape != HELD}
    for key, index in moving.items():
        kind = "jerk" if mechanism.seats[index or 0].slider else "angular_jerk"
        for statistic in ("peak", "rms"):
            yield f"{key}.jerk.{statistic}", Jerk(kind, statistic, index)


def motion_measures(
    spec: SearchableSpec, mechanism: Mechanism, numbers: Numbers
) -> dict[str, Measure]:
    if not isinstance(spec, LinkageSpec) or spec.motion is None:
        return {}
    found: dict[str, Measure] = {"motion.duration": Duration(), **dict(_jerks(mechanism))}
    for name, each in spec.motion.passes.items():
        key, known = f"motion.passes.{name}", topology_of(mechanism).signals
        if each.of not in known or known[each.of].is_vector:
            scalar = [signal for signal in known if not known[signal].is_vector]
            raise unknown("signal with one value:", each.of, scalar, f"{key}.of")
        if (time := numbers.constant(f"{key}.time", each.time, "time")) < 0:
            raise InputError("is from the start, so cannot be negative.", f"{key}.time")
        found[key] = Passing(known[each.of].kind, each.of, time)
    return found
