"""Four-bars that generate a function, as studies."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from analysis.model.errors import InputError
from analysis.model.numbers import Array
from studies.files.expressions import Expression
from studies.files.text import figure
from studies.files.units import Units
from studies.format.numbers import Numbers, Raw, at_key
from studies.requirements.candidates import Candidate, Candidates, around
from studies.requirements.four_bars import (
    LENGTHS,
    as_candidate,
    comparison,
    driver_of,
    four_bar_file,
)
from synth.classical.functions import generators


def function_generator(
    function: Callable[[float], float] | str,
    x: tuple[float, float],
    input_sweep: Raw,
    output_sweep: Raw,
    *,
    input_start: Raw | None = None,
    output_start: Raw | None = None,
    points: int = 3,
    frame: Raw = 100.0,
    unit: str = "mm",
    full_turn: bool = False,
    count: int = 3,
) -> Candidates:
    """Design four-bars whose crank angle stands for x and rocker angle for y = function(x).

    Angles are counter-clockwise, in degrees or as quantities such as "1 rad". No candidate has a
    branch, circuit or order defect.

    Args:
        function: A Python function of one number, or text in x such as "log10(x)". In text,
            trigonometry takes radians.
        x: The first and the last value of x.
        input_sweep: How far the crank turns over that range: under 360°, of either sign.
        output_sweep: How far the rocker turns meanwhile: under 360°, of either sign.
        input_start: The crank's angle at the first x. By default it is chosen, for a small error
            and a good transmission angle.
        output_start: The rocker's angle at the first x. By default it is chosen likewise.
        points: The number of Chebyshev precision points, from 3 to 200. Three are met exactly, and
            more by least squares.
        frame: The distance between the fixed pivots, in `unit` or such as "4 in".
        unit: The unit of length of `frame` and of the candidates' studies.
        full_turn: Keep only four-bars whose crank turns fully.
        count: The most candidates to return.

    Returns:
        `Candidates`, the best first. Their metrics are `structural_error` (the rocker's largest
        error over the range, rad), `error_in_y` (the same in y), `output_start` (rad), the least
        `transmission_angle` (rad) and `targets.function.error` (a sum of squares, rad²).

    Raises:
        InputError: An argument is wrong, or the function is not finite or the same at both ends.
        LinkwrightError: No four-bar without a defect fits.
    """
    numbers = Numbers({}, units := Units({"length": unit}))
    sweeps = [
        numbers.si(key, raw, "angle")
        for key, raw in (("input_sweep", input_sweep), ("output_sweep", output_sweep))
    ]
    starts = [
        raw if raw is None else numbers.si("start", raw, "angle")
        for raw in (input_start, output_start)
    ]
    length = numbers.fixed("frame", frame, "length")
    if not all(0 < abs(sweep) < math.tau for sweep in sweeps) or length <= 0 or count < 1:
        raise InputError(
            "each sweep must be between 0° and 360°, of either sign, and frame and count above "
            "zero."
        )
    shape, y_range = _as_shares(function, x)
    found = generators(shape, (sweeps[0], sweeps[1]), (starts[0], starts[1]), points, full_turn)
    candidates = []
    for row in range(min(count, len(found.start))):
        lengths = {name: float(values[row]) * length for name, values in found.bars.lengths.items()}
        driver = driver_of(found.start[row], sweeps[0], full_turn)
        document = four_bar_file("Function generator", units, lengths, driver, "function")
        wanted = np.degrees(found.wanted[row, ::6])
        at = np.linspace(0, math.degrees(abs(sweeps[0])), len(wanted))
        document["targets"] = {
            "function": {
                "link": "rocker",
                "relative": False,
                "at": at.round(9).tolist(),
                "values": wanted.round(9).tolist(),
            }
        }
        document["variables"] = around({name: lengths[name] for name in LENGTHS}, LENGTHS, length)
        error = float(np.abs(found.errors[row]).max())
        metrics = {
            "structural_error": error,
            "error_in_y": error * abs(y_range / sweeps[1]),
            "output_start": float(found.wanted[row, 0]),
        }
        candidates.append(as_candidate(row + 1, document, found.verdicts.sign[row], metrics))
    more: dict[str, Callable[[Candidate], str]] = {
        "Rocker starts at [°]": lambda c: figure(math.degrees(c.metrics["output_start"]), 5),
        "Structural error [°]": lambda c: figure(math.degrees(c.metrics["structural_error"]), 3),
        "Structural error in y": lambda c: figure(c.metrics["error_in_y"], 3),
    }
    note = "The structural error is the largest over the whole range."
    return Candidates(candidates, comparison("Function generators", candidates, more, note))


def _as_shares(
    function: Callable[[float], float] | str, x: tuple[float, float]
) -> tuple[Callable[[Array], Array], float]:
    """The function scaled to run from (0, 0) to (1, 1), and the range of y that it had."""
    with at_key("function"):
        expression = Expression(function, 1.0) if isinstance(function, str) else None
        if expression is not None:
            expression.check_names({"x": 0})

    def values(shares: Array) -> Array:
        points = x[0] + shares * (x[1] - x[0])
        if expression is not None:
            return expression({"x": points}) + 0 * points
        values: list[float] = [function(point) for point in points.tolist()]  # type: ignore[operator]
        return np.array(values, float)

    sampled = values(np.linspace(0, 1, 181))
    if not np.isfinite(sampled).all():
        raise InputError(
            f"has no finite value for some x between {x[0]:g} and {x[1]:g}.", "function"
        )
    span = float(sampled[-1] - sampled[0])
    if abs(span) <= 1e-9 * np.ptp(sampled):
        raise InputError(
            "has the same value at both ends of x, so the output has no sweep. Take a range over "
            "which it changes.",
            "function",
        )
    return (lambda shares: (values(shares) - sampled[0]) / span), span
