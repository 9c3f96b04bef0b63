"""What a unit or a quantity means, as people write them."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from functools import lru_cache

from analysis.model.errors import InputError, unknown
from studies.files.text import NUMBER, as_seen, plain, to_number
from studies.files.unit_names import DOUBTS, GRAVITY, KINDS, NAMED, PREFIXES, Unit, unit_named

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

DERIVED = {
    "ratio": "",
    "area": "{length}²",
    "volume": "{length}³",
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
    "jerk": "{length}/s³",
    "angular_jerk": "rad/s³",
    "stiffness": "{force}/{length}",
    "damping": "{force}·s/{length}",
    "torsion_stiffness": "{torque}/rad",
    "torsion_damping": "{torque}·s/rad",
    "curvature": "1/{length}",
    "per_time": "1/s",
    "pv": "{pressure}·m/s",
    "wear_factor": "{length}³/({force}·m)",
}

_FACTOR = re.compile(
    r"""(?:\(([^()]+)\)|([^\W\d_]+|[°%‰"']|1(?!\d)))"""
    r"""(?:\s?(?:\*\*|\^)\s?\(?(-?\d)\)?|(?<![°"'])(-\d|[2-9])(?!\d))?"""
)
"""A digit after the sign of a foot or a degree is no power: it begins the inches or the minutes."""

_QUANTITY = re.compile(rf"""({NUMBER})\s?((?:[^\W\d_]|[°%‰"']|/\s?min$|(?<=\s)1/[^\W\d]).*)""")


_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), means)
    for pattern, means in (
        (r" (?:per|pro|par|بر|در|فی) ", "/"),
        (rf"\b({'|'.join(PREFIXES)})[ -](?=[^\W\d]{{3}})", r"\1"),
        (r"(°|\bdeg(?:ree)?s?|\bgrad)[ .]?(?:CA|KW|crank(?: angle)?)\b", "deg"),
        (r"\bcrank (?:angle )?deg(?:ree)?s?\b", "deg"),
        (r"\b(?:U|tr|giri|strokes?)(?= ?/ ?(?:min|s))", "rev"),
        (r"\b(?:square|sq\.?) ([^\W\d]+)|([^\W\d]+) (?:squared|مربع)", r"\1\2^2"),
        (r"\b(?:cubic|cu\.?) ([^\W\d]+)|([^\W\d]+) (?:cubed|مکعب)", r"\1\2^3"),
        (r"\b(?:metric tons?)\b", "tonne"),
        (r"\b(k) (Pa|Nm?|g)\b|(?-i:\b(M)) (Pa)\b", r"\1\2\3\4"),
        (r"\b(?:pounds?|lbs?)[ -]force\b", "lbf"),
        (r"\b(?:kilograms?|kg)[ -]force\b", "kgf"),
        (r"\b(?:pounds?|lbs?)[ -]mass\b", "lb"),
        (r"\b(kgf?|gf|kp|g(?=[cm]m|m(?:\*\*|\^)?2))([cm]?m)(?![^\W\d])", r"\1*\2"),
        (r"\b(lbf?|ozf?)(in|ft)(?![^\W\d])|\b(in|ft)(lb[fs]?|ozf?)\b", r"\1\3*\2\4"),
        (r"(?-i:\b(k?N)(m?m)?s\b)", r"\1*\2*s"),
    )
]
_BY_KIND = {
    "torque": {"nm": 1.0},
    "acceleration": {"g": GRAVITY},
    "gravity": {"g": GRAVITY},
    "unbalance": {"gm": 1e-3},
}
"""Spellings that are another unit elsewhere, but have one meaning for this kind."""
_WEIGHTS = {NAMED[name] for name in ("lb", "oz", "kg", "g")}


@lru_cache(maxsize=4096)
def parse_unit(text: str, as_weights: bool = False) -> Unit:
    """Read a unit: factors joined by dots, stars, hyphens or spaces. All after a slash divide."""
    if len(text) > 60:
        raise InputError(f"'{text[:20]}…' is not a unit.")
    whole = _respelt(text)
    rest, unit, way = whole, NAMED["1"], 1
    with suppress(OverflowError, ZeroDivisionError):
        while rest:
            if rest[0] in "/*.- ":
                way, rest = -1 if rest[0] == "/" else way, rest[1:]
            # A 1 can only begin a unit, as in 1/min. In "50 mm - 1" it must not be passed over.
            elif (rest == whole or rest[0] != "1") and (factor := _FACTOR.match(rest)):
                group, name = factor[1], factor[2]
                inner = parse_unit(group, as_weights) if group else _atom(name, as_weights)
                unit = unit.times(inner, way * int(factor[3] or factor[4] or 1))
                rest = rest[factor.end() :]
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


def _respelt(text: str) -> str:
    text = as_seen(plain(text))
    for pattern, means in _SPELLINGS:
        text = pattern.sub(means, text)
    return text


def _atom(name: str, as_weight: bool) -> Unit:
    found = unit_named(name)
    if found is None:
        raise _unknown_unit(name)
    return Unit(found.size * GRAVITY, KINDS["force"]) if as_weight and found in _WEIGHTS else found


def _unknown_unit(name: str) -> InputError:
    if alike := [f"'{known}'" for known in NAMED if known.lower() == name.lower()]:
        return InputError(f"'{name}' could be {' or '.join(alike)}. The case matters here.")
    return unknown("unit", name, NAMED)


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether it names a unit that has some dimension, or per cent."""
    words = re.findall(r"[^\W\d_]+", _respelt(text[:61]))
    try:
        return all(map(unit_named, words)) and parse_unit(text) != NAMED["1"]
    except InputError:
        return False


def doubt_about(unit: str) -> str:
    words = re.findall(r"[^\W\d]+", plain(unit).replace("metric ton", ""))
    words = [
        word.lower().removesuffix("s") if word.lower().startswith("ton") else word for word in words
    ]
    return next((DOUBTS[word] for word in words if word in DOUBTS), "")


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and the unit, if the text is a quantity or just a number."""
    text = plain(text)
    if re.fullmatch(NUMBER, text):
        return to_number(text), ""
    found = _QUANTITY.fullmatch(text)
    if found is None or re.match(r"[eEdD][-+]?\d", found[2]):
        return None
    return to_number(found[1]), found[2]


def in_words(kind: str) -> str:
    names = {"ratio": "plain number", "gravity": "acceleration", "per_time": "rate"}
    name = names.get(kind, kind).replace("_", " ")
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


def kind_of(unit: str) -> str | None:
    dimension = _as_shaft_speed(parse_unit(unit)).dimension
    return next((kind for kind, powers in KINDS.items() if powers == dimension), None)


def _as_shaft_speed(unit: Unit) -> Unit:
    per_minute = unit.dimension == KINDS["per_time"] and math.isclose(unit.size, 1 / 60)
    return NAMED["rpm"] if per_minute else unit


def measures(unit: str, kind: str) -> bool:
    try:
        return _size(unit, kind) is not None
    except InputError:
        return False


def _size(unit: str, kind: str) -> float | None:
    """One of this unit in SI, or None if it does not measure this kind of quantity.

    In `in-lb` or `kg/cm²` a mass stands for its weight, where nothing else fits the kind.
    """
    if size := _BY_KIND.get(kind, {}).get(plain(unit).lower()):
        return size
    readings = [_as_shaft_speed(parse_unit(unit))]
    if kind != "force":
        readings.append(parse_unit(unit, as_weights=True))
    return next((each.size for each in readings if each.dimension == KINDS[kind]), None)


def size_of(unit: str, kind: str) -> float:
    """One of this unit in SI. It must measure this kind of thing."""
    if (size := _size(unit, kind)) is not None:
        return size
    given = kind_of(unit)
    what = f"'{unit}' is {in_words(given)}" if given else f"'{unit}' is the wrong unit"
    raise InputError(f"{what}, but {in_words(kind)} is needed here. {_advice(unit.lower(), kind)}")


def _advice(unit: str, kind: str) -> str:
    if kind in ("force", "torque", "pressure", "stiffness"):
        if re.search(r"\b(tons?|tonnes?|t)\b", unit):
            return "For the weight of 1000 kg write tf; a US ton's is 2 kip, a long ton's 2240 lbf."
        if re.search(r"\b(lbs?|pounds?|oz|kg)\b", unit):
            return "Here lb, oz and kg are masses; for the forces write lbf, ozf and kgf."
    if "lbf" in unit and kind in ("mass", "inertia", "density"):
        return "Here lbf is a force; for the mass write lb."
    if kind == "angular_velocity":
        return "Use rpm, Hz or rad/s."
    example = (DEFAULTS | DERIVED)[kind].format(**DEFAULTS)
    return f"Use a unit such as {example}." if example else "Leave the unit out."
