"""The servo of a study file."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from studies.format.schema.base import Num, Section


class ServoSpec(Section):
    """A motor that makes the driver follow its motion. All is at the motor's own shaft."""

    ratio: Num = 1.0
    lead: Num | None = Field(default=None, description="Of its screw, if it drives a slide.")
    inertia: Num = 0.0
    efficiency: Num | None = None
    rated_torque: Num | None = None
    speeds: list[Num] = Field(default=[], max_length=100)
    torques: list[Num] = Field(default=[], max_length=100)
    torque_constant: Num | None = Field(default=None, description="In N·m for an ampere, RMS.")
    resistance: Num | None = Field(default=None, description="In ohms, between two terminals.")
    phases: Literal[1, 3] | None = None

    @model_validator(mode="after")
    def _whole_windings(self) -> Self:
        if len(self.given("torque_constant", "resistance", "phases")) in (1, 2):
            raise ValueError("the copper loss needs torque_constant, resistance and phases.")
        return self
