"""Links, joints and shafts that give."""

from __future__ import annotations

from typing import Self

from pydantic import Field, model_validator

from studies.format.schema.base import Name, Num, Section


class ShaftSpec(Section):
    """What lies between a driver's prescribed motion and the joint that it works."""

    stiffness: Num | None = Field(
        default=None, description="A torque for each radian, or for a driver that slides a rate."
    )
    backlash: Num | None = Field(default=None, description="From one flank to the other.")

    @model_validator(mode="after")
    def _has_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("give its stiffness, its backlash, or both.")
        return self


class ElasticSpec(Section):
    """Links with a section and a material bend and stretch. The others stay rigid."""

    damping: Num = Field(default=0.02, description="Of critical, at the lowest frequency.")
    shaft: ShaftSpec | None = Field(default=None, description="That of the first driver.")
    shafts: dict[Name, ShaftSpec] = Field(
        default={}, description="By the link or slide at which each driver's effort acts."
    )
