"""What each joint demands, as wrenches that must do no work.

One list of wrenches gives a group's Jacobian for velocities, accelerations and Newton's method,
and transposed, its equilibrium.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from analysis.kernel import belts
from analysis.kernel.contacts import contact_point
from analysis.kernel.linear_systems import Factored, LeastSquares, dot
from analysis.kernel.plane import NOTHING, Action, Screw, Vec, couple_between, force_at
from analysis.kernel.poses import Poses
from analysis.kernel.slot_curves import trace_at
from analysis.lanes.value import Real, sqrt
from analysis.model.contacts import Belt
from analysis.model.mechanism import CurvedSlot
from analysis.structure.assur_groups import Group
from analysis.structure.joint_graph import Joint


class Constraint(NamedTuple):
    """One equation of a joint."""

    joint: Joint
    action: Action
    """What a unit reaction does to the joint's two links."""
    error: Callable[[], Real]
    """How far the poses are from meeting the constraint."""
    is_turning: bool = False
    """Whether the constraint's error is an angle, and its reaction a couple."""


def pin(placed: Poses, joint: Joint) -> list[Constraint]:
    """The point is the same on both links. The reactions are the force on the second, x and y."""
    first, second = (placed.arm(link, joint.name) for link in joint.links)

    def along(axis: Vec) -> Constraint:
        action = {joint.first: force_at(-axis, first), joint.second: force_at(axis, second)}
        gap = lambda: placed.point(joint.second, joint.name) - placed.point(joint.first, joint.name)  # noqa: E731
        return Constraint(joint, action, lambda: gap().dot(axis))

    return [along(Vec(1.0, 0.0)), along(Vec(0.0, 1.0))]


def slider(placed: Poses, joint: Joint) -> list[Constraint]:
    """The block stays on the line and parallel to it. The reactions are normal force and couple."""
    guide, block = (placed.slide(joint.name, link) for link in joint.links)
    on_line = Constraint(
        joint,
        placed.on_block(joint.name, guide.direction.left),
        lambda: guide.direction.cross(block.point - guide.point),
    )
    couple, slot = couple_between(*joint.links), placed.design.mechanism.sliders[joint.name]
    if not isinstance(slot, CurvedSlot):
        turned = lambda: block.direction.turned_back(guide.direction).angle  # noqa: E731
        return [on_line, Constraint(joint, couple, turned, is_turning=True)]
    # The rider turns as the pin moves along the curve. It has no mass, so that takes no force.
    back = -guide.direction / trace_at(slot.curve, placed.slot_parameter(slot)).rate.length
    action = {link: x.plus(couple[link]) for link, x in placed.on_block(joint.name, back).items()}
    ahead = lambda: back.dot(block.point - guide.point)  # noqa: E731
    return [on_line, Constraint(joint, action, ahead, is_turning=True)]


def drive(placed: Poses, joint: Joint) -> list[Constraint]:
    """The driven coordinate has its value. The reaction is the input torque or force."""
    given = lambda: placed.inputs[joint.seat_name]  # noqa: E731
    if joint.name:
        offset = lambda: placed.slider_position(joint.name) - given().position  # noqa: E731
        return [Constraint(joint, placed.along_slide(joint.name), offset)]
    first, second = (placed.poses[link].turn for link in joint.links)
    lead = lambda: second.turned_back(first).turned_back(given().turn).angle  # noqa: E731
    return [Constraint(joint, couple_between(*joint.links), lead, is_turning=True)]


def contact(placed: Poses, joint: Joint) -> list[Constraint]:
    """The reactions are forces on the second link: along the normal, across it, or both."""
    if isinstance(belt := placed.design.mechanism.contacts[joint.name], Belt):
        return [Constraint(joint, belts.turning(placed, belt), lambda: belts.slip(placed, belt))]
    touch = contact_point(placed, joint.name)
    return [
        Constraint(joint, placed.between(*joint.links, direction, touch.point), error)
        for direction, error in ((touch.normal, touch.gap), (touch.normal.left, touch.slip))
        if error is not None
    ]


_KINDS = {"pin": pin, "slider": slider, "drive": drive, "contact": contact}


def constraints_of(placed: Poses, joint: Joint) -> list[Constraint]:
    return _KINDS[joint.kind](placed, joint)


class System:
    """A group's constraints at one position, factored once for every use."""

    def __init__(self, placed: Poses, group: Group) -> None:
        self.links = group.links
        self.constraints = [c for joint in group.joints for c in constraints_of(placed, joint)]
        self.arms = [placed.design.size if c.is_turning else 1.0 for c in self.constraints]
        """The lever arms that turn each error into a length, and each reaction into a force."""
        rows = [self._as_row(constraint.action) for constraint in self.constraints]
        self._jacobian = LeastSquares(rows, self.arms) if group.spare else Factored(rows)
        self.determinant = self._jacobian.determinant

    def _as_row(self, screws: Mapping[str, Screw]) -> list[Real]:
        return [part for link in self.links for part in screws.get(link, NOTHING)]

    def misfit(self) -> Real:
        errors = [c.error() * arm for c, arm in zip(self.constraints, self.arms, strict=True)]
        return sqrt(dot(errors, errors))

    def twists(self, rates: Sequence[Real]) -> dict[str, Screw]:
        """How the links must move for each constraint to change at its rate."""
        parts = self._jacobian.solve(rates)
        return {link: Screw(*parts[3 * i : 3 * i + 3]) for i, link in enumerate(self.links)}

    def reactions(self, applied: Action) -> list[Real]:
        """The reactions that hold the links against `applied`."""
        return self._jacobian.solve_transposed([-part for part in self._as_row(applied)])
