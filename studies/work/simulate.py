"""Simulates one design in time, if Exudyn is installed."""

from __future__ import annotations

import dataclasses
import importlib.util
from collections.abc import Callable
from numbers import Integral

from analysis.model.errors import InputError, LinkwrightError
from analysis.results.cycle import branch_of
from analysis.simulation.findings import Simulated
from studies.format.model import Model
from studies.work.analyze import analyze_model


def simulate(model: Model, cycles: int | None, progress: Callable[[int], None] | None) -> Simulated:
    if cycles is not None and not (isinstance(cycles, Integral) and cycles >= 1):
        raise InputError(f"must be a whole number from 1 up, not {cycles!r}.", "cycles")
    if importlib.util.find_spec("exudyn") is None:
        raise LinkwrightError(
            "simulating needs Exudyn, which is an optional extra. In Linkwright's folder, run: "
            'pip install ".[simulate]"'
        )
    from analysis.simulation import comparison

    cycle = analyze_model(model).cycle
    found = comparison.simulate(cycle.mechanism, branch_of(cycle), cycles, progress)
    return dataclasses.replace(found, warnings=[*found.warnings, *cycle.warnings])
