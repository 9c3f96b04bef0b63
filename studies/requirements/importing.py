"""Turns a sketch into a study as drawn, and says what was assumed and what is still missing."""

from __future__ import annotations

import math
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

from analysis.assembly import choose_branch
from analysis.checks import MAX_LINKS
from analysis.diagnosis import driver_range
from analysis.errors import InputError, MotionError
from analysis.model import driven
from studies.api.loading import load
from studies.api.study import model_of
from studies.files.sketches import read_dxf
from studies.files.toml import Document
from studies.files.units import Units
from studies.format.document import write
from studies.format.model import Model
from studies.format.numbers import Numbers
from studies.requirements.found import Found
from studies.requirements.from_dxf import mechanism_in
from studies.requirements.from_linkage2 import mechanism_in_linkage2
from studies.views.tables import printable

_SPEED = "60 rpm"
_STROKE = 0.25
"""Of a cylinder's drawn length, in a second."""
_WITHIN_REACH = 0.9
_DIGITS = 12
"""Enough to keep a parallelogram one."""


class Imported(NamedTuple):
    """`text` is the study file. It also lists the other two, as comments."""

    text: str
    assumed: list[str]
    missing: list[str]


def import_sketch(
    path: Path | str, tolerance: float | str | None = None, unit: str | None = None
) -> Imported:
    """From a .dxf or a .linkage2 file. A DXF's ends within `tolerance` are one point.

    `unit` is that of a DXF's lengths, in place of what the file says.
    """
    path = Path(path)
    found = _found_in(path, tolerance, unit)
    if len(found.links) > MAX_LINKS:
        raise InputError(f"{len(found.links)} links are more than the limit of {MAX_LINKS}.")
    _give_speeds(found)
    if fault := _try_out(found, path.stem):
        found.missing.insert(0, f"It does not run yet: {fault}")
    found.missing.append(
        "Masses (a plate, a mass or mass_properties for each link), loads, friction and gravity. "
        "Until then every force is zero."
    )
    notes = [f"Assumed: {line}" for line in found.assumed] + [
        f"Missing: {line}" for line in found.missing
    ]
    lines = [
        part
        for note in notes
        for part in textwrap.wrap(printable(note), 96, subsequent_indent="  ")
    ]
    text = "".join(f"# {line}\n" for line in lines) + write(_document(found, path.stem))
    return Imported(text, found.assumed, found.missing)


def _found_in(path: Path, tolerance: float | str | None, unit: str | None) -> Found:
    if path.suffix.lower() == ".linkage2":
        if tolerance is not None or unit is not None:
            raise InputError("a .linkage2 file has exact joints and its own unit; give neither.")
        return mechanism_in_linkage2(path)
    if path.suffix.lower() != ".dxf":
        raise InputError(f"cannot import '{path.name}'. Give a .dxf or a .linkage2 file.")
    sketch = read_dxf(path)
    taken = unit or sketch.unit or "mm"
    numbers = Numbers({}, Units({"length": taken}))
    within = None if tolerance is None else numbers.fixed("tolerance", tolerance, "length")
    if within is not None and within <= 0:
        raise InputError("must be greater than zero.", "tolerance")
    found = mechanism_in(sketch, taken, within)
    why = (
        "as you said"
        if unit
        else "as the file says"
        if sketch.unit
        else "since the file names no unit"
    )
    found.assumed.insert(0, f"Lengths are in {taken}, {why}.")
    return found


def _give_speeds(found: Found) -> None:
    for driver in (each for each in found.drivers if "speed" not in each):
        if "link" in driver:
            driver["speed"] = _SPEED
            found.missing.append(f"The speed of '{driver['link']}'; {_SPEED} stands in.")
            continue
        start, end = (
            found.points[p] for p in found.sections["cylinders"][driver["cylinder"]]["between"]
        )
        stroke = float(f"{_STROKE * abs(end - start):.2g}")
        driver |= {"travel": stroke, "speed": stroke}
        found.missing.append(
            f"The travel and the speed of '{driver['cylinder']}'; those in the file stand in."
        )


def _document(found: Found, name: str) -> Document:
    used = {point for points in found.links.values() for point in points}
    used |= {
        point for each in found.sections.get("cylinders", {}).values() for point in each["between"]
    }
    document = {
        "format": 1,
        "name": printable(name)[:200],
        "units": {"length": found.unit},
        "points": {n: [z.real, z.imag] for n, z in found.points.items() if n in used},
        "links": {link: {"points": points} for link, points in found.links.items()},
        **found.sections,
        "driver": found.drivers[0] if len(found.drivers) == 1 else found.drivers,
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


def _try_out(found: Found, name: str) -> str:
    """Why it does not run, if it does not. A lone driver is first kept to what it can reach."""
    if not found.drivers:
        return "nothing drives it. Add a [driver]."
    try:
        study = load(_document(found, name))
        try:
            study.analyze()
        except MotionError:
            if len(found.drivers) > 1 or not _kept_within_reach(found, model_of(study)):
                raise
            load(_document(found, name)).analyze()
    except InputError as error:
        return str(error)
    return ""


def _kept_within_reach(found: Found, model: Model) -> bool:
    mechanism, (driver,) = model.as_written, found.drivers
    start, size = mechanism.driver.start, model.units.sizes[model.driver_kind]
    end = start + math.pi if mechanism.driver.end is None else mechanism.driver.end
    reach = driver_range(driven(mechanism, end=end), choose_branch(mechanism))
    if reach is None or not all(map(math.isfinite, reach)):
        return False
    middle, half = (
        sum(reach) / 2,
        math.copysign(_WITHIN_REACH, mechanism.driver.speed) * (reach[1] - reach[0]) / 2,
    )
    driver.pop("travel", None)
    driver |= {
        key: float(f"{(middle + way * half) / size:.4g}")
        for key, way in (("start", -1), ("end", 1))
    }
    found.assumed.append(
        f"The driver cannot go all the way, so it covers {_WITHIN_REACH:.0%} of what it can reach."
    )
    return True
