"""The force and the pressure in a fluid cylinder."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from analysis.kernel.state import Scalar, Signal, State
from analysis.lanes.value import Real, select
from analysis.model.drives import DrivenJoint
from analysis.model.loads import Thrust
from analysis.model.mechanism import Cylinder, Mechanism


def signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    for name, slider in mechanism.sliders.items():
        if isinstance(slider, Cylinder):
            yield f"cylinders.{name}.force", Signal("force", partial(_cylinder_force, name))
            if slider.bore is not None:
                yield f"cylinders.{name}.pressure", Signal("pressure", partial(_pressure, name))


def scalars(_mechanism: Mechanism) -> Iterator[tuple[str, Scalar]]:
    yield from ()


def _cylinder_force(name: str, state: State) -> Real:
    """The fluid's force on the piston: as a drive, and as a given pressure or thrust."""
    mechanism, seat = state.design.mechanism, DrivenJoint(slider=name)
    given = [
        applied.strength
        for load, applied in zip(mechanism.loads, state.forces.loads, strict=True)
        if isinstance(load, Thrust) and load.slider == name
    ]
    return sum(given, state.forces.effort_at(seat) if seat in mechanism.actuators else 0.0)


def _pressure(name: str, state: State) -> Real:
    """The pressure behind the piston. A negative one acts on the rod's side."""
    cylinder, force = state.design.mechanism.sliders[name], _cylinder_force(name, state)
    assert isinstance(cylinder, Cylinder)
    assert cylinder.bore is not None
    rod = select(force < 0.0, cylinder.rod_diameter * cylinder.rod_diameter, 0.0)
    return force / (math.pi / 4 * (cylinder.bore * cylinder.bore - rod))
