"""What `invent` is asked: the curve or function and the limits, checked and at unit size."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from analysis.model.errors import InputError
from analysis.model.numbers import Array
from studies.files.units import Units
from studies.format.numbers import Numbers, Raw
from studies.requirements.invention.curve_rows import MOST_POINTS, TableOptions, rows_of
from synth.invention.goal import ERROR_SAMPLES, Box, Goal, Limits, evenly

_SPACING = 0.24
"""The least distance between pins, as a share of the target's RMS radius."""
_REACH = 10.0
"""How many RMS radii from the curve's centroid a pin may go, where no room is given."""
_USUAL_SIZE = 0.025
"""In metres: the shortest link for an output angle, which has no size of its own."""
_STRAIGHT = 1e-3
_CLEARANCE = 1e-3
"""The usual clearance between parts, in metres."""


class InventOptions(NamedTuple):
    """The arguments of `invent` that say what the linkage must do; its help describes them."""

    output: str = "path"
    closed: bool | None = None
    unit: str | None = None
    min_transmission: Raw = 30
    room: Sequence[Raw] | None = None
    longest_link: Raw | None = None
    pivots: Sequence[Raw] | None = None
    sliders: bool = False
    play: Raw | None = None


@dataclass(frozen=True)
class InventRequest:
    name: str
    goal: Goal
    units: Units
    size: float
    """The length, in the file's unit, that counts as 1 in the goal."""
    centre: complex
    """The curve's centroid, or a function's mean, which was taken off the goal's values."""
    doubts: list[str] = field(default_factory=list)

    def placed(self, places: Any) -> Any:
        """Turn places at the goal's scale back into the file's coordinates."""
        return self.size * places + (self.centre if self.goal.output == "path" else 0)


def request_of(
    source: Any, options: InventOptions, table: TableOptions | None = None
) -> InventRequest:
    output, closed, unit, min_transmission, room, longest_link, pivots, sliders, play = options
    rows, unit, doubts = rows_of(source, output, unit, table or TableOptions())
    units = Units({"length": unit})
    numbers, metre = Numbers({}, units), 1 / units.sizes["length"]
    if not 3 <= len(rows) <= MOST_POINTS or not (abs(rows) < 1e12).all():
        raise InputError(f"give from 3 to {MOST_POINTS:,} points, all of finite numbers.")
    values, travels, is_closed = _sequence(rows, output, closed)
    longest = (
        math.inf if longest_link is None else numbers.fixed("longest_link", longest_link, "length")
    )
    spread = evenly(values, ERROR_SAMPLES, is_closed) if travels is None else values
    centre, size = spread.mean(), float(spread.std())
    if output == "angle":
        size = min(_USUAL_SIZE * metre, longest / 6) / _SPACING / 3
    shift = centre if output == "path" else 0
    spacing = _SPACING * (3 if output == "angle" else 1)
    limits = Limits(
        numbers.si("min_transmission", min_transmission, "angle"),
        spacing,
        clearance=min(_CLEARANCE * metre / size, spacing / 12),
        reach=max(_REACH, 2 * _nearest_pivot(pivots, numbers, shift, size))
        if room is None
        else math.inf,
        longest=longest / size,
        room=_box("room", room, numbers, shift, size),
        pivots=_box("pivots", pivots, numbers, shift, size),
        sliders=sliders,
    )
    kind = cast(Literal["path", "angle", "slide"], output)
    extent = (
        4 * size if output == "angle" else float(np.ptp([spread.real, spread.imag], axis=1).max())
    )
    play = (
        _usual_play(extent / metre) * metre
        if play is None
        else numbers.fixed("play", play, "length")
    )
    if not 0 <= play < limits.pin_radius * size:
        most = _shown(units, size, limits.pin_radius)
        raise InputError(f"must be from 0 to under the pins' radius of {most}.", "play")
    scaled = (values - centre) / (1 if output == "angle" else size)
    goal = Goal(scaled, is_closed, limits, kind, travels, play / size)
    _check_limits(goal, partial(_shown, units, size))
    unnamed = "a curve" if output == "path" else "a function"
    name = Path(source).stem if isinstance(source, str | Path) else unnamed
    return InventRequest(name, goal, units, size, complex(centre), doubts)


def _usual_play(extent: float) -> float:
    """In metres. It goes as the cube root of the size, as a grade of tolerance does."""
    return float(f"{min(50e-6 * (extent / 0.1) ** (1 / 3), extent / 300):.2g}")


def _shown(units: Units, size: float, length: float) -> str:
    return units.show(length * size * units.sizes["length"], "length", 3)


def _sequence(rows: Array, output: str, closed: bool | None) -> tuple[Array, Array | None, bool]:
    """The target's values, the crank's travel to each if it is timed, and whether it is closed."""
    if output == "path":
        values, angles = rows[:, 0] + 1j * rows[:, 1], rows[:, 2] if rows.shape[1] > 2 else None
    else:
        values, angles = np.radians(rows[:, 1]) if output == "angle" else rows[:, 1], rows[:, 0]
    if not abs(values - values[0]).max() > 1e-9 * abs(values).max():
        raise InputError("it never moves: all its points are the same.")
    if angles is None:
        return _untimed(values, closed)
    travels = np.radians(abs(angles - angles[0]))
    if (np.diff(travels) <= 0).any() or travels[-1] > math.tau * (1 + 1e-6):
        advice = " If the third column is no angle, name x and y with `columns`."
        raise InputError(
            "the crank's angles must rise from row to row, within one turn."
            + advice * (output == "path")
        )
    is_whole = travels[-1] > math.tau * (1 - 1e-6)
    is_closed = is_whole or (
        math.tau - travels[-1] <= 1.01 * np.diff(travels).max() if closed is None else closed
    )
    gap = values[-1] - values[0]
    off = math.remainder(gap, math.tau) if output == "angle" else gap
    if is_whole and abs(off) > 0.05 * values.std():
        raise InputError("after a whole turn of the crank it must be back where it began.")
    return values[: len(values) - is_whole], travels[: len(values) - is_whole], bool(is_closed)


def _untimed(places: Array, closed: bool | None) -> tuple[Array, None, bool]:
    """A curve is closed if its ends meet, or lie no further apart than its other neighbours."""
    places = places[np.append(True, np.diff(places) != 0)]
    steps, gap = abs(np.diff(places)), abs(places[-1] - places[0])
    meets = gap <= 1e-3 * steps.sum()
    if closed is None:
        closed = meets or (gap <= 1.5 * steps.max() and gap < 0.1 * steps.sum())
    centred = (places - places.mean()).view(float).reshape(-1, 2)
    if closed and np.linalg.matrix_rank(centred, _STRAIGHT * steps.sum()) < 2:
        raise InputError(
            "it is closed, but all on one straight line. Give the stroke once, as an open curve."
        )
    return places[:-1] if closed and gap == 0 else places, None, bool(closed)


def _box(
    key: str, given: Sequence[Raw] | None, numbers: Numbers, shift: complex, size: float
) -> Box | None:
    if given is None:
        return None
    sides = [numbers.fixed(key, raw, "length") for raw in given]
    if len(sides) != 4 or sides[0] > sides[2] or sides[1] > sides[3]:
        raise InputError("give its left, bottom, right and top.", key)
    return (complex(*sides[:2]) - shift) / size, (complex(*sides[2:]) - shift) / size


def _nearest_pivot(
    box: Sequence[Raw] | None, numbers: Numbers, shift: complex, size: float
) -> float:
    """How far the nearest place for a pivot is from the curve."""
    low, high = _box("pivots", box, numbers, shift, size) or (0j, 0j)
    return abs(complex(np.clip(0, low.real, high.real), np.clip(0, low.imag, high.imag)))


def _check_limits(goal: Goal, shown: Callable[[float], str]) -> None:
    limits = goal.limits
    if not 0 <= limits.transmission < math.radians(85):
        raise InputError(
            "must be from 0 to under 85°: a moving joint cannot stay square.", "min_transmission"
        )
    if limits.longest < 2 * limits.spacing:
        raise InputError(
            f"leaves no room for the pins; allow at least {shown(2 * limits.spacing)}.",
            "longest_link",
        )
    if limits.room is not None and goal.output == "path":
        above, below = goal.values - limits.room[0], limits.room[1] - goal.values
        if (out := -np.append(above, below).view(float).min()) > 0:
            raise InputError(f"the curve itself goes {shown(out)} beyond it.", "room")
    if limits.pivots is None:
        return
    low, high = limits.pivots
    if limits.room is not None:
        start, end = limits.room
        low = complex(max(low.real, start.real), max(low.imag, start.imag))
        high = complex(min(high.real, end.real), min(high.imag, end.imag))
    if min((high - low).real, (high - low).imag) <= 0 or abs(high - low) < limits.spacing:
        raise InputError(
            f"has no area within the room for two pivots {shown(limits.spacing)} apart.", "pivots"
        )
