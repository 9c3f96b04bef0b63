"""The force and the pressure in a fluid cylinder, its rod's buckling, and gas struts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from analysis.kernel.friction import pin_force
from analysis.kernel.state import Scalar, Signal, State, Summary
from analysis.kernel.strength import MOST_SAFETY
from analysis.kernel.wrenches import gas_force, sense
from analysis.lanes.maths import TINY
from analysis.lanes.value import Real, is_zero, maximum, minimum, select
from analysis.model.drives import DrivenJoint
from analysis.model.loads import Thrust, gas_struts
from analysis.model.materials import strength_of
from analysis.model.mechanism import Cylinder, Mechanism


def signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    for name, slider in mechanism.sliders.items():
        if isinstance(slider, Cylinder):
            yield f"cylinders.{name}.force", Signal("force", partial(_cylinder_force, name))
            if slider.bore is not None:
                yield f"cylinders.{name}.pressure", Signal("pressure", partial(_pressure, name))
    for name in gas_struts(mechanism.loads):
        yield f"struts.{name}.length", Signal("length", partial(_strut_length, name))
        yield f"struts.{name}.force", Signal("force", partial(_strut_force, name))
        yield f"struts.{name}.reserve", Signal("length", partial(_strut_reserve, name))


def scalars(mechanism: Mechanism) -> Iterator[tuple[str, Scalar]]:
    for name, slider in mechanism.sliders.items():
        if isinstance(slider, Cylinder) and not is_zero(slider.rod_diameter):
            key = f"cylinders.{name}.safety_factor"
            used = {key: partial(_share_of_buckling_load, name)}
            yield key, Scalar("ratio", partial(_safety_factor, key), highest=used)


def _safety_factor(key: str, summary: Summary) -> Real:
    return 1.0 / maximum(1 / MOST_SAFETY, summary.extremes[key])


def _share_of_buckling_load(name: str, state: State) -> Real:
    """The rod is taken to reach from pin to pin, and to be free to turn at both, as makers do."""
    cylinder, placed = state.design.mechanism.sliders[name], state.placed
    assert isinstance(cylinder, Cylinder)
    material, diameter = cylinder.strength or strength_of("steel-s355"), cylinder.rod_diameter
    slenderness = placed.slider_position(name) / (0.25 * diameter + TINY)
    euler, most = material.modulus * math.pi**2 / slenderness**2, material.yield_strength
    stress = select(euler < 0.5 * most, euler, most - 0.25 * most * most / euler)  # or Johnson's
    on_rod = pin_force(state.forces.reactions, cylinder.point, cylinder.block)
    compression = -on_rod.dot(placed.slide(name, cylinder.guide).direction)
    return compression / (stress * (math.pi / 4) * diameter * diameter + TINY)


def _strut_length(name: str, state: State) -> Real:
    strut = gas_struts(state.design.mechanism.loads)[name]
    return state.placed.apart(strut.first, strut.second)[0]


def _strut_force(name: str, state: State) -> Real:
    """The push of one strut, with its seal's friction."""
    strut = gas_struts(state.design.mechanism.loads)[name]
    length, action = state.placed.apart(strut.first, strut.second)
    way = sense(state.motion, state.motion.speed_along(action), sliding=True)
    return gas_force(strut, length) - 0.5 * way * strut.friction


def _strut_reserve(name: str, state: State) -> Real:
    """The stroke that is left before the nearer end."""
    strut = gas_struts(state.design.mechanism.loads)[name]
    pushed_in = strut.extended_length - _strut_length(name, state)
    return minimum(pushed_in, strut.stroke - pushed_in)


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
