"""Gives each design of a batch the assembly that it would have as a study of its own."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analysis.kernel.survey import SINGULAR
from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.mechanism import GROUND, Mechanism
from analysis.solving.approach import (
    KnownAssembly,
    carried_to_start,
    starts_at_change_point,
    starts_of,
    with_drive_travels,
    with_signs_of_seeds,
)
from analysis.solving.assembly import choose_branch, known_at_start, known_from_drawing
from analysis.solving.kernel_calls import start_poses
from analysis.structure.assur_groups import Group
from analysis.structure.turn_counting import counted_near, counted_pairs, sprung_pairs
from studies.format.drawing import Drawing, Frame, as_point, plain

AT_CHANGE_POINT = 1e-9
_RESIZING_STEPS = 8


@dataclass
class DesignBranches:
    """Finds each design's assembly from that of the file's own design.

    `own` is the file's own design, and `branch` its assembly at its start. A design is handed over
    as a function, since most batches need not build it again.
    """

    own: Mechanism
    branch: Branch
    has_change_points: bool

    @cached_property
    def _depends_on_path(self) -> bool:
        """Whether the assembly at another start depends on the motion that leads there.

        If not, the dyads' signs hold at any start, and fix the assembly alone.
        """
        return bool(self.branch.seeds or self.has_change_points or sprung_pairs(self.own))

    @cached_property
    def _starts_at_change_point(self) -> bool:
        return self.has_change_points and bool(starts_at_change_point(self.own, self.branch)[0])

    def from_own_start(self, design: Callable[[], Mechanism], starts_elsewhere: bool) -> Branch:
        """The assembly that the file's start leads to, for links given in their own frames."""
        if not (self._starts_at_change_point or (starts_elsewhere and self._depends_on_path)):
            return self.branch
        found = carried_to_start(design(), known_at_start(self.own, self.branch))
        return dataclasses.replace(found, out_of_reach=0.0)  # then the same roots are meant

    def from_drawing(
        self, design: Callable[[], Mechanism], drawing: Drawing, starts_elsewhere: bool
    ) -> Branch:
        """The assembly that the design's drawing shows, carried to its start."""
        has_limits = self.own.driver.end is not None or bool(self.own.drives)
        is_moved = starts_elsewhere or bool(self.own.drawn_at)
        must_carry = self._starts_at_change_point or (
            is_moved and (has_limits or self._depends_on_path)
        )
        branch = self._as_drawn(self._known.branch if must_carry else self.branch, drawing)
        if not must_carry:
            return _with_its_dimensions(design(), drawing, branch) if branch.seeds else branch
        mechanism, own = design(), self.own.drawn_at or starts_of(self.own)
        drawn = {
            name: position + (self._known.positions[name] - own[name])
            for name, position in (mechanism.drawn_at or starts_of(mechanism)).items()
        }
        standing = with_drive_travels(mechanism, drawn, dict.fromkeys(drawn, 1.0))
        return carried_to_start(
            mechanism, KnownAssembly(drawn, _with_its_dimensions(standing, drawing, branch))
        )

    @cached_property
    def _known(self) -> KnownAssembly:
        """The assembly as drawn, with its springs wound to arrive as `branch` has them."""
        positions, drawn = known_from_drawing(self.own)
        arrived = carried_to_start(self.own, KnownAssembly(positions, drawn)).angles
        angles = dict(self.branch.angles)
        for pair in counted_pairs(self.own):
            angles[pair] += drawn.angles[pair] - float(arrived[pair][0])
        return KnownAssembly(positions, dataclasses.replace(drawn, angles=angles))

    def _as_drawn(self, branch: Branch, drawing: Drawing) -> Branch:
        signs = list(branch.signs)
        for index, group in enumerate(topology_of(self.own).plan):
            if group.has_two_assemblies:
                side = side_of(group, drawing)
                signs[index] = plain(
                    np.where(abs(side) > AT_CHANGE_POINT, np.sign(side), signs[index])
                )
        return dataclasses.replace(branch, signs=tuple(signs), seeds=dict(_seeds(branch, drawing)))


def _with_its_dimensions(standing: Mechanism, drawing: Drawing, branch: Branch) -> Branch:
    """The drawing's assembly, followed in small steps from the drawn dimensions to those given.

    A dyad needs none of that, since its sign holds for any dimensions.
    """
    if not (drawing.moved and branch.seeds):
        return with_signs_of_seeds(standing, branch)
    branch = with_signs_of_seeds(drawing.eased(standing, 0.0), branch)
    plan = topology_of(standing).plan
    for share in np.linspace(0, 1, _RESIZING_STEPS + 1)[1:].tolist():
        margins, poses = start_poses(drawing.eased(standing, share), branch)
        seeds = {
            link: tuple(np.where(margin > 0, new, old) for new, old in zip(*pair, strict=True))
            for group, margin in zip(plan, margins, strict=True)
            for link in group.links
            if link in branch.seeds
            for pair in [(poses[link], branch.seeds[link])]
        }
        branch = dataclasses.replace(branch, seeds=seeds)
    return branch


def poses_with_dimensions(mechanism: Mechanism, drawing: Drawing) -> dict[str, Frame] | None:
    """The frames of one design's links, with its dimensions and its drivers where they are drawn.

    It is None if they cannot be assembled there.
    """
    owners = mechanism.owners()
    hints = {name: as_point(place) for name, place in drawing.places.items() if name in owners}
    drawn = drawing.drive_positions(mechanism)
    standing = with_drive_travels(mechanism, drawn, dict.fromkeys(drawn, 1.0))
    standing = dataclasses.replace(standing, assembly=hints, angles={})
    branch = choose_branch(drawing.eased(standing, 0.0))
    margins, poses = start_poses(standing, _with_its_dimensions(standing, drawing, branch))
    if not (margins >= -SINGULAR).all():
        return None
    frames = {link: Frame(complex(x, y), angle) for link, ((x,), (y,), (angle,)) in poses.items()}
    return {GROUND: Frame(), **frames}


def places_with_dimensions(mechanism: Mechanism, drawing: Drawing) -> dict[str, complex]:
    """Where the drawing's points then stand; none of them if they cannot be assembled."""
    frames = poses_with_dimensions(mechanism, drawing)
    return {} if frames is None else drawing.places_in(frames)


def side_of(group: Group, drawing: Drawing) -> Any:
    """A sine or cosine that has the sign of the dyad's root."""
    first, inner, last = group.chain
    start = drawing.places[first.name]
    if group.kind == "RRR":
        to_inner, to_last = drawing.places[inner.name] - start, drawing.places[last.name] - start
        return np.sin(np.angle(to_inner) - np.angle(to_last))
    slider, end = (last, inner) if group.kind == "RRP" else (inner, last)
    return np.cos(np.angle(drawing.places[end.name] - start) - drawing.direction_of(slider.name))


def _seeds(branch: Branch, drawing: Drawing) -> Iterator[tuple[str, Any]]:
    for link, (_, _, own) in branch.seeds.items():
        origin, angle = drawing.frames[link]
        yield link, (*as_point(origin), plain(counted_near(angle, own)))
