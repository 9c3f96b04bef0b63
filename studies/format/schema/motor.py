"""The motor of a study file."""

from __future__ import annotations

from pydantic import Field

from studies.format.schema.base import FromFile, Num


class MotorSpec(FromFile):
    """A torque-speed curve at a shaft that turns `ratio` times as fast as what it drives."""

    speeds: list[Num] = []
    torques: list[Num] = []
    ratio: Num = 1.0
    inertia: Num = 0.0
    lead: Num | None = Field(default=None, description="Of its screw, if it drives a slide.")
