"""The readings and trials of balancing in the field."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from studies.format.schema.base import Name, Num, Pair, Section


class TrialSpec(Section):
    """A run with a trial weight. Each reading is [amplitude, phase]."""

    plane: Name
    mass: Num
    angle: Num = 0.0
    readings: list[Pair]
    kept: bool = False


class FieldSpec(Section):
    """The first run's readings, and the trials.

    `phase` says how readings turn when a weight is moved.
    """

    readings: list[Pair] = Field(min_length=1, max_length=100)
    trials: list[TrialSpec] = Field(min_length=1, max_length=100)
    phase: Literal["same", "opposite"] = "same"
