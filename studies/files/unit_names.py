"""The units that a machine designer may mean, by name.

Angle is a dimension here, so that rpm cannot pass for a frequency.
"""

from __future__ import annotations

import math
from typing import NamedTuple

Dimension = tuple[int, ...]
"""Powers of length, mass, time and angle."""

KINDS: dict[str, Dimension] = {
    "ratio": (0, 0, 0, 0),
    "length": (1, 0, 0, 0),
    "area": (2, 0, 0, 0),
    "volume": (3, 0, 0, 0),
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
    "jerk": (1, 0, -3, 0),
    "angular_jerk": (0, 0, -3, 1),
    "stiffness": (0, 1, -2, 0),
    "damping": (0, 1, -1, 0),
    "torsion_stiffness": (2, 1, -2, -1),
    "torsion_damping": (2, 1, -1, -1),
    "curvature": (-1, 0, 0, 0),
    "per_time": (0, 0, -1, 0),
    "pv": (0, 1, -3, 0),
    "wear_factor": (1, -1, 2, 0),
}


_INCH, _POUND, GRAVITY = 0.0254, 0.45359237, 9.80665
_FOOT, _LBF, _MERCURY = 12 * _INCH, _POUND * GRAVITY, 133_322.387415
_SIZES = {
    "ratio": {"% percent درصد": 0.01, "1": 1.0, "‰ permille": 1e-3},
    "length": {
        "m metre meter м متر 米": 1.0,
        "km": 1e3,
        "dm": 0.1,
        "cm см 厘米": 0.01,
        "mm мм 毫米 ملم": 1e-3,
        "μm um micron": 1e-6,
        "nm": 1e-9,
        'in inch inches " zoll اینچ': _INCH,
        "ft foot feet '": _FOOT,
        "yd yard": 3 * _FOOT,
        "mile": 5280 * _FOOT,
        "thou mil": _INCH / 1000,
    },
    "volume": {"cc ml": 1e-6, "l litre liter": 1e-3},
    "mass": {
        "kg kilo кг 千克 公斤": 1.0,
        "g gr gm gram gramme г گرم غرام جرام 克": 1e-3,
        "mg": 1e-6,
        "Mg t tonne تن": 1e3,
        "ton": 2000 * _POUND,
        "lb lbm lbmass pound poundmass": _POUND,
        "oz ozm ounce ouncemass": _POUND / 16,
        "grain": _POUND / 7000,
        "slug": _LBF / _FOOT,
        "slinch blob": _LBF / _INCH,
    },
    "time": {
        "s sec second с ثانیه ثانیة 秒": 1.0,
        "ms msec": 1e-3,
        "μs us": 1e-6,
        "ns": 1e-9,
        "min minute мин دقیقه دقیقة 分 分钟": 60.0,
        "h hr hour ساعت": 3600.0,
        "day": 86_400.0,
    },
    "angle": {
        "rad radian рад رادیان 弧度": 1.0,
        "mrad": 1e-3,
        "μrad urad": 1e-6,
        "mdeg": math.pi / 180e3,
        "° deg degree arcdeg arcdegree Grad CAD degré grado град درجه درجة 度": math.pi / 180,
        "arcmin arcminute": math.pi / 180 / 60,
        "arcsec arcsecond": math.pi / 180 / 3600,
        "gon grad gradian": math.pi / 200,
        "rev r turn revolution cycle об دور دورة 转": math.tau,
    },
    "force": {
        "N newton Н نیوتن 牛 牛顿": 1.0,
        "daN": 10.0,
        "hN": 100.0,
        "dN": 0.1,
        "μN uN": 1e-6,
        "poundal pdl": _POUND * _FOOT,
        "kN кН 千牛": 1e3,
        "cN": 0.01,
        "mN": 1e-3,
        "MN": 1e6,
        "dyn dyne": 1e-5,
        "lbf": _LBF,
        "ozf": _LBF / 16,
        "kip klbf": 1e3 * _LBF,
        "gf pond": GRAVITY / 1e3,
        "kgf kp кгс": GRAVITY,
        "tf": 1e3 * GRAVITY,
    },
    "torque": {
        "Nm J joule Нм 牛米": 1.0,
        "daNm": 10.0,
        "kNm kJ": 1e3,
        "MNm MJ": 1e6,
        "Nmm mNm mJ": 1e-3,
        "Ncm cNm": 0.01,
        "footpound": _FOOT * _LBF,
        "Wh": 3600.0,
        "kWh": 3.6e6,
    },
    "power": {
        "W watt وات": 1.0,
        "mW": 1e-3,
        "kW": 1e3,
        "MW": 1e6,
        "hp horsepower": 550 * _FOOT * _LBF,
        "PS": 75 * GRAVITY,
    },
    "pressure": {
        "Pa pascal Па پاسکال باسکال 帕": 1.0,
        "mPa": 1e-3,
        "hPa mbar": 100.0,
        "μbar ubar barye": 0.1,
        "daPa": 10.0,
        "dbar": 1e4,
        "kPa cbar кПа 千帕": 1e3,
        "MPa МПа 兆帕": 1e6,
        "GPa": 1e9,
        "bar bara barg бар بار 巴": 1e5,
        "kbar": 1e8,
        "atm atmosphere اتمسفر": 101_325.0,
        "at": 1e4 * GRAVITY,
        "psi psia psig": _LBF / _INCH**2,
        "ksi kpsi": 1e3 * _LBF / _INCH**2,
        "torr": 101_325 / 760,
        "mmHg": _MERCURY / 1e3,
        "inHg": _MERCURY * _INCH,
    },
    "velocity": {
        "mph": 5280 * _FOOT / 3600,
        "kph": 1 / 3.6,
        "fpm": _FOOT / 60,
        "fps": _FOOT,
        "ips": _INCH,
        "mps": 1.0,
    },
    "angular_velocity": {
        "rpm spm cpm": math.tau / 60,
        "krpm": math.tau / 0.06,
        "rps Hz hertz هرتز": math.tau,
        "kHz": 1e3 * math.tau,
    },
}
_PREFIXES = {
    "nano": 1e-9,
    "micro میکرو": 1e-6,
    "milli میلی ملی": 1e-3,
    "centi سانتی سنتی": 0.01,
    "deci": 0.1,
    "deca deka": 10.0,
    "hecto": 100.0,
    "kilo کیلو": 1e3,
    "mega مگا میغا میجا": 1e6,
    "giga": 1e9,
}
PREFIXES = {name: size for names, size in _PREFIXES.items() for name in names.split()}
DOUBTS = {
    "ton": "'ton' is taken as the US short ton, 907.18 kg. For 1000 kg write 't' or 'tonne'; "
    "a long ton is '2240 lb'.",
    "grad": "'grad' is taken as the gon, 400 to a turn. For degrees write 'deg' or 'Grad'.",
    "mPa": "'mPa' is taken as a thousandth of a pascal. For N/mm² write 'MPa'.",
    "mnm": "'mnm' is taken as mN·m. Write 'mNm' or 'MNm'.",
}


class Unit(NamedTuple):
    size: float
    dimension: Dimension

    def times(self, other: Unit, power: int) -> Unit:
        powers = zip(self.dimension, other.dimension, strict=True)
        return Unit(self.size * other.size**power, tuple(a + power * b for a, b in powers))


NAMED = {
    name: Unit(size, KINDS[kind])
    for kind, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
_CASE_MATTERS = {"nm", "mn", "mg", "mj", "mw", "ps", "hn", "dn", "un", "ns", "н", "м", "с"}
_ANY_CASE = {
    name.lower(): unit for name, unit in NAMED.items() if name.lower() not in _CASE_MATTERS
}
_ANY_CASE |= {"mpa": NAMED["MPa"], "mnm": NAMED["mNm"], "grad": NAMED["deg"]}


def unit_named(name: str) -> Unit | None:
    """The unit of this name, or None.

    The name may be in the plural, follow a spelt-out prefix, or be in any case that leaves no
    doubt.
    """
    lower = name.lower()
    singular = (
        lower.removesuffix("s") if len(name) > 3 or lower in ("lbs", "kgs", "hrs", "gms") else lower
    )
    if found := NAMED.get(name) or _ANY_CASE.get(lower) or _ANY_CASE.get(singular):
        return found
    for prefix, size in PREFIXES.items():
        rest = singular.removeprefix(prefix)
        if rest != singular and len(rest) > 2 and rest in _ANY_CASE:
            return Unit(size * _ANY_CASE[rest].size, _ANY_CASE[rest].dimension)
    return None
