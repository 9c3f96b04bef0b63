"""Carries an assembly from where it is known, as in a drawing, to where a design's cycle starts."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from analysis.kernel.survey import NEAR_CHANGE_POINT
from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.drives import STEADY, Drive, Driver
from analysis.model.laws import PiecewisePolynomial
from analysis.model.mechanism import Mechanism, dimensions_of, driver_travel, without_friction
from analysis.model.numbers import Array, Number
from analysis.solving.batch import run
from analysis.solving.kernel_calls import Status, start_poses
from analysis.structure.turn_counting import angle_of, counted_near, counted_pairs, sprung_pairs

Positions = Mapping[str, Number]
"""The position of each drive, by the name of its seat."""
_CHANGE_POINT_MARGIN = 1e-9
"""A margin as small as this is a change point, at which the two assemblies cannot be told apart."""


class KnownAssembly(NamedTuple):
    """An assembly, and where the drives stand while it holds."""

    positions: Positions
    branch: Branch


def starts_of(mechanism: Mechanism) -> dict[str, Number]:
    """Where the drives stand when the cycle begins."""
    first = {mechanism.driver.seat.name: mechanism.driver.start}
    return first | {d.seat.name: _start(d) for d in mechanism.drives if d.shape is not None}


def _start(drive: Drive) -> Number:
    if not isinstance(drive.shape, PiecewisePolynomial):
        return drive.start
    from scipy.interpolate import PPoly

    share = PPoly(drive.shape.coefficients, drive.shape.breaks)(0)
    return drive.start + drive.rise * float(share)


def with_drive_travels(mechanism: Mechanism, origin: Positions, travels: Positions) -> Mechanism:
    """The mechanism without loads or friction, with its drives making these travels together."""
    bare = dataclasses.replace(without_friction(mechanism), loads=(), drawn_at={})
    first, *others = mechanism.seats
    driver = Driver(first.link, first.slider, steps=2, against=first.against)
    if not others:
        start = origin[first.name]
        driver = dataclasses.replace(driver, start=start, end=start + travels[first.name])
        return dataclasses.replace(bare, driver=driver, drives=())
    span = _travel_unit(mechanism)
    drives = [
        Drive(seat, origin[seat.name], travels[seat.name], 0.0, span, STEADY)
        for seat in mechanism.seats
    ]
    return dataclasses.replace(bare, driver=dataclasses.replace(driver, end=span), drives=drives)


def _travel_unit(mechanism: Mechanism) -> Number:
    if mechanism.driver.turning:
        return 1.0
    size = reduce(np.maximum, dimensions_of(mechanism), 0.0)
    return size + (size == 0)


def just_beyond(mechanism: Mechanism, positions: Positions, at_change_point: Array) -> Positions:
    """The positions, moved a little in the cycle's direction where they are at a change point."""
    if mechanism.drives or not at_change_point.any():
        return positions
    direction = np.where(driver_travel(mechanism) < 0, -1, 1)
    step = 2 * NEAR_CHANGE_POINT * _travel_unit(mechanism) * direction
    return {name: position + step * at_change_point for name, position in positions.items()}


def starts_at_change_point(mechanism: Mechanism, branch: Branch) -> Array:
    return abs(start_poses(mechanism, branch)[0]).min(axis=0) < _CHANGE_POINT_MARGIN


def travels_between(
    mechanism: Mechanism, origin: Positions, goal: Positions
) -> Iterator[Positions]:
    """The drives' travels from `origin` to `goal`, the likeliest first.

    A crank may go either way round, unless gears count its turns.
    """
    stated = {name: goal[name] - origin[name] for name in goal}
    turning = [seat.name for seat in mechanism.seats if seat.link and not mechanism.contacts]
    if turning and sprung_pairs(mechanism):
        yield stated
    shortest = stated | {name: counted_near(stated[name]) for name in turning}
    yield shortest
    for name in turning:
        yield shortest | {name: shortest[name] - np.copysign(math.tau, shortest[name])}


def carried_to_start(mechanism: Mechanism, known: KnownAssembly) -> Branch:
    """The branch at each design's start. One that cannot get there is `out_of_reach`."""
    starts = starts_of(mechanism)
    branch = _carried_to(mechanism, known, starts)
    beyond = just_beyond(mechanism, starts, starts_at_change_point(mechanism, branch))
    return branch if beyond is starts else _carried_to(mechanism, known, beyond)


def _carried_to(mechanism: Mechanism, known: KnownAssembly, goal: Positions) -> Branch:
    places = {
        link: f"points.{point}.position"
        for link in mechanism.moving
        for point in list(mechanism.links[link].points)[:1]
    }
    names = [*places.values(), *(f"links.{link}.angle" for link in mechanism.moving)]
    batch = None
    for travels in travels_between(mechanism, known.positions, goal):
        way = with_drive_travels(mechanism, known.positions, travels)
        tried = run(way, known.branch, curves=names)
        if batch is None:
            batch, before = tried, start_poses(way, known.branch)[1]
        else:
            better = (batch.status >= Status.SINGULAR) & (tried.status < Status.SINGULAR)
            batch.replace(better, tried, better)
        if (reached := batch.status < Status.SINGULAR).all():
            break
    assert batch is not None

    poses = {}
    for link, pose in before.items():
        first, last = batch.curves[f"links.{link}.angle"].T
        x, y = batch.curves[places[link]][:, -1].T if link in places else pose[:2]
        moved = np.array(np.broadcast_arrays(x, y, pose[2] + last - first))
        poses[link] = np.where(reached, moved, pose)
    turned = {
        pair: counted_near(angle_of(pair, before), known.branch.angles[pair])
        + (angle_of(pair, poses) - angle_of(pair, before))
        for pair in counted_pairs(mechanism)
    }
    branch = dataclasses.replace(
        known.branch,
        seeds={link: tuple(poses[link]) for link in known.branch.seeds},
        angles={**known.branch.angles, **turned},
    )
    if batch.change_points.any():
        there = with_drive_travels(mechanism, goal, dict.fromkeys(goal, 1.0))
        branch = with_signs_of_seeds(there, _with_roots_nearest(there, branch, poses))
    depth = np.maximum(-np.nan_to_num(batch.margin), NEAR_CHANGE_POINT)
    return dataclasses.replace(branch, out_of_reach=np.where(reached, 0.0, depth))


def _with_roots_nearest(mechanism: Mechanism, branch: Branch, poses: Mapping[str, Array]) -> Branch:
    """Give each dyad the root nearest to these poses, since a change point swaps its roots."""
    for index, group in enumerate(topology_of(mechanism).plan):
        if group.has_two_assemblies:
            misses = []
            for way in (1.0, -1.0):
                trial = start_poses(mechanism, _flipped(branch, index, way))[1]
                turns = (np.exp(1j * (trial[link][2] - poses[link][2])) for link in group.links)
                misses.append(sum(abs(turn - 1) for turn in turns))
            branch = _flipped(branch, index, np.where(misses[1] < misses[0], -1.0, 1.0))
    return branch


def with_signs_of_seeds(mechanism: Mechanism, branch: Branch) -> Branch:
    """The seeds are known to be right, so each general group takes its determinant's sign there."""
    if not branch.seeds:
        return branch
    margins = start_poses(mechanism, branch)[0]
    for index, group in enumerate(topology_of(mechanism).plan):
        if group.kind == "general":
            branch = _flipped(
                branch, index, np.where(margins[index] < -_CHANGE_POINT_MARGIN, -1.0, 1.0)
            )
    return branch


def _flipped(branch: Branch, index: int, way: Number) -> Branch:
    signs = list(branch.signs)
    signs[index] = signs[index] * way
    return dataclasses.replace(branch, signs=tuple(signs))
