"""How far the joints' play lets a point, a link or a slide stand from its place.

By virtual work, that is the sum over the gaps of their reach times their load, under a unit load at
the output with the drives held. It is of first order in the play.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

from analysis.kernel.design import Design
from analysis.kernel.friction import TEETH, Reactions, friction_sites
from analysis.kernel.gaps import gaps_of
from analysis.kernel.plane import Action, Screw, Vec, force_at, turn_by
from analysis.kernel.state import Signal, State
from analysis.kernel.survey import NOWHERE
from analysis.lanes.maths import TINY
from analysis.lanes.program import Program
from analysis.lanes.value import Mask, Real, is_zero, maximum, select, sqrt
from analysis.model.mechanism import GROUND, Mechanism
from analysis.structure.assur_groups import Group

_AXES = {"x": Vec(1.0, 0.0), "y": Vec(0.0, 1.0)}
_DIRECTIONS = 48
"""Tried over half a turn. Should they lead to the wrong maximum, it is low by under 0.06 %."""
_HALVINGS = 16
_NO_LOAD = 1e-7


def signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    if not mechanism.play:
        return
    for name in mechanism.sliders:
        yield f"sliders.{name}.play", Signal("length", partial(_of_slide, name), on_demand=True)
    for link in mechanism.moving:
        yield f"links.{link}.play", Signal("angle", partial(_of_link, link), on_demand=True)
    for point in mechanism.owners():
        key = f"points.{point}.play"
        yield key, Signal("length", partial(_of_point, point, None), on_demand=True)
        for name, axis in _AXES.items():
            yield f"{key}.{name}", Signal("length", partial(_of_point, point, axis), on_demand=True)


def _of_slide(name: str, state: State) -> Real:
    return _along(state, state.placed.along_slide(name))


def _of_link(link: str, state: State) -> Real:
    return _along(state, {link: Screw(0.0, 0.0, 1.0)})


def _of_point(point: str, axis: Vec | None, state: State) -> Real:
    """At a pin each link has the point in a place of its own, and the furthest counts."""
    riders, found = state.design.mechanism.riders, []
    for link in (n for n in state.design.owners[point] if n != GROUND and n not in riders):
        arm, turn = state.placed.arm(link, point), state.placed.poses[link].turn
        if axis is not None:
            found.append(_along(state, {link: force_at(axis, arm)}))
        else:  # in the link's own frame, so that a turned drawing gives the same number
            found.append(_any_way(state, [{link: force_at(x, arm)} for x in (turn, turn.left)]))
    return reduce(maximum, found, 0.0)


def _along(state: State, action: Action) -> Real:
    reactions = state.forces.reactions_to(action)
    return _unless_adrift(state, [reactions], _furthest(state, _teeth(state), reactions))


def _any_way(state: State, actions: Sequence[Action]) -> Real:
    """The most under a unit force in any direction. `actions` are those along two axes."""
    x, y = map(state.forces.reactions_to, actions)
    teeth = _teeth(state)

    def toward(way: Vec) -> Real:
        return _furthest(state, teeth, _combined(_combined({}, x, way.x), y, way.y))

    return _unless_adrift(state, [x, y], toward(_best_direction(state.design.program, toward)))


type _Teeth = list[tuple[Callable[[Reactions], Vec], Reactions]]


def _teeth(state: State) -> _Teeth:
    """Each mesh's or belt's load, with the reactions to the side force that a unit of it brings.

    Through those, the play of the shafts' bearings adds to the backlash.
    """
    return [
        (site.load, _combined({}, state.forces.reactions_to(site.action), site.factor))
        for site in friction_sites(state.unit_motion, at_rest=False)
        if site.name.startswith(TEETH)
    ]


def _combined(first: Reactions, second: Reactions, times: Real) -> Reactions:
    return {
        joint: [a + b * times for a, b in zip(first.get(joint, [0.0] * len(x)), x, strict=True)]
        for joint, x in second.items()
    }


def _furthest(state: State, teeth: _Teeth, reactions: Reactions) -> Real:
    """Σ reach·|load|, to the worse side: teeth push apart whichever way they are loaded."""
    mechanism, sums = state.design.mechanism, []
    for side in (1.0, -1.0) if teeth else (1.0,):
        total = _combined({}, reactions, side)
        for load, apart in teeth:
            total = _combined(total, apart, abs(load(reactions).x))
        gaps = gaps_of(mechanism)
        sums.append(
            sum(mechanism.play[g.key].reach * _size(g.load(mechanism, total)) for g in gaps)
        )
    return reduce(maximum, sums)


def _size(load: Vec) -> Real:
    return abs(load.x) if is_zero(load.y) else sqrt(load.squared + TINY)


def _best_direction(program: Program, value: Callable[[Vec], Real]) -> Vec:
    """Try even directions, and then both sides of the best by ever smaller turns."""
    highest, best = program.cell(-1.0), [program.cell(1.0), program.cell(0.0)]

    def keep_if_higher(way: Vec) -> None:
        is_higher = (found := value(way)) > highest.value
        for cell, new in zip((highest, *best), (found, way.x, way.y), strict=True):
            cell.set(new, is_higher)

    with program.repeat(_DIRECTIONS) as count:
        keep_if_higher(turn_by(count.value * (math.pi / _DIRECTIONS)))
    step = program.cell(math.pi / _DIRECTIONS)
    with program.repeat(_HALVINGS):
        step.set(0.5 * step.value)
        middle, turn = Vec(best[0].value, best[1].value), turn_by(step.value)
        keep_if_higher(middle.turned(turn))
        keep_if_higher(middle.turned_back(turn))
    # At a maximum, the direction's own change changes nothing.
    return Vec(*(program.sloped_like(cell.value, 0.0) for cell in best))


def _unless_adrift(state: State, loads: Sequence[Reactions], value: Real) -> Real:
    """Past a change point, play lets a group take either assembly, so nothing bounds what it holds.

    Spare joints may carry the group through.
    """
    design = state.design
    if not design.branch.change_points:
        return value
    is_adrift: Mask = False
    for index, group in enumerate(design.plan):
        if not any(later.spare for later in design.plan[index:]):
            is_adrift = is_adrift | (_changes_root(design, index) & _passes(loads, group))
    return select(is_adrift, math.inf, value)


def _changes_root(design: Design, group: int) -> Mask:
    changes: Mask = False
    for passed, at in enumerate(design.branch.change_points):
        before, after = (design.stretches.read(float(passed + n))[group] for n in (0, 1))
        changes = changes | ((at < NOWHERE) & (before * after < 0.0))
    return changes


def _passes(loads: Sequence[Reactions], group: Group) -> Mask:
    """Whether the loads cross the group. One that stands on an outer pin loads that pin alone."""
    sizes = dict.fromkeys(((joint.kind, joint.name) for joint in group.joints), 0.0)
    for joint, forces in (each for reactions in loads for each in reactions.items()):
        if (joint.kind, joint.name) in sizes:
            sizes[joint.kind, joint.name] += sum(map(abs, forces))
    return sum(select(size > _NO_LOAD, 1.0, 0.0) for size in sizes.values()) > 1.5
