"""Four-bars that generate a function or guide a body through poses, as studies."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.branch import Branch
from analysis.errors import InputError, LinkwrightError
from analysis.fields import Array
from studies.output.tables import Sheet, figure
from studies.reading.columns import pose_columns
from studies.reading.document import Document
from studies.reading.expressions import Expression
from studies.reading.numbers import Numbers, Raw, at_key
from studies.reading.units import Units
from studies.requirements.candidates import Candidate, Candidates, around, on_branch
from synth.classical.defects import FourBars, Verdicts, awkwardness, check, tally
from synth.classical.functions import generators
from synth.classical.poses import Poses, four_bars

_LENGTHS = ("crank", "coupler", "rocker")
_TRANSMISSION = "pins.B.transmission_angle.min"
_MOST_CHECKED = 20


def _document(
    name: str, units: Units, parameters: dict[str, float], driver: dict[str, float], target: str
) -> Document:
    ends = {"crank": ("O2", "A"), "coupler": ("A", "B"), "rocker": ("O4", "B")}
    links = {link: {"points": {a: [0, 0], b: [link, 0]}} for link, (a, b) in ends.items()}
    return {
        "format": 1,
        "name": name,
        "units": {"length": units.labels["length"]},
        "parameters": {key: float(f"{value:.14g}") for key, value in parameters.items()},
        "links": {"ground": {"points": {"O2": [0, 0], "O4": ["frame", 0]}}, **links},
        "driver": {"link": "crank", **driver},
        "search": {"minimize": [f"targets.{target}.error"]},
    }


def _candidate(
    number: int, document: Document, sign: float, metrics: dict[str, float]
) -> Candidate:
    angle = on_branch(document, Branch((1.0, sign))).analyze()[_TRANSMISSION]
    document["constraints"] = {_TRANSMISSION: {"min": min(math.floor(math.degrees(angle)), 40)}}
    study = on_branch(document, Branch((1.0, sign)))
    error = document["search"]["minimize"][0]
    return Candidate(
        f"four-bar-{number}",
        study,
        metrics | {error: study.analyze()[error], "transmission_angle": angle},
    )


def _table(
    title: str, found: Sequence[Candidate], more: dict[str, Callable[[Candidate], str]], note: str
) -> Sheet:
    unit = found[0].study._model.units.labels["length"]
    rows: list[Any] = [
        [f"{name} [{unit}]", *(figure(c.study.parameters[name], 6) for c in found)]
        for name in found[0].study.parameters
    ]
    lines = {
        "Crank starts at [°]": lambda c: figure(math.degrees(c.study.mechanism.driver.start), 5),
        "Grashof class": lambda c: str(c.study.analyze().grashof),
        "Least transmission angle [°]": lambda c: figure(
            math.degrees(c.metrics["transmission_angle"]), 3
        ),
    }
    rows += [[name, *map(line, found)] for name, line in (lines | more).items()]
    return Sheet(
        title,
        ["", *(candidate.name for candidate in found)],
        rows,
        f"{note} None has a branch, circuit or order defect.",
    )


def _driver(start: float, sweep: float, full_turn: bool) -> dict[str, float]:
    first = math.degrees(start)
    return {"speed": math.copysign(1, sweep), "start": first} | (
        {} if full_turn else {"end": first + math.degrees(sweep)}
    )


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
    """Four-bars whose crank angle stands for x and whose rocker angle stands for function(x).

    Angles are in degrees. Start angles that are left out are chosen. The error is nil at three
    Chebyshev `points`, or least in squares at more. As text, the function takes radians.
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
            "each sweep must be between 0° and 360°, of either sign, and frame and count above zero."
        )
    shape, y_range = _as_shares(function, x)
    found = generators(shape, (sweeps[0], sweeps[1]), (starts[0], starts[1]), points, full_turn)
    candidates = []
    for row in range(min(count, len(found.start))):
        lengths = {name: float(values[row]) * length for name, values in found.bars.lengths.items()}
        document = _document(
            "Function generator",
            units,
            lengths,
            _driver(found.start[row], sweeps[0], full_turn),
            "function",
        )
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
        document["variables"] = around({name: lengths[name] for name in _LENGTHS}, _LENGTHS, length)
        error = float(np.abs(found.errors[row]).max())
        metrics = {
            "structural_error": error,
            "error_in_y": error * abs(y_range / sweeps[1]),
            "output_start": float(found.wanted[row, 0]),
        }
        candidates.append(_candidate(row + 1, document, found.verdicts.sign[row], metrics))
    more: dict[str, Callable[[Candidate], str]] = {
        "Rocker starts at [°]": lambda c: figure(math.degrees(c.metrics["output_start"]), 5),
        "Structural error [°]": lambda c: figure(math.degrees(c.metrics["structural_error"]), 3),
        "Structural error in y": lambda c: figure(c.metrics["error_in_y"], 3),
    }
    return Candidates(
        candidates,
        _table(
            "Function generators",
            candidates,
            more,
            "The structural error is the largest over the whole range.",
        ),
    )


def _as_shares(
    function: Callable[[float], float] | str, x: tuple[float, float]
) -> tuple[Callable[[Array], Array], float]:
    """The function from a share of its range of x to a share of its range of y, and that range."""
    with at_key("function"):
        expression = Expression(function, 1.0) if isinstance(function, str) else None
        if expression is not None:
            expression.check_names({"x": 0})

    def values(shares: Array) -> Array:
        points = x[0] + shares * (x[1] - x[0])
        if expression is not None:
            return expression({"x": points}) + 0 * points
        return np.array([function(point) for point in points.tolist()], float)  # type: ignore[operator]

    sampled = values(np.linspace(0, 1, 181))
    if not np.isfinite(sampled).all():
        raise InputError(
            f"has no finite value for some x between {x[0]:g} and {x[1]:g}.", "function"
        )
    span = float(sampled[-1] - sampled[0])
    if abs(span) <= 1e-9 * np.ptp(sampled):
        raise InputError(
            "has the same value at both ends of x, so the output has no sweep. Take a range over which it changes.",
            "function",
        )
    return (lambda shares: (values(shares) - sampled[0]) / span), span


def guide_poses(
    poses: Sequence[Sequence[Raw]] | Path | str,
    *,
    moving: Sequence[Sequence[Raw]] = (),
    fixed: Sequence[Sequence[Raw]] = (),
    unit: str = "mm",
    full_turn: bool = False,
    count: int = 3,
) -> Candidates:
    """Four-bars that carry a body through poses (x, y, angle in degrees), in order.

    Up to five poses are met exactly and more by least squares. For two or three, you may choose
    both `moving` pivots, in the body's frame, or both `fixed` ones. `poses` may be a table's file.
    """
    numbers = Numbers({}, units := Units({"length": unit}))

    def rows(key: str, given: Sequence[Sequence[Raw]], kinds: Sequence[str]) -> Array:
        if any(len(row) != len(kinds) for row in given):
            raise InputError(
                f"each must have {len(kinds)} numbers: x, y{', angle' * (len(kinds) > 2)}.", key
            )
        return np.array(
            [
                [numbers.fixed(key, raw, kind) for raw, kind in zip(row, kinds, strict=True)]
                for row in given
            ]
        ).reshape(-1, len(kinds))

    table = (
        pose_columns(Path(poses), units)
        if isinstance(poses, Path | str)
        else rows("poses", poses, ("length", "length", "angle"))
    )
    wanted = Poses(table[:, :2] @ [1, 1j], np.radians(table[:, 2]))
    bars, body = four_bars(
        wanted,
        *(
            (rows(key, given, ("length",) * 2) @ [1, 1j]).tolist()
            for key, given in (("moving", moving), ("fixed", fixed))
        ),
    )
    verdicts = check(bars, full_turn)
    sound = np.flatnonzero(verdicts.defect == "")
    if not len(sound):
        raise LinkwrightError(f"{tally(verdicts)}. Move a pose a little, or leave one out.")
    reach = np.max([abs(body).max(axis=1), *bars.lengths.values()], axis=0) / wanted.spread
    order = sound[
        np.argsort((awkwardness(bars, verdicts) * (1 + reach / 10))[sound], kind="stable")
    ]
    exact = len(table) <= 5
    made = [
        _guide(wanted, table, bars, verdicts, body[row], row, units, full_turn)
        for row in order[: max(count, 1) if exact else _MOST_CHECKED]
    ]
    found = [
        _candidate(0, document, verdicts.sign[row], {})
        for document, row in zip(made, order, strict=False)
    ]
    found = (
        found
        if exact
        else sorted(found, key=lambda candidate: candidate.metrics["targets.poses.error"])[
            : max(count, 1)
        ]
    )
    found = [
        Candidate(f"four-bar-{number}", c.study, c.metrics)
        for number, c in enumerate(found, start=1)
    ]
    more = {
        f"RMS error [{unit}]": lambda c: figure(
            round(
                math.sqrt(c.metrics["targets.poses.error"] / len(table)) / units.sizes["length"], 9
            ),
            3,
        )
    }
    note = "The coupler's frame is the body's. (ax, ay) and (bx, by) are its pins; (x2, y2) and (x4, y4) the fixed pivots."
    return Candidates(found, _table(f"Four-bars through {len(table)} poses", found, more, note))


def _guide(
    wanted: Poses,
    table: Array,
    bars: FourBars,
    verdicts: Verdicts,
    pins: Array,
    row: int,
    units: Units,
    full_turn: bool,
) -> Document:
    places = {
        ("x2", "y2"): bars.crank_pivot[row],
        ("x4", "y4"): bars.rocker_pivot[row],
        ("ax", "ay"): pins[0],
        ("bx", "by"): pins[1],
    }
    parameters = {name: float(bars.lengths[name][row]) for name in ("crank", "rocker")}
    parameters |= {
        name: float(value)
        for names, z in places.items()
        for name, value in zip(names, (z.real, z.imag), strict=True)
    }
    sweep = verdicts.direction[row] * verdicts.travels[row, -1]
    document = _document(
        "Guide a body through poses",
        units,
        parameters,
        _driver(bars.crank_angles[row, 0], sweep, full_turn),
        "poses",
    )
    document["links"]["ground"] = {"points": {"O2": ["x2", "y2"], "O4": ["x4", "y4"]}}
    document["links"]["coupler"] = {"points": {"A": ["ax", "ay"], "B": ["bx", "by"], "P": [0, 0]}}
    document["targets"] = {
        "poses": {
            "link": "coupler",
            "point": "P",
            "through": table[:, :2].tolist(),
            "angles": table[:, 2].tolist(),
        }
    }
    return document | {"variables": around(parameters, _LENGTHS, 2 * wanted.spread)}
