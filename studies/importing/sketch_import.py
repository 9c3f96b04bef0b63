"""Turns a sketch into a study as drawn, and says what was assumed and what is still missing."""

from __future__ import annotations

import dataclasses
import math
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from analysis.model.errors import InputError
from analysis.model.mechanism import with_driver
from analysis.solving.assembly import choose_branch
from analysis.solving.diagnosis import driver_range
from analysis.structure.validation import MAX_LINKS
from studies.api.entry_points import load
from studies.api.study import model_of
from studies.files.dxf import read_dxf
from studies.files.quantities import size_of
from studies.files.toml import Document
from studies.files.units import Units
from studies.format.document import write
from studies.format.numbers import Numbers, at_key
from studies.importing.draft import STAND_IN_STROKE, SketchDraft
from studies.importing.from_dxf import mechanism_in_dxf
from studies.importing.from_linkage2 import mechanism_in_linkage2
from studies.importing.from_motiongen import mechanism_in_motiongen
from studies.views.tables import printable

_PROGRAMS = {
    ".linkage2": mechanism_in_linkage2,
    ".motiongen": mechanism_in_motiongen,
    ".json": mechanism_in_motiongen,
}
SKETCH_ENDINGS = (".dxf", *_PROGRAMS)
_SPEED = "60 rpm"
_WITHIN_REACH = 0.9
"""The share of its reach that a driver gets if it cannot go all the way."""
_DIGITS = 12
"""The digits that are written: enough that a parallelogram stays a parallelogram."""


class Imported(NamedTuple):
    """A sketch as a study file, from `import_sketch`.

    Attributes:
        text: The study file's TOML text, for `studies.loads`. It begins with both lists as
            comments.
        assumed: What the import assumed, as sentences.
        missing: What you must still add or check, as sentences.
    """

    text: str
    assumed: list[str]
    missing: list[str]


def import_sketch(
    path: Path | str, tolerance: float | str | None = None, unit: str | None = None
) -> Imported:
    """Turn a sketch from CAD, Linkage or MotionGen into a study file.

    A sketch that does not run yet is imported all the same, with the cause. docs/importing.md says
    how to draw one.

    Args:
        path: A .dxf sketch, Linkage's .linkage2 file, or MotionGen's .motiongen or .json file.
        tolerance: For a DXF only, the distance within which lines' ends are one point, in the
            study's unit or such as "0.5 mm". By default 0.2 % of the sketch's diagonal.
        unit: The unit of the study's lengths, such as "mm". A file that states another is
            converted, and one that states none is taken to be in it. By default the file's own;
            where it has none, mm for a DXF and inches for MotionGen.

    Returns:
        A named tuple of the study file's `text`, and lists of what was `assumed` and is `missing`.

    Raises:
        InputError: The file cannot be read, or holds no mechanism that a study can describe.
    """
    path = Path(path)
    draft = _draft_of(path, tolerance, unit)
    if len(draft.links) > MAX_LINKS:
        raise InputError(f"{len(draft.links)} links are more than the limit of {MAX_LINKS}.")
    has_own_range = any("travel" in driver for driver in draft.drivers)
    _give_speeds(draft)
    if fault := _try_out(draft, path.stem, has_own_range):
        draft.missing.insert(0, f"It does not run yet: {fault}")
    draft.missing.append(
        "Masses (a plate, a mass or mass_properties for each link), loads, friction and gravity. "
        "Until then every force is zero."
    )
    notes = [f"Assumed: {line}" for line in draft.assumed]
    notes += [f"Missing: {line}" for line in draft.missing]
    lines = [
        part
        for note in notes
        for part in textwrap.wrap(printable(note), 96, subsequent_indent="  ")
    ]
    text = "".join(f"# {line}\n" for line in lines) + write(_document(draft, path.stem))
    return Imported(text, draft.assumed, draft.missing)


def _draft_of(path: Path, tolerance: float | str | None, unit: str | None) -> SketchDraft:
    ending = path.suffix.lower()
    if ending not in SKETCH_ENDINGS:
        raise InputError(f"cannot import '{path.name}'. Give a {' or '.join(SKETCH_ENDINGS)} file.")
    if unit:
        with at_key("unit"):
            size_of(unit, "length")
    if ending == ".dxf":
        sketch = read_dxf(path)
        stated, taken = sketch.unit, unit or sketch.unit or "mm"
        draft = mechanism_in_dxf(sketch, taken, _tolerance_in(taken, tolerance))
    elif tolerance is not None:
        raise InputError(f"a {ending} file has exact joints, so takes none.", "tolerance")
    else:
        draft = _PROGRAMS[ending](path)
        stated = draft.unit if draft.states_unit else None
        if stated and unit:
            draft.convert(unit)
        draft.unit = unit or draft.unit
    if stated:
        why = "as the file says" if stated == draft.unit else f"converted from '{stated}'"
    else:
        why = "as you said" if unit else "since the file names no unit"
    spelt = "inches" if draft.unit == "in" else draft.unit
    draft.assumed.insert(0, f"Lengths are in {spelt}, {why}.")
    return draft


def _tolerance_in(unit: str, tolerance: float | str | None) -> float | None:
    if tolerance is None:
        return None
    within = Numbers({}, Units({"length": unit})).fixed("tolerance", tolerance, "length")
    if within <= 0:
        raise InputError("must be greater than zero.", "tolerance")
    return within


def _give_speeds(draft: SketchDraft) -> None:
    for driver in (each for each in draft.drivers if not each.keys() & {"speed", "table"}):
        if "link" in driver:
            driver["speed"] = _SPEED
            draft.missing.append(f"The speed of '{driver['link']}'; {_SPEED} stands in.")
            continue
        start, end = (
            draft.points[p] for p in draft.sections["cylinders"][driver["cylinder"]]["between"]
        )
        stroke = float(f"{STAND_IN_STROKE * abs(end - start):.2g}")
        driver |= {"travel": stroke, "speed": stroke}
        draft.missing.append(
            f"The travel and the speed of '{driver['cylinder']}'; those in the file stand in."
        )


def _document(draft: SketchDraft, name: str) -> Document:
    used = {point for points in draft.links.values() for point in points}
    used |= {
        point for each in draft.sections.get("cylinders", {}).values() for point in each["between"]
    }
    document = {
        "format": 1,
        "name": printable(name)[:200],
        "units": {"length": draft.unit},
        "points": {n: [z.real, z.imag] for n, z in draft.points.items() if n in used},
        "links": {link: {"points": points} for link, points in draft.links.items()},
        **draft.sections,
        "driver": draft.drivers[0] if len(draft.drivers) == 1 else draft.drivers,
    }
    return _rounded({key: value for key, value in document.items() if value})


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return (
        float(f"{round(value, _DIGITS):.{_DIGITS}g}") + 0.0 if isinstance(value, float) else value
    )


def _try_out(draft: SketchDraft, name: str, has_own_range: bool) -> str:
    """Why the draft does not run, or "" if it does. A lone driver is first kept within reach."""
    if not draft.drivers:
        return "nothing drives it. Add a [driver]."
    try:
        _analyze(draft, name)
    except InputError as error:
        with suppress(InputError):
            if nearer := _within_reach(draft, name, has_own_range):
                _analyze(dataclasses.replace(draft, drivers=[nearer, *draft.drivers[1:]]), name)
                draft.drivers[0] = nearer
                draft.assumed.append(
                    "The driver cannot go all the way, so it "
                    + (
                        "stops short of where the mechanism jams."
                        if has_own_range
                        else f"covers {_WITHIN_REACH:.0%} of what it can reach."
                    )
                )
                return ""
        return str(error)
    return ""


def _analyze(draft: SketchDraft, name: str) -> None:
    """Run the draft. A straight slot has no ends, so note where a pin passes the file's."""
    result, units = load(_document(draft, name)).analyze(), Units({"length": draft.unit})
    for slot, (low, high) in draft.slot_ends.items():
        places = result[f"{slot}.position"] / units.sizes["length"]
        if (beyond := max(low - places.min(), places.max() - high)) > 1e-4 * (high - low):
            draft.missing.append(
                f"A longer '{slot.partition('.')[2]}', or a shorter motion: its pin runs "
                f"{beyond:.3g} {draft.unit} past the end that the file gives it."
            )


def _within_reach(draft: SketchDraft, name: str, has_own_range: bool) -> dict[str, Any] | None:
    """The first driver, over the part of its range that it can reach from the drawing."""
    driver, *others = draft.drivers
    if "table" in driver or any(each.get("speed") != 0 for each in others):
        return None
    from_drawing = {key: value for key, value in driver.items() if key != "start"}
    model = model_of(
        load(_document(dataclasses.replace(draft, drivers=[from_drawing, *others]), name))
    )
    mechanism, size = model.as_written, model.units.sizes[model.driver_kind]
    drawn = mechanism.driver.start
    end = drawn + math.pi if mechanism.driver.end is None else mechanism.driver.end
    reach = driver_range(with_driver(mechanism, end=end), choose_branch(mechanism))
    if reach is None:
        return None
    start, wanted = driver.get("start", drawn / size), [-math.inf, math.inf]
    if has_own_range and "travel" in driver:
        wanted = sorted((start, start + driver["travel"]))
    low, high = max(reach[0] / size, wanted[0]), min(reach[1] / size, wanted[1])
    if not math.isfinite(high - low) or [low, high] == wanted:
        return None
    margin = (1 - _WITHIN_REACH) / 2 * (high - low)
    digits = 3 - math.floor(math.log10(high - low)) if high > low else 0
    ends = [
        limit if limit in wanted else round(float(limit + way * margin), digits)
        for limit, way in ((low, 1), (high, -1))
    ]
    if (driver.get("travel") or mechanism.driver.speed) < 0:
        ends.reverse()
    from_drawing.pop("travel", None)
    return from_drawing | {"start": ends[0], "end": ends[1]}
