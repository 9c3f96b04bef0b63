"""Joint forces and the input effort, from the last group back to the driver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from analysis.kernel.constraints import drive
from analysis.kernel.friction import TEETH, FrictionSite, Reactions, friction_sites, solve_friction
from analysis.kernel.main_bearings import total_load
from analysis.kernel.motion import Motion
from analysis.kernel.plane import Action
from analysis.kernel.redundancy import LoadSharing
from analysis.kernel.wrenches import AppliedLoad, add, applied_load, inertia, weight
from analysis.lanes.value import Real, is_zero, minimum
from analysis.model.drives import DrivenJoint
from analysis.model.main_bearings import MainBearings
from analysis.structure.joint_graph import Joint, drive_joint


class Forces:
    """The loads, friction and reactions at one position. `at_rest` selects static friction."""

    def __init__(self, motion: Motion, at_rest: bool = False) -> None:
        self._placed = placed = motion.placed
        mechanism = placed.design.mechanism
        self.inertia = {link: inertia(motion, link) for link in mechanism.moving}
        self.weight = {link: weight(placed, link) for link in mechanism.moving}
        self.loads = [applied_load(motion, load) for load in mechanism.loads]
        self.friction: list[tuple[str, AppliedLoad]] = []
        """The friction at each place, under its joint's name."""
        self.teeth: list[tuple[str, AppliedLoad]] = []
        """The forces that push gears apart, and the belts' pull on their pulleys' shafts."""
        self.reactions: Reactions = {}
        self.lock_margin: Real = 1.0

        plan = placed.design.force_plan
        self.sharing = LoadSharing(placed, self._unshared) if any(g.spare for g in plan) else None

        applied = dict(self.inertia)
        add(applied, self.weight)
        for load in self.loads:
            add(applied, *load)
        sites = list(friction_sites(motion, at_rest))
        for site in sites:
            drag = site.viscosity * motion.speed_along(site.action)
            self._apply(applied, site, site.preload - drag)
        sites = [site for site in sites if not is_zero(site.factor)]
        rows = {f"pins.{n}": x for n, x in mechanism.pins.items() if isinstance(x, MainBearings)}
        for groups in [range(len(plan))] if self.sharing else _solved_together(len(plan), sites):
            here = [site for site in sites if site.groups[0] in groups]
            # The rods are solved before their crankshaft, so its bearings' loads are known here.
            for site in (site for site in here if site.name in rows):
                load = total_load(rows[site.name], motion, self.reactions)
                self._apply(applied, site, site.factor * load)
            if here := [site for site in here if site.name not in rows]:
                self._add_friction(groups, here, applied)
            self.reactions |= self._balance(groups, applied)

    @property
    def effort(self) -> Real:
        return self._as_input(self.reactions)

    def effort_at(self, seat: DrivenJoint) -> Real:
        return self.reactions[drive_joint(self._placed.design.mechanism, seat)][0]

    def effort_against(self, action: Action) -> Real:
        """The effort that this action alone would need, without friction."""
        return self._as_input(self.reactions_to(action))

    def reactions_to(self, action: Action) -> Reactions:
        """The reactions to this action alone, without friction."""
        return self._balance(range(len(self._placed.design.force_plan)), dict(action))

    def _as_input(self, reactions: Reactions) -> Real:
        """The first drive's effort, or for an actuator the driver's effort of equal power."""
        mechanism = self._placed.design.mechanism
        joint = drive_joint(mechanism, mechanism.actuators[0])
        if mechanism.actuator is None:
            return reactions[joint][0]
        action = drive(self._placed, joint)[0].action
        return reactions[joint][0] * Motion(self._placed, 1.0).speed_along(action)

    def of_joints(self) -> Iterator[tuple[Joint, AppliedLoad]]:
        """Every reaction, with its action on the links."""
        sizes = {joint: iter(forces) for joint, forces in self.reactions.items()}
        for index in range(len(self._placed.design.force_plan)):
            for constraint in self._placed.force_system(index).constraints:
                joint = constraint.joint
                yield joint, AppliedLoad(constraint.action, next(sizes[joint]))

    def _apply(self, applied: Action, site: FrictionSite, strength: Real) -> None:
        if not is_zero(strength):
            kept = self.teeth if site.name.startswith(TEETH) else self.friction
            kept.append((site.name, AppliedLoad(site.action, strength)))
            add(applied, site.action, strength)

    def _balance(self, groups: range, applied: Action) -> Reactions:
        reactions = self._unshared(groups, applied)
        return self.sharing.shared(reactions) if self.sharing else reactions

    def _unshared(self, groups: range, applied: Action) -> Reactions:
        """Find the groups' reactions, and pass them on to earlier links in `applied`."""
        reactions: Reactions = {}
        for index in reversed(groups):
            system = self._placed.force_system(index)
            forces = system.reactions(applied)
            for constraint, force in zip(system.constraints, forces, strict=True):
                reactions.setdefault(constraint.joint, []).append(force)
                add(applied, constraint.action, force)
        return reactions

    def _add_friction(self, groups: range, sites: Sequence[FrictionSite], applied: Action) -> None:
        frictionless = self.reactions | self._balance(groups, dict(applied))
        effects = []
        for site in sites:
            alone: Action = {}
            add(alone, site.action, site.factor)
            effects.append(self._balance(groups, alone))
        sizes, margin = solve_friction(self._placed.design.program, sites, frictionless, effects)
        self.lock_margin = minimum(margin, self.lock_margin)
        for site, size in zip(sites, sizes, strict=True):
            self._apply(applied, site, site.factor * size)


def _solved_together(count: int, sites: Sequence[FrictionSite]) -> list[range]:
    """Runs of groups that friction ties to each other, last run first."""
    tied = {index for site in sites for index in site.groups[1:]}
    starts = [index for index in range(count) if index not in tied]
    return [range(a, b) for a, b in zip(starts, [*starts[1:], count], strict=True)][::-1]
