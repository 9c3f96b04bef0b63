"""Coulomb friction: forces that depend on the joint loads that they change."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from analysis.kernel.belts import tightening
from analysis.kernel.contacts import contact_point
from analysis.kernel.linear_systems import Factored, Matrix
from analysis.kernel.motion import Motion
from analysis.kernel.plane import ZERO, Action, Vec, choose, couple_between, turn_by
from analysis.kernel.wrenches import sense
from analysis.lanes.maths import TINY
from analysis.lanes.program import Program
from analysis.lanes.value import Real, is_zero, minimum, select, sign, sqrt
from analysis.model.contacts import Belt, Gears
from analysis.model.loads import GasStrut
from analysis.model.mechanism import GROUND, Pin, Slider
from analysis.structure.joint_graph import Joint

Reactions = dict[Joint, list[Real]]

TEETH = "teeth."
"""The prefix of sites for gears' separating force and belts' tension, solved like friction."""
_NEWTON_PASSES = 30
_CONVERGED = 1e-9


def pin_force(reactions: Reactions, point: str, link: str) -> Vec:
    """The force of the pin at `point` on `link`."""
    total = ZERO
    for joint, force in reactions.items():
        if joint.kind == "pin" and joint.name == point and link in joint.links:
            total = total + (Vec(*force) if link == joint.second else -Vec(*force))
    return total


class FrictionSite(NamedTuple):
    """A place where a force arises in proportion to a joint's load."""

    name: str
    action: Action
    factor: Real
    """The action's strength for a unit load."""
    load: Callable[[Reactions], Vec]
    """Gives the joint's load as two components, which are linear in the reactions."""
    is_round: bool
    """Whether the load's size is the components' hypotenuse, or else the larger of them."""
    groups: range
    """The groups that must be solved together with this site."""
    viscosity: Real = 0.0
    preload: Real = 0.0
    """The action's strength without any load."""


def _coefficient(joint: Pin | Slider, at_rest: bool) -> Real:
    if at_rest and joint.static_friction is not None:
        return joint.static_friction
    return joint.friction


def friction_sites(motion: Motion, at_rest: bool) -> Iterator[FrictionSite]:
    placed = motion.placed
    design = placed.design
    group_of = {
        link: index for index, group in enumerate(design.force_plan) for link in group.links
    }
    order = [GROUND, *group_of]
    group_of[GROUND] = -1
    for point, pin in design.mechanism.pins.items():
        carrier, *others = owners = design.owners[point]
        friction = _coefficient(pin, at_rest)
        radius = pin.radius * friction / sqrt(1.0 + friction * friction)
        for other in (link for link in others if link not in design.mechanism.riders):
            action = couple_between(carrier, other)
            last = max(group_of[carrier], group_of[other])
            groups = range(last, last + 1)
            if len(owners) > 2 and carrier != min(owners, key=order.index):
                # The pin's carrier is placed after a link that rides on it, so each loads the
                # other.
                moving = [group_of[link] for link in owners if link != GROUND]
                groups = range(min(moving), max(moving) + 1)
            factor = -radius * sense(motion, motion.speed_along(action), sliding=False)
            load = _pin_load(point, other)
            yield FrictionSite(f"pins.{point}", action, factor, load, True, groups, pin.viscous)
    for name, slider in design.mechanism.sliders.items():
        action = placed.along_slide(name)
        factor = -_coefficient(slider, at_rest) * sense(
            motion, motion.speed_along(action), sliding=True
        )
        last = max(group_of[slider.guide], group_of[slider.block])
        load = _slider_load(Joint("slider", name, slider.guide, slider.block), slider.length)
        groups = range(last, last + 1)
        yield FrictionSite(f"sliders.{name}", action, factor, load, False, groups, slider.viscous)

    for strut in design.mechanism.loads:
        if isinstance(strut, GasStrut) and not is_zero(strut.friction):
            action = placed.apart(strut.first, strut.second)[1]
            way = sense(motion, motion.speed_along(action), sliding=True)
            drag = -0.5 * way * strut.friction * strut.scale
            name = f"struts.{strut.name}"
            yield FrictionSite(name, action, 0.0, lambda _: ZERO, False, range(0), preload=drag)

    for index, group in enumerate(design.force_plan):
        for joint in group.joints:
            contact = design.mechanism.contacts[joint.name] if joint.kind == "contact" else None
            name, load, groups = f"{TEETH}{joint.name}", _tooth_load(joint), range(index, index + 1)
            if isinstance(contact, Belt):
                # The tight side carries all the pull, whichever side that is.
                action = tightening(placed, contact)
                yield FrictionSite(name, action, 0.5, load, False, groups, preload=contact.tension)
            if isinstance(contact, Gears):
                # The teeth push apart whichever way they drive, so this too follows the load's
                # size.
                touch, slope = contact_point(placed, joint.name), turn_by(contact.pressure_angle)
                action = placed.between(*joint.links, touch.normal, touch.point)
                yield FrictionSite(name, action, slope.y / slope.x, load, False, groups)


def _tooth_load(joint: Joint) -> Callable[[Reactions], Vec]:
    return lambda reactions: Vec(reactions[joint][0], 0.0)


def _pin_load(point: str, link: str) -> Callable[[Reactions], Vec]:
    return lambda reactions: pin_force(reactions, point, link)


def _slider_load(joint: Joint, length: Real | None) -> Callable[[Reactions], Vec]:
    def load(reactions: Reactions) -> Vec:
        normal, couple = reactions[joint]
        return Vec(normal, 0.0 if length is None else 2.0 * couple / length)

    return load


def _size_and_slope(site: FrictionSite, load: Vec) -> tuple[Real, Vec]:
    if site.is_round:
        size = sqrt(load.squared + TINY)
        return size, load / size
    slope = Vec(sign(load.x), 0.0)
    if not is_zero(load.y):
        slope = choose(abs(load.y) > abs(load.x), Vec(0.0, sign(load.y)), slope)
    return slope.dot(load), slope


def solve_friction(
    program: Program,
    sites: Sequence[FrictionSite],
    frictionless: Reactions,
    effects: Sequence[Reactions],
) -> tuple[list[Real], Real]:
    """Solve size = |bare load + Σ size·effect| at every place, by Newton's method from no friction.

    Returns the sizes and a margin: the system's determinant, which is 1 without friction and falls
    to 0 where friction feeds itself without bound. It is negative where the linkage locks.
    """
    loads = [site.load(frictionless) for site in sites]
    slopes = [[site.load(effect) for effect in effects] for site in sites]

    def linearized(now: Sequence[Real]) -> tuple[list[Real], Matrix]:
        residuals, matrix = [], []
        for row, site in enumerate(sites):
            load = sum(
                (slope * size for slope, size in zip(slopes[row], now, strict=True)), loads[row]
            )
            size, direction = _size_and_slope(site, load)
            residuals.append(size - now[row])
            matrix.append(
                [float(row == c) - direction.dot(slope) for c, slope in enumerate(slopes[row])]
            )
        return residuals, matrix

    sizes = [program.cell(0.0) for _ in sites]
    excess, determinant, lowest = program.cell(1.0), program.cell(1.0), program.cell(0.0)
    with program.repeat(_NEWTON_PASSES):
        going = excess.value > 0.0
        program.leave_unless(going)
        now = [size.value for size in sizes]
        residuals, matrix = linearized(now)
        system = Factored(matrix)
        for cell, step in zip(sizes, system.solve(residuals), strict=True):
            cell.add(step, going)
        allowed = _CONVERGED * sum(map(abs, now), 1e-100)
        excess.set(sum(map(abs, residuals), 0.0) - allowed, going)
        determinant.set(system.determinant, going)
        lowest.set(minimum(system.determinant, lowest.value), going)
    solved = (excess.value <= 0.0) & (determinant.value > 0.0)
    margin = select(solved, determinant.value, lowest.value - 1e-6)
    found = [select(solved, size.value, 0.0) for size in sizes]
    if program.has_slopes:
        # The solution's slopes are those of one more step, in which only the residuals have any.
        residuals, matrix = linearized([program.sloped_like(size, 0.0) for size in found])
        system = Factored([[program.sloped_like(entry, 0.0) for entry in row] for row in matrix])
        found = list(map(program.sloped_like, found, system.solve(residuals), strict=True))
    return found, program.without_slopes(margin)
