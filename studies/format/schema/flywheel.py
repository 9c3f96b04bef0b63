"""The flywheel of a study file."""

from __future__ import annotations

from studies.format.schema.base import Num, Section
from studies.format.schema.loads import ProfileSpec


class FlywheelSpec(Section):
    """The `inertia` that is there, the `fluctuation` of speed allowed, and the wheel's stock."""

    inertia: Num = 0.0
    fluctuation: Num | None = None
    density: Num = "7200 kg/m^3"
    diameter: Num | None = None
    thickness: Num | None = None


class LoneFlywheelSpec(FlywheelSpec):
    """A flywheel for a shaft whose driving torque is known, under a steady load."""

    torque: ProfileSpec
    speed: Num
