"""Units: what a quantity means, and what bare numbers mean in a file.

Angle is a dimension here, so that rpm cannot pass for a frequency. The workshop's units are in a
table; Pint, which takes half a second to start, is asked only about the others.
"""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from analysis.errors import InputError, unknown
from studies.files.text import NUMBER, figure, plain, to_number

Dimension = tuple[int, ...]
"""Powers of length, mass, time and angle."""
KINDS: dict[str, Dimension] = {
    "ratio": (0, 0, 0, 0),
    "length": (1, 0, 0, 0),
    "area": (2, 0, 0, 0),
    "mass": (0, 1, 0, 0),
    "time": (0, 0, 1, 0),
    "angle": (0, 0, 0, 1),
    "squared_angle": (0, 0, 0, 2),
    "force": (1, 1, -2, 0),
    "torque": (2, 1, -2, 0),
    "energy": (2, 1, -2, 0),
    "power": (2, 1, -3, 0),
    "inertia": (2, 1, 0, 0),
    "density": (-3, 1, 0, 0),
    "pressure": (-1, 1, -2, 0),
    "unbalance": (1, 1, 0, 0),
    "unbalance_moment": (2, 1, 0, 0),
    "velocity": (1, 0, -1, 0),
    "acceleration": (1, 0, -2, 0),
    "gravity": (1, 0, -2, 0),
    "angular_velocity": (0, 0, -1, 1),
    "angular_acceleration": (0, 0, -2, 1),
    "stiffness": (0, 1, -2, 0),
    "damping": (0, 1, -1, 0),
    "torsion_stiffness": (2, 1, -2, -1),
    "torsion_damping": (2, 1, -1, -1),
    "curvature": (-1, 0, 0, 0),
    "per_time": (0, 0, -1, 0),
}
DEFAULTS = {
    "length": "m",
    "mass": "kg",
    "force": "N",
    "torque": "N·m",
    "inertia": "kg·m²",
    "density": "kg/m³",
    "angle": "°",
    "pressure": "Pa",
}
_DERIVED = {
    "ratio": "",
    "area": "{length}²",
    "time": "s",
    "squared_angle": "({angle})²",
    "energy": "J",
    "power": "W",
    "unbalance": "{mass}·{length}",
    "unbalance_moment": "{mass}·{length}²",
    "velocity": "{length}/s",
    "acceleration": "{length}/s²",
    "gravity": "m/s²",
    "angular_velocity": "rad/s",
    "angular_acceleration": "rad/s²",
    "stiffness": "{force}/{length}",
    "damping": "{force}·s/{length}",
    "torsion_stiffness": "{torque}/rad",
    "torsion_damping": "{torque}·s/rad",
    "curvature": "1/{length}",
    "per_time": "1/s",
}
_INCH, _POUND, _GRAVITY = 0.0254, 0.45359237, 9.80665
_LBF = _POUND * _GRAVITY
RPM = 30 / math.pi
"""Turns a minute in one radian a second."""
_SIZES = {
    "ratio": {"% percent": 0.01, "1": 1.0},
    "length": {
        "m metre meter": 1.0,
        "cm centimetre centimeter": 0.01,
        "mm millimetre millimeter": 1e-3,
        "μm um micron": 1e-6,
        'in inch inches "': _INCH,
        "ft foot feet '": 12 * _INCH,
        "thou mil": _INCH / 1000,
    },
    "mass": {
        "kg kilogram": 1.0,
        "g gram": 1e-3,
        "mg": 1e-6,
        "Mg t tonne": 1e3,
        "lb lbm pound": _POUND,
        "oz ounce": _POUND / 16,
        "slug": _LBF / (12 * _INCH),
    },
    "time": {"s sec second": 1.0, "ms": 1e-3, "min minute": 60.0, "h hour": 3600.0},
    "angle": {
        "rad radian": 1.0,
        "mrad": 1e-3,
        "° deg degree": math.pi / 180,
        "rev r turn revolution": math.tau,
    },
    "force": {
        "N newton": 1.0,
        "kN": 1e3,
        "mN": 1e-3,
        "MN": 1e6,
        "lbf": _LBF,
        "ozf": _LBF / 16,
        "kip": 1e3 * _LBF,
        "kgf": _GRAVITY,
    },
    "torque": {"Nm J joule": 1.0, "kNm kJ": 1e3, "Nmm mNm": 1e-3, "Ncm": 0.01},
    "power": {"W watt": 1.0, "kW": 1e3, "hp": 550 * 12 * _INCH * _LBF},
    "pressure": {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": _LBF / _INCH**2},
    "angular_velocity": {"rpm": math.tau / 60, "rps Hz": math.tau},
}


class Unit(NamedTuple):
    size: float
    dimension: Dimension

    def times(self, other: Unit, power: int) -> Unit:
        powers = zip(self.dimension, other.dimension, strict=True)
        return Unit(self.size * other.size**power, tuple(a + power * b for a, b in powers))


_ATOMS = {
    name: Unit(size, KINDS[kind])
    for kind, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
# In another case these would be other units: Nm and nm, mN and MN, mg and Mg.
_ANY_CASE = {
    name.lower(): unit
    for name, unit in _ATOMS.items()
    if name not in ("Nm", "mN", "MN", "mg", "Mg")
}
_FACTOR = re.compile(
    r"""(?:\(([^()]+)\)|([^\W\d_]+|[°%"']|1))(?:\s?(?:\*\*|\^)\s?\(?(-?\d)\)?|(-?\d)(?!\d))?"""
)
_QUANTITY = re.compile(rf"""({NUMBER})\s?((?:[^\W\d_]|[°%"']|/\s?min$|(?<=\s)1/[^\W\d]).*)""")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Factors joined by dots, stars, hyphens or spaces. All that follow a slash divide."""
    rest = plain(text).replace(" per ", "/")
    rest = re.sub(
        r"\b(k?g)([cm]?m)\b|\b(kg)([cm]?m)(?=2)", lambda m: "*".join(filter(None, m.groups())), rest
    )
    rest = re.sub(r"\bN(m?m)s\b|\bNs\b", lambda m: "*".join(filter(None, ["N", m[1], "s"])), rest)
    unit, way = _ATOMS["1"], 1
    if len(rest) > 60:
        raise InputError(f"'{text[:20]}…' is not a unit.")
    while rest:
        if rest[0] in "/*.- ":
            way, rest = -1 if rest[0] == "/" else way, rest[1:]
        elif factor := _FACTOR.match(rest):
            inner = parse_unit(factor[1]) if factor[1] else _atom(factor[2])
            try:
                unit, rest = (
                    unit.times(inner, way * int(factor[3] or factor[4] or 1)),
                    rest[factor.end() :],
                )
            except (OverflowError, ZeroDivisionError):
                break
        else:
            break
    if not rest.isascii():
        raise InputError(
            f"cannot read the unit '{text}'. If it looks garbled, save the file as UTF-8."
        )
    if rest or not 1e-60 < unit.size < 1e60:
        raise InputError(
            f"cannot read the unit '{text}'. To compute with a quantity, make it a parameter and "
            "use its name."
        )
    return unit


def _atom(name: str) -> Unit:
    lower = name.lower()
    singular = lower.removesuffix("s") if len(name) > 3 or lower == "lbs" else lower
    found = _ATOMS.get(name) or _ANY_CASE.get(lower) or _ANY_CASE.get(singular) or _from_pint(name)
    if found is None:
        raise unknown("unit", name, _ATOMS)
    return found


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(name: str) -> Unit | None:
    try:
        quantity = _registry().Quantity(1.0, name).to_root_units()
        powers = dict(quantity.unit_items())
        dimension = [powers.pop(root, 0) for root in ("meter", "gram", "second", "radian")]
        size = float(quantity.magnitude) * 1e-3 ** dimension[1]
    except Exception:  # Pint fails in many ways on a word that is no unit
        return None
    is_mechanical = (
        not powers and any(dimension) and all(power == int(power) for power in dimension)
    )
    return Unit(size, tuple(map(int, dimension))) if is_mechanical else None


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and the unit, if the text is a quantity or just a number."""
    text = plain(text)
    if re.fullmatch(NUMBER, text):
        return to_number(text), ""
    found = _QUANTITY.fullmatch(text)
    if found is None or re.match(r"[eE][-+]?\d", found[2]):
        return None
    return to_number(found[1]), found[2]


def kind_of(unit: str) -> str | None:
    dimension = _as_shaft_speed(unit).dimension
    return next((kind for kind, powers in KINDS.items() if powers == dimension), None)


def _as_shaft_speed(text: str) -> Unit:
    unit = parse_unit(text)
    per_minute = unit.dimension == KINDS["per_time"] and math.isclose(unit.size, 1 / 60)
    return _ATOMS["rpm"] if per_minute else unit


def in_words(kind: str) -> str:
    name = {"ratio": "plain number", "gravity": "acceleration", "per_time": "rate"}.get(
        kind, kind
    ).replace("_", " ")
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


def size_of(unit: str, kind: str) -> float:
    """One of this unit in SI. It must measure this kind of thing."""
    size, dimension = _as_shaft_speed(unit)
    if dimension == KINDS[kind]:
        return size
    given = kind_of(unit)
    example = (DEFAULTS | _DERIVED)[kind].format(**DEFAULTS)
    advice = f"Use a unit such as {example}." if example else "Leave the unit out."
    if re.search(r"\b(lbs?|pounds?|oz|kg)\b", unit.lower()) and kind in (
        "force",
        "torque",
        "pressure",
        "stiffness",
    ):
        advice = "Here lb, oz and kg are masses; for the forces write lbf, ozf and kgf."
    elif "lbf" in unit.lower() and kind in ("mass", "inertia", "density"):
        advice = "Here lbf is a force; for the mass write lb."
    elif kind == "angular_velocity":
        advice = "Use rpm, Hz or rad/s."
    measures = f"'{unit}' is {in_words(given)}" if given else f"'{unit}' is the wrong unit"
    raise InputError(f"{measures}, but {in_words(kind)} is needed here. {advice}")


def _derived_size(form: str, sizes: Mapping[str, float]) -> float:
    """All else in a form is SI, so only the file's own units count."""
    size = 1.0
    for divides, kind, squared in re.findall(r"(/?)\(?\{(\w+)\}\)?(²?)", form):
        size *= sizes[kind] ** ((-1 if divides else 1) * (2 if squared else 1))
    return size


class Units:
    """The units of one file: what its bare numbers mean and what its readers are shown."""

    def __init__(self, chosen: Mapping[str, str] | None = None) -> None:
        self.labels = DEFAULTS | {kind: label.strip(" .") for kind, label in (chosen or {}).items()}
        self.sizes = {}
        for kind, label in self.labels.items():
            try:
                self.sizes[kind] = size_of(label, kind)
            except InputError as error:
                raise InputError(str(error), f"units.{kind}") from None
        for kind, form in _DERIVED.items():
            self.labels[kind] = form.format(**self.labels)
            self.sizes[kind] = _derived_size(form, self.sizes)

    def heading(self, name: str, kind: str | None) -> str:
        label = self.labels[kind] if kind else ""
        return f"{name} [{label}]" if label else name

    def ascii_heading(self, name: str, kind: str | None) -> str:
        """For CSV, which is opened in any encoding."""
        unit = self.heading("", kind).translate(
            str.maketrans({"·": "*", "²": "^2", "³": "^3", "°": "deg", "μ": "u", "µ": "u"})
        )
        return name + unit

    def show(self, value: float, kind: str, digits: int = 5) -> str:
        """An SI value in the file's unit."""
        label = self.labels[kind]
        return (
            f"{figure(value / self.sizes[kind], digits)}{'' if label in ('', '°') else ' '}{label}"
        )

    def place(self, point: Any) -> str:
        """An SI place in the file's unit."""
        x, y = (round(float(axis) / self.sizes["length"], 9) for axis in point)
        return f"({figure(x, 5)}, {figure(y, 5)}) {self.labels['length']}"

    def polar(self, vector: complex, kind: str, nil: float = 0.0) -> str:
        if abs(vector) <= nil:
            return "0"
        angle = round(cmath.phase(vector), 12) % math.tau
        return f"{self.show(abs(vector), kind)} at {self.show(angle, 'angle')}"


def in_rpm(speed: float) -> str:
    return f"{speed * RPM + 0.0:.5g} rpm"
