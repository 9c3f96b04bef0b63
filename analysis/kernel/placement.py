"""Where every link is, at one position of the driver."""

from __future__ import annotations

from collections.abc import Mapping

from analysis.kernel.constraints import System
from analysis.kernel.contacts import contact_point
from analysis.kernel.design import Design
from analysis.kernel.dyads import DYADS, Body
from analysis.kernel.plane import AT_REST, Line, Pose, Vec, turn_by
from analysis.kernel.poses import Memory, Poses
from analysis.kernel.stops import stop_margin
from analysis.lanes.maths import TINY
from analysis.lanes.value import Mask, Real, maximum, minimum, select
from analysis.model.contacts import Rolling, Rope
from analysis.model.drives import DrivenJoint
from analysis.model.mechanism import curved_slots
from analysis.structure.assur_groups import Group, driven_joint
from analysis.structure.joint_graph import Joint

POSE = ("x", "y", "angle")
_NEWTON_PASSES = 40
_LARGEST_STEP = 0.5
_CONVERGED = 1e-9  # the step that is this small is still taken, which squares the error
_SETTLED = 1e-6  # near a change point, rounding keeps the steps from getting smaller
_CLOSED = 1e-15
_FIT_TOLERANCE = 1e-6
"""Spare joints may be out by this share of the mechanism's size, which rounded input needs."""
_MISFIT_MARGIN = 1e-3
"""If spare joints are out by more, the margin is minus the sum of this and their misfit."""


class _FirstMemory(dict[tuple[str, str], Real]):
    """What is known before any motion. Stops are then left out: they must choose no assembly."""


def first_memory(design: Design) -> Memory:
    memory: dict[tuple[str, str], Real] = {
        (link, "angle"): design.mechanism.links[link].drawn_angle for link in design.counted
    }
    slots = curved_slots(design.mechanism).values()
    memory |= {(slot.block, "laps"): slot.zero for slot in slots if slot.curve.is_closed}
    memory |= {
        (name, "centres"): c.leaves if isinstance(c, Rope) else 0.0
        for name, c in design.mechanism.contacts.items()
        if isinstance(c, Rolling | Rope)
    }
    for link, seed in design.branch.seeds.items():
        memory.update({(link, part): value for part, value in zip(POSE, seed, strict=True)})
    return _FirstMemory(memory)


class Placement(Poses):
    """Places every group in turn. `near` holds the guesses and whole turns of a nearby position."""

    def __init__(
        self, design: Design, position: Real, near: Memory, turn: Vec | None = None
    ) -> None:
        super().__init__(design, position, near, turn)
        self.margins: dict[int, Real] = {}
        """How far each group that can fail to assemble is from failing, by its index."""
        self._systems: dict[int, System] = {}
        self._signs = design.root_signs(position)
        slots = curved_slots(design.mechanism).values()
        for index, group in enumerate(design.plan):
            if group.kind == "stop":
                if not isinstance(near, _FirstMemory):
                    self.margins[index] = stop_margin(self, group.stop)
            elif group.kind == "driven":
                self._place_driven(group)
            elif group.kind == "general":
                self.margins[index] = self._place_general(index, group)
            else:
                self.margins[index] = self._place_dyad(index, group)
            for link in group.links:
                if link in design.counted:
                    self._count_turns(link)
                elif link not in self.angles and any(slot.guide == link for slot in slots):
                    self.angles[link] = self.poses[link].turn.angle
        for slot in (slot for slot in slots if slot.curve.is_closed):
            self.memory[slot.block, "laps"] = self.slot_parameter(slot)
        for name, contact in design.mechanism.contacts.items():
            if isinstance(contact, Rolling | Rope):
                key = name, "centres"
                self.memory[key] = self.unwrapped(key, contact_point(self, name).normal)

    def system(self, index: int) -> System:
        if index not in self._systems:
            self._systems[index] = System(self, self.design.plan[index])
        return self._systems[index]

    def force_system(self, index: int) -> System:
        if self.design.force_plan is self.design.plan:
            return self.system(index)
        if ~index not in self._systems:
            self._systems[~index] = System(self, self.design.force_plan[index])
        return self._systems[~index]

    def _count_turns(self, link: str) -> None:
        if DrivenJoint(link) in self.design.mechanism.seats:
            self.angles[link] = self.inputs[link].position
        elif link not in self.angles:
            key = link, "angle"
            self.angles[link] = self.memory[key] = self.unwrapped(key, self.poses[link].turn)

    def _within(self, group: Group, driven: Joint, base: str) -> Pose:
        """The pose that the drive gives the other link of its joint, in the frame of `base`."""
        drive = next(joint for joint in group.joints if joint.kind == "drive")
        position, turn, *_ = self.inputs[drive.seat_name]
        first, second = (self.design.place_of(driven, link) for link in driven.links)
        if driven.kind == "slider":
            along = first.point + first.direction * position
            pose = Pose(along, second.point, first.direction.turned_back(second.direction))
        else:
            way = 1.0 if driven.second == drive.second else -1.0
            pose = Pose(first.point, second.point, Vec(turn.x, way * turn.y))
        return pose if base == driven.first else pose.inverse

    def _fix(self, link: str, pose: Pose) -> None:
        # Twists belong to the anchor, so it must not be a point that wanders over the link.
        anchor = self.design.anchor(link)
        self.poses[link] = Pose(pose.at(anchor), anchor, pose.turn)

    def _place_driven(self, group: Group) -> None:
        driven = driven_joint(group.joints)
        assert driven is not None
        (link,) = group.links
        base = driven.first if link == driven.second else driven.second
        self._fix(link, self.poses[base].carrying(self._within(group, driven, base)))

    def _place_dyad(self, index: int, group: Group) -> Real:
        frames = {body[0]: AT_REST for body in group.bodies}
        if driven := driven_joint(group.joints):
            frames[driven.second] = self._within(group, driven, driven.first)

        def located(joint: Joint, links: tuple[str, ...], poses: Mapping[str, Pose]) -> Line:
            link = next(link for link in joint.links if link in links)
            return poses[link].line(self.design.place_of(joint, link))

        first, second = (
            Body(
                located(outer, tuple(self.poses), self.poses),
                located(outer, body, frames),
                located(group.chain[1], body, frames),
            )
            for body, outer in zip(group.bodies, group.chain[::2], strict=True)
        )
        *poses, margin = DYADS[group.kind](first, second, self._signs[index], self.design.size)
        for body, pose in zip(group.bodies, poses, strict=True):
            if len(body) == 1:
                self.poses[body[0]] = pose
            else:
                for link in body:
                    self._fix(link, pose.carrying(frames[link]))
        return margin

    def _place_general(self, index: int, group: Group) -> Real:
        """Newton's method from the nearby position. The margin is the squared determinant."""
        program, size = self.design.program, self.design.size
        cells = {
            (link, part): program.cell(self.memory[link, part])
            for link in group.links
            for part in POSE
        }
        last_step = program.cell(1.0)

        def take_poses() -> None:
            for link in group.links:
                x, y, self.angles[link] = (cells[link, part].value for part in POSE)
                self.poses[link] = Pose(
                    Vec(x, y), self.design.anchor(link), turn_by(self.angles[link])
                )

        with program.repeat(_NEWTON_PASSES):
            going: Mask = last_step.value > _CONVERGED
            program.leave_unless(going)
            take_poses()
            system = System(self, group)
            errors = [constraint.error() for constraint in system.constraints]
            # At a change point the step would be zero over zero.
            apart = sum(map(abs, errors), 0.0) > _CLOSED * size
            steps = system.twists([-error for error in errors])
            turned: Real = TINY
            moved: Real = 0.0
            for step in steps.values():
                turned = maximum(turned, abs(step.about))
                moved = moved + (abs(step.x) + abs(step.y)) / size
            damping = minimum(_LARGEST_STEP / turned, 1.0) if len(steps) > 1 else 1.0
            for link, step in steps.items():
                for part, change in zip(POSE, step, strict=True):
                    cells[link, part].add(change * damping, going & apart)
            last_step.set(select(apart, moved + turned, 0.0), going)
        converged = last_step.value <= _SETTLED
        for key, cell in cells.items():
            cell.set(select(converged, cell.value, self.memory[key]))
            self.memory[key] = cell.value
        take_poses()
        scaled = self.system(index).determinant * self._signs[index]
        margin = scaled * abs(scaled)
        if group.spare:
            misfit = self.system(index).misfit() / size
            margin = select(misfit < _FIT_TOLERANCE, margin, -_MISFIT_MARGIN - misfit)
        return select(converged, margin, -1.0)
