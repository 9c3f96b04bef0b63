"""Says where and why one design fails."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from analysis.kernel.survey import SINGULAR
from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.drives import moves_alone
from analysis.model.errors import PLACE, InputError, MotionError, listed
from analysis.model.mechanism import CurvedSlot, Mechanism, driver_travel, stops_of, with_driver
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.kernel_calls import Batch, Status, start_poses
from analysis.structure.joint_graph import JointGraph

_SCAN = 3600
_MOST_RANGES = 4


def explain(mechanism: Mechanism, branch: Branch, batch: Batch) -> InputError:
    """The error that says why the first design of `batch` fails."""
    status = Status(batch.status[0])
    if status == Status.LOCKED:
        return _locking(mechanism, branch)
    if status == Status.UNASSEMBLED and (
        error := _past_a_stop(mechanism, branch, batch) or _misfit(mechanism, branch, batch)
    ):
        return error
    if status in (Status.UNASSEMBLED, Status.SINGULAR) and not moves_alone(mechanism.drives):
        return _cannot_follow_drivers(mechanism, batch)
    if status in (Status.UNASSEMBLED, Status.SINGULAR):
        return _not_assembling(mechanism, branch, status, float(batch.fails_at[0]))
    return InputError("the results are not finite. Check the numbers for a wrong exponent or unit.")


def _past_a_stop(mechanism: Mechanism, branch: Branch, batch: Batch) -> InputError | None:
    """The error for a pin that runs out of its slot, or a strut out of its stroke."""
    index = int(batch.failing_group[0])
    if index < 0 or not (key := topology_of(mechanism).plan[index].stop):
        return None
    stop, sweep = stops_of(mechanism)[key], driver_travel(mechanism)
    where = mechanism.driver.start + math.copysign(batch.fails_at[0], sweep)

    def there(signal: str) -> Array:
        found = run(mechanism, branch, curves=[signal], at=np.array([[where]]), lock_curve=True)
        return found.curves[signal][0, 0]

    if isinstance(stop, CurvedSlot):
        along = there(f"{key}.position") + stop.length_to_zero
        end = "first" if along < stop.curve.length_to(stop.curve.span / 2) else "last"
        cause, advice = f"'{stop.point}' runs past the slot's {end} end", "Lengthen the slot"
    else:
        length = math.dist(*(there(f"points.{x[1]}.position") for x in (stop.first, stop.second)))
        cause = "it bottoms out"
        if length > stop.longest - stop.stroke / 2:
            cause = "it is pulled beyond its extended length"
        advice = "Move its ends, take another strut"
    text, positions = f"{key}: {cause} with the driver at {PLACE}. ", [where]
    if mechanism.drives:
        share = f"{batch.fails_at[0] / abs(sweep):.0%} of the way through the cycle"
        return InputError(f"{cause} {share}. {advice}, or change the drivers' ranges.", key)
    if (reach := driver_range(mechanism, branch)) and math.isfinite(reach[sweep > 0]):
        positions = [reach[sweep > 0]]
        if np.isfinite(reach).all():
            text += f"The driver can move from {PLACE} to {PLACE}. "
            positions += reach
    text += f"{advice}, or change the driver's start and end."
    return MotionError(text, positions, mechanism.driver.turning)


def _misfit(mechanism: Mechanism, branch: Branch, batch: Batch) -> InputError | None:
    """The error for a jam, if the first group to fail is one with spare joints."""
    plan, index = topology_of(mechanism).plan, int(batch.failing_group[0])
    if not plan[index].spare:
        return None
    held = [link for group in plan[: index + 1] for link in group.links]
    links = JointGraph(mechanism, mechanism.seats).overconstrained(held)
    links = [link for link in links if link in mechanism.bodies]
    own = [link for link in plan[index].links if link in links] or links
    fits_at_first = start_poses(mechanism, branch)[0][index, 0] > 0
    return InputError(
        f"{listed(links)} jam: more joints hold them than they need, and those "
        f"{'fit at the start but not as they move' if fits_at_first else 'do not fit each other'}. "
        f"Make the dimensions of {listed(own)} agree with the rest, to a millionth of the "
        "mechanism's size, or remove a link, a joint or a driver.",
        "links",
    )


def _cannot_follow_drivers(mechanism: Mechanism, batch: Batch) -> InputError:
    group = topology_of(mechanism).plan[int(batch.failing_group[0])]
    share = batch.fails_at[0] / abs(driver_travel(mechanism))
    return InputError(
        f"{listed(group.links)} cannot follow the drivers: {share:.0%} "
        "of the way through the cycle they do not close, or reach a dead position. Change the "
        "dimensions, or the drivers' ranges and timing.",
        "driver",
    )


def driver_range(mechanism: Mechanism, branch: Branch) -> tuple[float, float] | None:
    """The limits between which the driver can move from its start; None if it cannot move at all.

    A side with no limit within a turn, or within ten times the range of a slider, is infinite.
    """
    driver = mechanism.driver
    furthest = 2 * math.pi if driver.turning else 10 * abs(driver_travel(mechanism))
    limits = []
    for way in (-1.0, 1.0):
        low, high = 0.0, furthest
        for _ in range(7):
            travels = np.linspace(low, high, 33)[1:]
            ends = driver.start + way * travels
            trial = with_driver(mechanism, end=ends, steps=2, law=None, resolve=False)
            status = run(trial, branch, lock_curve=True).status
            failing = np.flatnonzero(status >= Status.SINGULAR)
            if not len(failing):
                low = math.inf if high == furthest else high
                break
            low, high = travels[failing[0] - 1] if failing[0] else low, travels[failing[0]]
        limits.append(driver.start + way * low)
    return None if limits[0] == limits[1] else (limits[0], limits[1])


def _runs(bad: Any) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], bad, [0]])))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))[:_MOST_RANGES]


def _spans(count: int) -> str:
    return " and ".join([f"from {PLACE} to {PLACE}"] * count)


def _not_assembling(
    mechanism: Mechanism, branch: Branch, status: Status, travel: float
) -> MotionError:
    driver, plan = mechanism.driver, topology_of(mechanism).plan
    sweep = driver_travel(mechanism)
    where = driver.start + math.copysign(travel, sweep)

    def failing(positions: Array) -> Array:
        return ~(start_poses(with_driver(mechanism, start=positions), branch)[0] > SINGULAR)

    failing_groups = np.flatnonzero(failing(np.array([where]))[:, 0])
    plan = tuple(group for group in plan if group.links)
    general = [group for group in plan if group.kind == "general"]
    group = plan[failing_groups[0]] if len(failing_groups) else (general or list(plan))[-1]
    reach = driver_range(mechanism, branch)
    if status == Status.SINGULAR:
        text = (
            f"{listed(group.links)} reach a dead position with the driver at {PLACE}, where it "
            "loses control."
        )
        positions = [where]
    elif general:
        positions = [where if reach is None else reach[sweep > 0]]
        text = (
            f"the linkage cannot be assembled with the driver beyond {PLACE}: "
            f"{listed(group.links)} do not close."
        )
    else:
        grid = np.sort(np.append(driver.start + sweep * np.linspace(0, 1, _SCAN + 1), where))
        positions = []
        for first, last in _runs(failing(grid).any(axis=0)):
            for inside, outside in (
                (first, max(first - 1, 0)),
                (last, min(last + 1, len(grid) - 1)),
            ):
                fine = np.linspace(grid[outside], grid[inside], 1000)
                positions.append(float(fine[np.argmax(failing(fine).any(axis=0))]))
        positions = positions or [where, where]
        text = (
            f"the linkage cannot be assembled with the driver {_spans(len(positions) // 2)}: "
            f"{listed(group.links)} do not reach each other."
        )
    if reach is not None and np.isfinite(reach).all():
        text += (
            f" The driver can move from {PLACE} to {PLACE}; set its start and end within that, or "
            "change the dimensions."
        )
        positions += reach
    else:
        text += " Change the dimensions, or the driver's start and end."
    return MotionError(text, positions, driver.turning)


def _locking(mechanism: Mechanism, branch: Branch) -> MotionError:
    steps = mechanism.driver.steps
    for count in (2880, steps) if steps > 1 else (1,):
        trial = with_driver(mechanism, steps=count)
        curves = run(trial, branch, curves=["driver"], lock_curve=True).curves
        locked = ~(curves["lock_margin"][0] > 0)
        if locked.any():
            break
    positions = [float(curves["driver"][0, index]) for span in _runs(locked) for index in span]
    return MotionError(
        f"the linkage is self-locking with the driver {_spans(len(positions) // 2)}: no effort "
        "can overcome the friction there. Lower the friction, lengthen the slider or improve the "
        "transmission angle.",
        positions,
        mechanism.driver.turning,
    )
