"""Reads [motion]: the law that a search may choose, and the metrics of a law."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from analysis.kernel.topology import topology_of
from analysis.model.drives import Driver
from analysis.model.errors import InputError, unknown
from analysis.model.laws import Law
from analysis.model.mechanism import Mechanism
from analysis.solving.spline_laws import Spline, speeds_of_basis
from studies.files.toml import Document
from studies.format.numbers import Numbers, Reader
from studies.format.schema import LinkageSpec, SearchableSpec
from studies.format.schema.driver import SplineSpec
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
    return isinstance(spec, LinkageSpec) and spec.motion is not None and spec.motion.free


def is_weight(name: str) -> bool:
    return name.startswith(_WEIGHTS)


def _knots(driver: Driver) -> tuple[float, ...]:
    return _TURN_KNOTS if driver.end is None else _MOVE_KNOTS


def _keys(driver: Driver) -> list[str]:
    return [f"{_WEIGHTS}[{index}]" for index in range(len(_knots(driver)) - 1)]


def with_its_law(driver: Driver, spec: LinkageSpec, read: Reader) -> Driver:
    """The driver with the law of the design that is being tried, or else with the file's own."""
    given, repeats = spec.first_driver.law, driver.end is None
    if spec.motion is None and not isinstance(given, SplineSpec):
        return driver
    _check(driver, spec)
    if isinstance(given, SplineSpec):
        law = Spline(repeats=repeats, knots=tuple(given.knots), weights=tuple(given.weights))
        driver = dataclasses.replace(driver, law=law, resolve=True)
    if not is_free(spec):
        return driver
    if driver.law is None and not repeats:
        driver = dataclasses.replace(driver, law=Law.named("uniform"))
    # Even steps could miss what happens between two close knots, and a search would make use of it.
    driver = dataclasses.replace(driver, resolve=True)
    own, keys = read.numbers.once(_WEIGHTS, partial(_nearest_weights, driver)), _keys(driver)
    weights = tuple(read(key, each, "ratio") for key, each in zip(keys, own, strict=True))
    if read.values.keys().isdisjoint(keys):
        return driver
    law = Spline(repeats=repeats, knots=_knots(driver), weights=weights)
    return dataclasses.replace(driver, law=law)


def _check(driver: Driver, spec: LinkageSpec) -> None:
    if len(spec.drivers) > 1:
        raise InputError("needs a driver that is alone.", "motion")
    if not is_free(spec) and not isinstance(spec.first_driver.law, SplineSpec):
        return
    for name in spec.first_driver.given("table", "acceleration"):
        raise InputError("a law that is chosen takes its place. Leave it out.", f"driver.{name}")
    if np.ndim(driver.speed) == 0 and driver.speed == 0:
        raise InputError("a law needs a duration, or a speed that is not zero.", "driver.speed")
    if spec.motor is not None:
        raise InputError("this one runs free, and follows no law. Give a [servo] instead.", "motor")


def _nearest_weights(driver: Driver) -> list[float]:
    from scipy.optimize import nnls

    speeds = np.ones(len(_TIMES)) if driver.law is None else driver.law(_TIMES)[1]
    return nnls(speeds_of_basis(_knots(driver), driver.end is None, _TIMES).T, speeds)[0].tolist()


def weight_variables(spec: SearchableSpec, driver: Driver) -> dict[str, Range]:
    """The ranges of a free law's weights.

    For a move from start to end they follow a parabola of speed, which puts all genes on a like
    scale.
    """
    if not is_free(spec):
        return {}
    basis = speeds_of_basis(_knots(driver), driver.end is None, _TIMES)
    middles = basis @ _TIMES / basis.sum(axis=1)
    usual = np.ones(len(basis)) if driver.end is None else 6 * middles * (1 - middles)
    return {
        key: Range(0.0, round(_FASTEST * float(size), 6))
        for key, size in zip(_keys(driver), usual, strict=True)
    }


def write_law(document: Document, driver: Driver, values: Mapping[str, float]) -> None:
    """Write the law into a copy of the study's document, if the values hold its weights."""
    if not any(map(is_weight, values)):
        return
    given: Any = document["driver"]
    (given[0] if isinstance(given, list) else given)["law"] = {
        "knots": list(_knots(driver)),
        "weights": [values[key] for key in _keys(driver)],
    }
    document["motion"]["free"] = False


def motion_measures(
    spec: SearchableSpec, mechanism: Mechanism, numbers: Numbers
) -> dict[str, Measure]:
    if not isinstance(spec, LinkageSpec) or spec.motion is None:
        return {}
    kind = "angular_jerk" if mechanism.driver.turning else "jerk"
    found: dict[str, Measure] = {"motion.duration": Duration()}
    found |= {f"motion.jerk.{each}": Jerk(kind, each) for each in ("peak", "rms")}
    for name, each in spec.motion.passes.items():
        key, known = f"motion.passes.{name}", topology_of(mechanism).signals
        if each.of not in known or known[each.of].is_vector:
            scalar = [signal for signal in known if not known[signal].is_vector]
            raise unknown("signal with one value:", each.of, scalar, f"{key}.of")
        if (time := numbers.constant(f"{key}.time", each.time, "time")) < 0:
            raise InputError("is from the start, so cannot be negative.", f"{key}.time")
        found[key] = Passing(known[each.of].kind, each.of, time)
    return found
