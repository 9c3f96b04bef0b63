"""Finds a mechanism's assemblies at the driver's start, and the one nearest to its hints."""

from __future__ import annotations

import cmath
import dataclasses
import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.kernel.signals import joints_by_key
from analysis.kernel.survey import NEAR_CHANGE_POINT, SINGULAR
from analysis.kernel.topology import cached, topology_of
from analysis.model.branch import Branch
from analysis.model.errors import InputError, listed, unknown
from analysis.model.mechanism import GROUND, Mechanism, Slot, dimensions_of, with_driver
from analysis.model.numbers import Array, subset
from analysis.solving.approach import (
    KnownAssembly,
    carried_to_start,
    just_beyond,
    starts_at_change_point,
    starts_of,
    travels_between,
    with_drive_travels,
)
from analysis.solving.kernel_calls import start_gains, start_poses
from analysis.structure.assur_groups import Group, Plan
from analysis.structure.turn_counting import branch_angles, counted_pairs, start_angles

_MOST_KEPT = 64
_RANDOM_STARTS = 256
_SAME = 1e-6
_PLAINLY = 1e-6
_NOT_HELD = 1e5
"""Joints that multiply a load by this much hold it only through rounding."""


@dataclass(frozen=True)
class _Candidates:
    """A batch of assemblies, the likeliest first."""

    branch: Branch
    margins: Array
    poses: dict[str, Array]
    points: dict[str, Array]
    """Complex positions of the points placed so far."""
    distance: Array
    """The sum of squared distances from the hints."""


def choose_branch(mechanism: Mechanism) -> Branch:
    """The assembly nearest to the hints, for one design."""
    for point in mechanism.assembly:
        if point not in mechanism.owners():
            raise unknown("point", point, mechanism.owners(), f"assembly.{point}")
    if mechanism.drawn_at:
        return _carried_from_drawing(mechanism)
    if (plain := plainly_hinted_branch(mechanism)) is not None:
        return plain
    branch = _nearest_to_hints(mechanism)
    if joints := near_singular_joints(mechanism, branch, _NOT_HELD):
        raise InputError(
            f"{listed(joints)} do not hold their links: together they leave a turning or a sliding "
            "free, which only an endless force would resist. Move them apart, or use a slider, "
            "which takes a moment.",
            joints[0],
        )
    return with_its_angles(mechanism, branch)


def plainly_hinted_branch(mechanism: Mechanism) -> Branch | None:
    """The same from one call of the kernel, for a few dyads whose hints leave no doubt."""
    topology = topology_of(mechanism)
    every = cached(("every branch", topology), lambda: _every_branch(topology.plan))
    if not every.signs or mechanism.drawn_at:
        return None
    margins, poses = start_poses(mechanism, every)
    distances = [0.0] * margins.shape[1]
    for point, hint in mechanism.assembly.items():
        if point in mechanism.links[GROUND].points:
            continue
        if (link := next((n for n in poses if point in mechanism.links[n].points), None)) is None:
            return None
        points = mechanism.links[link].points
        arm = complex(*points[point]) - complex(*next(iter(points.values())))
        for index, (x, y, angle) in enumerate(poses[link].T.tolist()):
            miss = complex(x, y) + arm * cmath.exp(1j * angle) - complex(*hint)
            distances[index] += miss.real**2 + miss.imag**2
    best, *others = sorted(range(len(distances)), key=distances.__getitem__)
    lead = _PLAINLY * _size(mechanism) ** 2
    if not (margins[:, best].min() > _PLAINLY and math.isfinite(sum(distances))):
        return None
    if others and not distances[others[0]] > distances[best] + lead:
        return None
    angles = start_angles(
        mechanism, {link: pose[:, best : best + 1] for link, pose in poses.items()}
    )
    signs = tuple([float(sign[best]) for sign in every.signs])
    return Branch(signs, angles=branch_angles(mechanism, angles))


def _every_branch(plan: Plan) -> Branch:
    """All assemblies as one batch; no signs if they are many, or not all dyads."""
    ways = [(1.0, -1.0) if group.has_two_assemblies else (1.0,) for group in plan]
    if any(group.kind == "general" for group in plan) or math.prod(map(len, ways)) > _MOST_KEPT:
        return Branch(())
    return Branch(tuple(np.array(list(itertools.product(*ways))).T.copy()))


def with_its_angles(mechanism: Mechanism, branch: Branch) -> Branch:
    angles = start_angles(mechanism, start_poses(mechanism, branch)[1])
    return dataclasses.replace(branch, angles=branch_angles(mechanism, angles))


def near_singular_joints(mechanism: Mechanism, branch: Branch, gain: float) -> list[str]:
    """The keys of joints that multiply a load by more than `gain`, at the start and beyond it."""
    if not branch.seeds:
        return []
    at_start, later = (
        start_gains(each, branch) for each in (mechanism, _moved_on(mechanism, 0.05))
    )
    slotted = {
        f"pins.{each.point}" for each in mechanism.sliders.values() if isinstance(each, Slot)
    }
    keys = {joint: key for key, joint in joints_by_key(mechanism).items() if key not in slotted}
    return [
        keys[joint]
        for joint in at_start
        if joint in keys and not (at_start[joint] < gain or later[joint] < gain)
    ]


def known_from_drawing(mechanism: Mechanism) -> KnownAssembly:
    """One design's assembly as it is drawn, or just beyond if it is drawn at a change point."""
    drawn = mechanism.drawn_at or starts_of(mechanism)
    travels = dict.fromkeys(drawn, 1.0)
    if mechanism.drives:
        travels = dict(next(travels_between(mechanism, drawn, starts_of(mechanism))))
    standing = dataclasses.replace(
        with_drive_travels(mechanism, drawn, travels), loads=mechanism.loads
    )
    if mechanism.drawn_at:
        standing = dataclasses.replace(standing, angles={})
    return known_at_start(standing, choose_branch(standing))


def known_at_start(mechanism: Mechanism, branch: Branch) -> KnownAssembly:
    starts = starts_of(mechanism)
    positions = just_beyond(mechanism, starts, starts_at_change_point(mechanism, branch))
    return KnownAssembly(positions, branch)


def _carried_from_drawing(mechanism: Mechanism) -> Branch:
    branch = subset(carried_to_start(mechanism, known_from_drawing(mechanism)), 0)
    if branch.out_of_reach:
        raise InputError(
            "the mechanism cannot move from where it is drawn to this start. Leave start out, to "
            "begin as drawn and be told how far it goes.",
            "driver.start",
        )
    wound = {pair: branch.angles[pair] for pair in counted_pairs(mechanism)}
    return with_its_angles(
        dataclasses.replace(mechanism, angles={**wound, **mechanism.angles}), branch
    )


def _nearest_to_hints(mechanism: Mechanism) -> Branch:
    candidates = _search(mechanism)
    at_change_point = _starts_at_change_point(mechanism, candidates)
    if at_change_point:
        at_start, candidates = candidates, _search(_moved_on(mechanism))
        branch = _scaled_for_change_point(mechanism, candidates.branch, at_start)
        candidates = dataclasses.replace(candidates, branch=branch)
    size = _size(mechanism)
    closes = (candidates.margins >= -SINGULAR).all(axis=0)
    slack = (1e-3 if at_change_point else 1e-9) * size**2
    tied = np.flatnonzero(closes & (candidates.distance <= candidates.distance[0] + slack))
    tied = _least_wound(mechanism, candidates, tied)
    apart = [
        p
        for p, places in candidates.points.items()
        if (abs(places[tied] - places[tied[:1]]) > _SAME * size).any()
    ]
    if apart and at_change_point and any(point in mechanism.assembly for point in apart):
        # The hint lies at the change point itself: take the way out on which the links turn least.
        turned = sum(
            abs(np.sin(pose[2, tied] - at_start.poses[link][2, 0]))
            for link, pose in candidates.poses.items()
        )
        return subset(candidates.branch, int(tied[np.argmin(turned)]))
    if apart:
        raise _ambiguous(mechanism, candidates, tied, apart)
    return subset(candidates.branch, int(tied[0]) if len(tied) else 0)


def _least_wound(mechanism: Mechanism, candidates: _Candidates, rows: Array) -> Array:
    """The rows with the fewest whole turns. A rack meshed a turn further on is no new assembly."""
    turns = np.zeros(len(rows))
    for link in candidates.branch.seeds:
        off = abs(candidates.poses[link][2, rows] - mechanism.links[link].drawn_angle)
        turns += np.floor(off / (2 * np.pi) + 0.5 - _SAME)
    return rows[turns == turns.min(initial=np.inf)]


def _hinted_at_start(mechanism: Mechanism) -> Mechanism:
    """A drawing in another position is carried to the start, which gives the hints there."""
    if not mechanism.drawn_at:
        return mechanism
    places = points_at_start(mechanism, _carried_from_drawing(mechanism))
    hints = {point: (z.real, z.imag) for point, z in places.items()}
    return dataclasses.replace(mechanism, assembly=hints, drawn_at={})


def _starts_at_change_point(mechanism: Mechanism, candidates: _Candidates) -> bool:
    """Whether the best candidate starts at a change point.

    A general group's margin is scaled to one at the start, so there the sign of a change point is
    that the margin soars as the driver moves on.
    """
    if (np.abs(candidates.margins[:, 0]) <= SINGULAR).any():
        return True
    return bool(candidates.branch.seeds) and bool(_leaves_singularity(mechanism, candidates).any())


def _leaves_singularity(mechanism: Mechanism, candidates: _Candidates) -> Array:
    """For each group, whether it is general and leaves a singular position."""
    margins = start_poses(_moved_on(mechanism), subset(candidates.branch, 0))[0][:, 0]
    general = np.array([group.kind == "general" for group in topology_of(mechanism).plan])
    return general & ((abs(margins) > 1 / NEAR_CHANGE_POINT) | (margins == -1))


def _scaled_for_change_point(mechanism: Mechanism, branch: Branch, at_start: _Candidates) -> Branch:
    """Scale the signs, so that a general group's margin is as small here as a dyad's would be."""
    if not branch.seeds:
        return branch
    scales = np.where(_leaves_singularity(mechanism, at_start), NEAR_CHANGE_POINT, 1.0)
    return dataclasses.replace(
        branch, signs=tuple(map(np.multiply, branch.signs, scales, strict=True))
    )


def all_branches(mechanism: Mechanism) -> list[Branch]:
    """Every assembly that other dimensions of this design might have, the hinted one first."""
    candidates = _search(_hinted_at_start(mechanism))
    places = np.array([np.zeros(len(candidates.distance)), *candidates.points.values()]).T
    # Assemblies that put every point in the same place could not be told apart in a study file.
    return [
        with_its_angles(mechanism, subset(candidates.branch, index))
        for index, row in enumerate(places)
        if (abs(places[:index] - row).max(axis=1) > _SAME * _size(mechanism)).all()
    ]


def points_at_start(mechanism: Mechanism, branch: Branch) -> dict[str, complex]:
    """Where one design's moving points are."""
    points = _points(mechanism, start_poses(mechanism, branch)[1], mechanism.moving)
    return {name: complex(places[0]) for name, places in points.items()}


class AmbiguousAssembly(InputError):
    """The hints do not choose one assembly. `places` are where `point` could be, in metres."""

    def __init__(self, point: str, places: list[complex], hinted: bool) -> None:
        self.point, self.places, self.hinted = point, places, hinted
        super().__init__("", "assembly")
        self.reword(1.0)

    def reword(self, unit: float) -> None:
        options = " or ".join(
            f"{self.point} = [{z.real / unit:.4g}, {z.imag / unit:.4g}]" for z in self.places
        )
        cause = "the hint is equally near to both" if self.hinted else "nothing says which is meant"
        self.args = (
            f"assembly: the linkage can be assembled in more than one way, and {cause}. "
            f"Under [assembly], give {options}.",
        )


def _ambiguous(
    mechanism: Mechanism, candidates: _Candidates, tied: Array, apart: list[str]
) -> InputError:
    places = candidates.points[apart[0]][tied]
    other = places[np.argmax(abs(places - places[0]))]
    return AmbiguousAssembly(apart[0], [places[0], other], apart[0] in mechanism.assembly)


def _moved_on(mechanism: Mechanism, travel: float = NEAR_CHANGE_POINT) -> Mechanism:
    driver = mechanism.driver
    way = np.sign(driver.speed or 1.0) if driver.end is None else np.sign(driver.end - driver.start)
    step = travel * float(way) * (1.0 if driver.turning else _size(mechanism))
    return with_driver(mechanism, start=driver.start + step)


def _size(mechanism: Mechanism) -> float:
    return float(max(dimensions_of(mechanism), default=0.0)) or 1.0


def _search(mechanism: Mechanism) -> _Candidates:
    """Go group by group, keeping the partial assemblies that are nearest to the hints."""
    plan = topology_of(mechanism).plan
    general = [link for group in plan if group.kind == "general" for link in group.links]
    branch = Branch(tuple(np.ones(1) for _ in plan), {link: (np.zeros(1),) * 3 for link in general})
    candidates = _ranked(mechanism, plan, 0, branch)
    for index, group in enumerate(plan):
        count = len(candidates.distance)
        if group.has_two_assemblies:
            branch = subset(candidates.branch, np.repeat(np.arange(count), 2))
            branch = _with_sign(branch, index, np.tile([1.0, -1.0], count))
        elif group.kind == "general":
            branch = _solutions(mechanism, candidates, index, group)
        else:
            branch = candidates.branch
        candidates = _ranked(mechanism, plan, index + 1, branch)
    return candidates


def _with_sign(branch: Branch, index: int, sign: Array) -> Branch:
    return dataclasses.replace(
        branch, signs=(*branch.signs[:index], sign, *branch.signs[index + 1 :])
    )


def _points(mechanism: Mechanism, poses: dict[str, Array], links: list[str]) -> dict[str, Array]:
    points: dict[str, Array] = {}
    for link in links:
        x, y, angle = poses[link]
        local = {name: complex(*point) for name, point in mechanism.links[link].points.items()}
        for name, point in local.items():
            if name not in mechanism.links[GROUND].points:
                points.setdefault(
                    name, x + 1j * y + (point - next(iter(local.values()))) * np.exp(1j * angle)
                )
    return points


def _ranked(mechanism: Mechanism, plan: Plan, groups: int, branch: Branch) -> _Candidates:
    margins, poses = start_poses(mechanism, branch)
    points = _points(mechanism, poses, [link for group in plan[:groups] for link in group.links])
    distance = np.zeros(margins.shape[1])
    for name, hint in mechanism.assembly.items():
        if name in points:
            distance += abs(points[name] - complex(*hint)) ** 2
    broken = ~(margins[:groups] >= -SINGULAR).all(axis=0)
    rounded = np.round(np.nan_to_num(distance, nan=np.inf) / _size(mechanism) ** 2, 12)
    order = np.lexsort((rounded, broken))[:_MOST_KEPT]
    return _Candidates(
        subset(branch, order),
        margins[:, order],
        {link: pose[:, order] for link, pose in poses.items()},
        {name: places[order] for name, places in points.items()},
        distance[order],
    )


def _random_poses(
    mechanism: Mechanism, link: str, count: int, random: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Random poses of a link: half anywhere about the frame, and half that fit any hints it has."""
    frame = {name: complex(*place) for name, place in mechanism.links[GROUND].points.items()}
    x, y, angle = random.uniform(-1, 1, (3, count))
    places = np.mean([*frame.values()] or [0]) + 1.5 * _size(mechanism) * (x + 1j * y)
    drawn = mechanism.links[link].drawn_angle
    angle = drawn + np.pi * angle
    known = {name: complex(*place) for name, place in mechanism.assembly.items()} | frame
    local = {name: complex(*place) for name, place in mechanism.links[link].points.items()}
    if hinted := [name for name in local if name in known]:
        first, last = hinted[0], hinted[-1]
        if local[first] != local[last]:
            fitted = np.angle((known[last] - known[first]) / (local[last] - local[first]))
            fitted += 2 * np.pi * np.round((drawn - fitted) / (2 * np.pi))
            angle[::2] = fitted + (angle[::2] - drawn) / 30
        to_anchor = next(iter(local.values())) - local[first]
        places[::2] = known[first] + to_anchor * np.exp(1j * angle[::2])
    return places.real, places.imag, angle


def _solutions(mechanism: Mechanism, candidates: _Candidates, index: int, group: Group) -> Branch:
    """Run Newton's method from many random poses, and keep each different solution."""
    parent = np.repeat(np.arange(len(candidates.distance)), _RANDOM_STARTS)
    branch = subset(candidates.branch, parent)
    random, size = np.random.default_rng(0), _size(mechanism)
    starts = {link: _random_poses(mechanism, link, len(parent), random) for link in group.links}
    branch = dataclasses.replace(branch, seeds={**branch.seeds, **starts})
    margins, poses = start_poses(mechanism, branch)
    margin = margins[index]
    moved: Any = (
        sum(abs(poses[link] - np.array(starts[link])).sum(axis=0) for link in group.links) > 0
    )
    coordinates = [
        [poses[n][0] / size, poses[n][1] / size, np.cos(poses[n][2]), np.sin(poses[n][2])]
        for n in group.links
    ]
    state = np.concatenate([[parent], *coordinates])
    winding = sum(abs(poses[link][2] - mechanism.links[link].drawn_angle) for link in group.links)
    kept: list[int] = []
    for start in np.argsort(winding, kind="stable"):
        if (
            moved[start]
            and margin[start] != 0
            and not (abs(state[:, kept].T - state[:, start]).max(axis=1, initial=0) < _SAME).any()
        ):
            kept.append(start)
    if not kept:
        raise InputError(
            f"{listed(group.links)} cannot be assembled at the driver's start. Check their "
            "dimensions, or start elsewhere.",
            "driver.start",
        )
    seeds = {link: tuple(poses[link]) for link in group.links}
    with np.errstate(divide="ignore", invalid="ignore"):
        branch = _with_sign(branch, index, np.sign(margin) / np.sqrt(abs(margin)))
    return subset(dataclasses.replace(branch, seeds={**branch.seeds, **seeds}), np.array(kept))
