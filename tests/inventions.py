"""Curves to invent for, and their error, measured without the code that invents."""

import tomllib
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import studies

CURVES = Path(__file__).parent / "curves"
PLAIN_SEARCH = {
    "foot": [0.0312, 0.0233, 0.0197, 0.0163],
    "heart": [0.1140, 0.0543, 0.0308, 0.0070],
    "square": [0.1468, 0.1026, 0.0740, 0.0564],
    "transfer": [0.0806, 0.0366, 0.0115, 0.0059],
    "trefoil": [0.3006, 0.0061, 0.0025, 0.0025],
}
"""With 4, 6, 8 and 10 links and 20°, by adding dyads at random for 30 s."""


def curve_of(name):
    return np.loadtxt(CURVES / f"{name}.csv", delimiter=",", skiprows=1) @ [1, 1j]


def in_steps(study, steps):
    document = tomllib.loads(study.to_toml())
    document["driver"]["steps"] = steps
    return studies.load(document).analyze()


def traced_by(study, steps=1440):
    """In mm."""
    return in_steps(study, steps)["points.P.position"] @ [1e3, 1e3j]


def _samples(curve, closed):
    curve = np.append(curve, curve[:1] if closed else [])
    along = np.append(0, np.cumsum(abs(np.diff(curve))))
    found = np.interp(np.linspace(0, along[-1], 2000, endpoint=not closed), along, curve)
    return np.column_stack([found.real, found.imag])


def curve_error(traced, target, closed=True):
    ours, wanted = _samples(traced, closed), _samples(target, closed)
    apart = cdist(ours, wanted)
    return (apart.min(axis=0).mean() + apart.min(axis=1).mean()) / np.sqrt(wanted.var(axis=0).sum())


def _joint(first, second, drawn):
    """Of a dyad, from its ends' paths; and the least sine of its transmission angle."""
    a, b, base = abs(drawn - first[0]), abs(drawn - second[0]), abs(second - first)
    along = (a * a - b * b + base * base) / (2 * base)
    side = np.sign(((drawn - first[0]) / (second - first)[0]).imag)
    height = np.sqrt(np.maximum(a * a - along * along, 0))
    joint = first + (second - first) / base * (along + 1j * side * height)
    return joint, (height * base / (a * b)).min()


def _carried(link, drawn):
    start, end = link
    return start + (drawn - start[0]) * (end - start) / (end - start)[0]


def six_bar_curve(seed, count=120):
    """That of a random six-bar which turns fully at 20°, within ten of its curve's radii."""
    random = np.random.default_rng(seed)
    still = np.ones(count, complex)
    while True:
        places = random.uniform(-100, 100, (7, 2)) @ [1, 1j]
        crank = random.uniform(15, 50) * np.exp(2j * np.pi * np.arange(count) / count)
        joint, sine = _joint(crank, places[0] * still, places[1])
        links = [(0 * still, still), (0 * still, crank), (crank, joint), (places[0] * still, joint)]
        hosts = random.choice([2, 3]), random.integers(4)
        if hosts[0] == hosts[1] or sine < np.sin(np.radians(20)):
            continue
        ends = [_carried(links[host], z) for host, z in zip(hosts, places[2:4], strict=True)]
        last, sine = _joint(*ends, places[4])
        curve = _carried((ends[0], last), places[5])
        reach = abs(np.array([*links[1], *links[3], *ends, last]) - curve.mean()).max()
        if sine >= np.sin(np.radians(20)) and reach < 9 * curve.std():
            return curve
