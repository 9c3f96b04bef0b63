"""Finds the places in a cycle at which a table has a row, a law a knot, or a move its ends.

Between two such breaks the load is smooth, so it integrates to the same accuracy however short.
"""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from analysis.kernel.recording import Request
from analysis.model.branch import Branch
from analysis.model.drives import Drive, SplineShape
from analysis.model.errors import InputError
from analysis.model.loads import Over, SwitchingSpeed, Table, closed_rows, profiles_of
from analysis.model.mechanism import (
    Mechanism,
    driver_travel,
    is_time_driven,
    with_driver,
    without_friction,
)
from analysis.model.numbers import Array, as_column
from analysis.solving.kernel_calls import Status, through_change_points
from analysis.solving.quadrature import drive_at
from analysis.solving.reversals import DividedAtReversals, reversing_pairs, reversing_travels
from analysis.solving.spline_laws import Spline
from analysis.solving.stroke_speeds import speed_tracer
from analysis.structure.validation import MAX_STEPS

_MOST_ROWS = 2000
_INTERVALS_A_TURN = 180
_INTERVALS_A_MOVE = 24
_PASSES = 60
_CONVERGED = 1e-12
_ORDERS = ("position", "velocity", "acceleration")
_ROUNDING = 2e-15
_AT_REST = 1e-11
"""A speed below this, in m or rad a cycle, is what rounding leaves of a dwell."""
_ROUND_A_REVERSAL = np.array([-5e-8, 1e-7])
"""Two breaks, lopsided so that no sample falls on the reversal, where friction counts as nil."""
_last = threading.local()

Trace = Callable[[Array], list[Array]]
"""Maps shares of the cycle to what a table is read against, with two derivatives by the share."""


def tables_of(mechanism: Mechanism) -> list[Table]:
    return [each for each in profiles_of(mechanism.loads) if isinstance(each, Table)]


def moves_of(mechanism: Mechanism) -> list[Drive]:
    """The drives that make one move by a law, and stand still before and after it."""
    return [drive for drive in mechanism.drives if drive.is_one_move]


def breakpoints(mechanism: Mechanism, branch: Branch) -> Array:
    """The breakpoints as rising shares of the cycle, in a row for each design padded with ones."""
    # A batch's statistics and its motor ask one after the other.
    asked = getattr(_last, "asked", (None, None))
    if asked[0] is not mechanism or asked[1] is not branch:
        _last.shares, _last.asked = _find_breakpoints(mechanism, branch), (mechanism, branch)
    return _last.shares.copy()


def _find_breakpoints(mechanism: Mechanism, branch: Branch) -> Array:
    tables, breaks = tables_of(mechanism), [np.ones((1, 1))]
    if isinstance(law := mechanism.driver.law, Spline):
        breaks.append(np.array([law.knots[1:-1]]))
    sweep = as_column(driver_travel(mechanism))
    for drive in mechanism.drives:
        if len(times := _breaks_of(drive, sweep)):
            begins, lasts = as_column(drive.begins - mechanism.driver.start), as_column(drive.lasts)
            breaks.append(np.clip(np.nan_to_num((begins + lasts * times) / sweep), 0, 1))
    for over in dict.fromkeys(table.over for table in tables):
        trace = tracer(mechanism, branch, over)
        grid = _monotonic_grid(trace, _INTERVALS_A_TURN * mechanism.driver.turns)
        values = trace(grid)[0]
        breaks += [_crossings(trace, grid, values, table) for table in tables if table.over == over]
    if isinstance(mechanism.driver, DividedAtReversals):
        breaks += _reversals(mechanism, branch)
    count = max(map(len, breaks))
    return np.sort(np.hstack([np.broadcast_to(x, (count, x.shape[1])) for x in breaks]), axis=1)


def _breaks_of(drive: Drive, sweep: Array) -> Array:
    """Where a drive's motion is divided, in shares of its move, or in its periods."""
    even = np.linspace(0, 1, (_INTERVALS_A_MOVE + 1) * drive.is_one_move)
    if not isinstance(drive.shape, SplineShape):
        return even
    if not drive.shape.repeats:
        return np.union1d(even, drive.shape.knots)
    with np.errstate(all="ignore"):
        periods = np.nan_to_num(abs(sweep / as_column(drive.lasts)), posinf=0.0).max()
    if periods * len(drive.weights) > MAX_STEPS // 4:
        raise InputError("the cycle holds too many turns under a law.", "driver")
    return (np.arange(np.ceil(periods))[:, None] + drive.shape.knots[1:]).ravel()


def _reversals(mechanism: Mechanism, branch: Branch) -> Iterator[Array]:
    """Breaks on both sides of each place where a speed that switches a load is at zero."""
    driver, bare = mechanism.driver, _bare(mechanism)
    speeds: list[Trace] = [
        partial(_relative_spin, bare, branch, pair) for pair in reversing_pairs(mechanism)
    ]
    for over in dict.fromkeys(reversing_travels(mechanism)):
        speeds.append(partial(_rates, tracer(mechanism, branch, over)))
    even = np.linspace(0, 1, _INTERVALS_A_TURN * driver.fineness * driver.turns + 1)
    for speed in speeds:
        roots = _where_at_rest(speed, even)[..., None]
        beside = roots + _ROUND_A_REVERSAL
        beside = beside % 1 if driver.end is None else np.clip(beside, 0, 1)
        yield np.where(roots < 1, beside, 1.0).reshape(len(roots), -1)


def _where_at_rest(speed: Trace, grid: Array) -> Array:
    """The shares of the cycle at which a speed comes to rest or sets off, padded with ones."""
    levels = np.array([-_AT_REST, _AT_REST])
    beyond = speed(grid[None])[0][..., None] - levels
    rows, steps, sides = np.nonzero(beyond[:, :-1] * beyond[:, 1:] < 0)
    ends = [grid[steps], grid[steps + 1], *(beyond[rows, steps + n, sides] for n in (0, 1))]
    *bracket, level = _by_design(len(beyond), rows, [*ends, levels[sides]])

    def beyond_level(at: Array) -> list[Array]:
        value, rate = speed(at)
        return [value - level, rate]

    return _roots(beyond_level, *bracket)


def _rates(trace: Trace, shares: Array) -> list[Array]:
    return trace(shares)[1:]


def _relative_spin(
    bare: Mechanism, branch: Branch, pair: tuple[str, str], shares: Array
) -> list[Array]:
    """How fast one link turns against another, and the rate of that."""
    names = tuple(f"links.{link}.{order}" for link in bare.moving for order in _ORDERS[1:])
    request = Request(curves=names, given=3)  # one kernel serves every pair
    batch = through_change_points(bare, branch, request, drive_at(bare, shares))
    works = as_column(batch.status == Status.OK)
    both = ([batch.curves.get(f"links.{n}.{order}", 0.0) for n in pair] for order in _ORDERS[1:])
    return [np.where(works, first - second, 0.0) for first, second in both]


def _bare(mechanism: Mechanism) -> Mechanism:
    """The mechanism without loads, at the speed at which its cycle takes one unit of time."""
    bare = dataclasses.replace(without_friction(mechanism), loads=())
    return with_driver(bare, speed=driver_travel(mechanism), acceleration=0.0)


def tracer(mechanism: Mechanism, branch: Branch, over: Over) -> Trace:
    """The trace of what a table is read against. A failed design stands still."""
    bare = _bare(mechanism)
    if isinstance(over, SwitchingSpeed):
        return speed_tracer(bare, branch, mechanism.loads[over.load])
    keys = [f"points.{point}" for point in over] if isinstance(over, tuple) else [f"sliders.{over}"]
    if over is None:
        keys = [f"drivers.{mechanism.driver.seat.name}"] * is_time_driven(mechanism)
    names = tuple(f"{key}.{name}" for key in keys for name in _ORDERS)

    def trace(shares: Array) -> list[Array]:
        at = drive_at(bare, shares)
        if not names:
            return list(np.moveaxis(at, -1, 0))
        batch = through_change_points(bare, branch, Request(curves=names, given=3), at)
        curves = list(batch.curves.values())
        works = as_column(batch.status == Status.OK)
        return [np.where(works, c, 0.0) for c in (_distance(curves) if len(keys) > 1 else curves)]

    return trace


def _distance(curves: Sequence[Array]) -> list[Array]:
    """The distance between two points and its two derivatives, from the points' motion."""
    span, rate, bend = ((curves[order + 3] - curves[order]) @ [1, 1j] for order in range(3))
    with np.errstate(all="ignore"):
        length, rate, bend = abs(span), rate * abs(span) / span, bend * abs(span) / span
        return [length, rate.real, bend.real + rate.imag**2 / length]


def _monotonic_grid(trace: Trace, intervals: int) -> Array:
    """Even intervals, divided where the trace turns: a short load may lie wholly round a turn."""
    even = np.linspace(0, 1, intervals + 1)[None]
    rates = trace(even)[1]
    rows, steps = np.nonzero(rates[:, :-1] * rates[:, 1:] < 0)
    ends = [even[0, steps], even[0, steps + 1], rates[rows, steps], rates[rows, steps + 1]]
    turns = _roots(lambda at: trace(at)[1:], *_by_design(len(rates), rows, ends))
    return np.sort(np.hstack([np.broadcast_to(even, rates.shape), turns]), axis=1)


def _crossings(trace: Trace, grid: Array, values: Array, table: Table) -> Array:
    """The shares of the cycle at which the trace passes a row of the table."""
    rows_at, delay = _rows_that_matter(table), as_column(table.delay)
    values = np.nan_to_num(values - delay, posinf=0.0, neginf=0.0)
    grid = np.broadcast_to(grid, values.shape)
    period = table.period or 0.0
    laps = np.floor((values - rows_at[0]) / period) if period else np.zeros_like(values)
    # Rows are numbered on through the table's repeats, so two numbers say which lie between.
    passed = (
        laps * len(rows_at) + np.searchsorted(rows_at, values - laps * period, "right")
    ).astype(int)
    counts = abs(np.diff(passed, axis=1))
    if counts.sum(axis=1).max() > MAX_STEPS // 4:
        raise InputError("the cycle meets too many rows. Give fewer, or a longer period.", "loads")
    rows, steps = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    place = rows * counts.shape[1] + steps
    numbers = np.minimum(passed[rows, steps], passed[rows, steps + 1]) + _rank_among_equals(place)
    levels = rows_at[numbers % len(rows_at)] + numbers // len(rows_at) * period
    ends = [
        grid[rows, steps],
        grid[rows, steps + 1],
        values[rows, steps] - levels,
        values[rows, steps + 1] - levels,
    ]
    *bracket, level = _by_design(len(values), rows, [*ends, levels])

    def beyond_level(at: Array) -> list[Array]:
        value, rate, _ = trace(at)
        beyond = value - delay - level
        # Where the trace only touches a row, rounding would keep the search going.
        return [np.where(abs(beyond) <= _ROUNDING * abs(value), 0.0, beyond), rate]

    return _roots(beyond_level, *bracket)


def _rows_that_matter(table: Table) -> Array:
    """A table's rows, or of a long table those where it bends most, without a period's last."""
    at, values = map(np.array, closed_rows(table))
    if len(at) > _MOST_ROWS:
        slopes = np.diff(values) / np.maximum(np.diff(at), 1e-12 * (at[-1] - at[0]))
        bends = np.pad(abs(np.diff(slopes)), 1, constant_values=np.inf)
        at = at[np.argsort(-bends, kind="stable")[:_MOST_ROWS]]
    return np.unique(
        at if table.period is None else at[at < table.at[0] + table.period * (1 - 1e-9)]
    )


def _rank_among_equals(rising: Array) -> Array:
    return np.arange(len(rising)) - np.searchsorted(rising, rising)


def _by_design(designs: int, rows: Array, columns: Sequence[Array]) -> Array:
    """Each list of entries as a matrix with a row for each design, filled up with ones."""
    places = _rank_among_equals(rows)
    matrices = np.ones((len(columns), designs, places.max(initial=0) + 1))
    matrices[:, rows, places] = columns
    return matrices


def _roots(function: Trace, low: Array, high: Array, at_low: Array, at_high: Array) -> Array:
    """Newton's method, kept within each bracket by halving. An empty bracket stays where it is."""
    going = high > low
    with np.errstate(all="ignore"):
        root = np.where(going, low + (high - low) * np.nan_to_num(at_low / (at_low - at_high)), low)
        for _ in range(_PASSES):
            if not going.any():
                break
            value, rate = function(root)
            short = (value > 0) == (at_high < at_low)
            low, high = np.where(short, root, low), np.where(short, high, root)
            step = np.where(value == 0, 0.0, -value / rate)
            inside = (root + step >= low) & (root + step <= high)
            step = np.where(inside | (abs(step) < _CONVERGED), step, (low + high) / 2 - root)
            root = np.where(going, root + step, root)
            going = going & (abs(step) > _CONVERGED)
    return np.clip(root, 0, 1)
