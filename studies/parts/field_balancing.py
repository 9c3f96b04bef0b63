"""Corrections from vibration readings with trial weights."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.fields import Array
from studies.output.tables import Sheet
from studies.parts.part import Part, drawn, facts
from studies.parts.rotors import polar_text
from studies.reading.numbers import Reader, require
from studies.schema.machines import FieldSpec
from synth.balancing.rotors import Trial, field_balance

_ILL_CONDITIONED = 30


def field(spec: FieldSpec, read: Reader) -> Part:
    units, way = read.numbers.units, 1 if spec.phase == "same" else -1

    def readings(key: str, pairs: Sequence[Any]) -> Array:
        polar = [
            (read(f"{key}[{i}][0]", size, "ratio"), read(f"{key}[{i}][1]", phase, "angle"))
            for i, (size, phase) in enumerate(pairs)
        ]
        return np.array([cmath.rect(size, way * phase) for size, phase in polar])

    trials = []
    for index, trial in enumerate(spec.trials):
        key = f"field.trials[{index}]"
        weight = cmath.rect(
            *require(key, read.fields(key, trial, mass="mass", angle="angle"), "mass").values()
        )
        trials.append(
            Trial(trial.plane, weight, readings(f"{key}.readings", trial.readings), trial.kept)
        )
    initial = readings("field.readings", spec.readings)
    found = field_balance(initial, trials)
    warnings = [
        f"field.trials: the planes act much alike (condition {found.condition:.0f}), so small "
        "errors in the readings change the weights a lot."
    ] * (found.condition > _ILL_CONDITIONED)
    note = "At the radius of each plane's trial weight, with all trial weights taken off."
    residuals = found.residuals if way > 0 else found.residuals.conj()
    sheets = [
        facts(
            "Corrections",
            units,
            [
                (plane, f"add {polar_text(units, weight, 'mass')}", "")
                for plane, weight in found.corrections.items()
            ],
            note,
        ),
        Sheet(
            "Readings",
            ["", "Now", "Expected after"],
            [
                [
                    str(i + 1),
                    f"{abs(now):.4g}",
                    polar_text(units, left, "ratio", 1e-9 * abs(initial).max()),
                ]
                for i, (now, left) in enumerate(zip(initial, residuals, strict=True))
            ],
        ),
    ]
    weights = {
        plane: {"mass": abs(weight), "angle": cmath.phase(weight) % math.tau}
        for plane, weight in found.corrections.items()
    }
    data = {
        "corrections": weights,
        "influences": found.influences,
        "residuals": residuals,
        "condition": found.condition,
    }
    return Part(
        data,
        sheets,
        {"field": drawn("rotors", "field", initial, trials, found, units)},
        warnings=warnings,
    )
