"""Seeded random linkages that give, each running at a speed at which it vibrates in earnest."""

import cmath
import math

import numpy as np

import studies

KINDS = ("four-bar", "slider-crank", "six-bar", "shaper", "move")
DENSITIES = {"steel": 7850, "aluminium": 2700}


def _pair(place):
    return [float(place.real), float(place.imag)]


def _four_bar(random):
    frame, crank = random.uniform(0.25, 0.35), random.uniform(0.05, 0.08)
    pin = complex(frame * random.uniform(0.7, 1.0), random.uniform(0.2, 0.28))
    points = {"O": 0j, "Q": frame + 0j, "A": cmath.rect(crank, random.uniform(1, 2)), "B": pin}
    return points, {"ground": "OQ", "crank": "OA", "coupler": "AB", "rocker": "QB"}, {}


def _slider_crank(random):
    pin = complex(random.uniform(0.25, 0.35), random.uniform(-0.03, 0.03))
    points = {
        "O": 0j,
        "A": cmath.rect(random.uniform(0.05, 0.08), random.uniform(0.5, 2)),
        "B": pin,
    }
    links = {"ground": "O", "crank": "OA", "rod": "AB", "ram": "B"}
    return points, links, {"way": {"guide": "ground", "block": "ram", "point": "B"}}


def _six_bar(random):
    """The lever has a third pin beside its axis, which drives a ram."""
    points, links, _ = _four_bar(random)
    points["C"] = points["Q"] + (points["B"] - points["Q"]) * complex(
        random.uniform(0.5, 0.8), 0.05
    )
    points["D"] = points["C"] + complex(random.uniform(0.2, 0.3), random.uniform(-0.03, 0.03))
    links |= {"rocker": "QBC", "rod": "CD", "ram": "D"}
    return points, links, {"way": {"guide": "ground", "block": "ram", "point": "D"}}


def _shaper(random):
    centres, crank = random.uniform(0.2, 0.25), random.uniform(0.05, 0.08)
    points = {"Q": 0j, "O": centres * 1j, "A": crank + centres * 1j}
    points["B"] = points["A"] / abs(points["A"]) * random.uniform(0.38, 0.45)
    points["C"] = points["B"] + complex(random.uniform(0.12, 0.18), 0.01)
    links = {"ground": "QO", "crank": "OA", "block": "A", "lever": "QB", "tie": "BC", "ram": "C"}
    sliders = {
        "slot": {"guide": "lever", "block": "block", "point": "A", "toward": "B"},
        "way": {"guide": "ground", "block": "ram", "point": "C"},
    }
    return points, links, sliders


def _link(random, names, points):
    if len(names) == 1:
        return {"points": list(names), "mass": random.uniform(0.1, 0.5), "inertia": 2e-5}
    material = str(random.choice(list(DENSITIES)))
    bar = {"width": random.uniform(0.006, 0.012), "thickness": random.uniform(0.008, 0.015)}
    link = {
        "points": list(names),
        "bar": bar | {"density": DENSITIES[material], "material": material},
    }
    if random.random() < 0.6:
        first, second = (points[name] for name in names[:2])
        centre = first + (second - first) * complex(*random.uniform([-0.3, -0.1], [0.7, 0.1]))
        disc = {"centre": _pair(centre), "radius": 0.02, "mass": random.uniform(0.05, 0.2)}
        link["discs"] = [disc | ({"about": names[0]} if random.random() < 0.5 else {})]
    return link


def elastic_linkage(kind, seed):
    random = np.random.default_rng([KINDS.index(kind), seed])
    shapes = {"slider-crank": _slider_crank, "six-bar": _six_bar, "shaper": _shaper}
    points, links, sliders = shapes.get(kind, _four_bar)(random)
    points["S"] = complex(*random.uniform([-0.1, 0.45], [0.1, 0.55]))
    spring = {"stiffness": random.uniform(50, 200), "free_length": 0.3, "damping": 1.0}
    document = {
        "format": 1,
        "name": f"{kind} {seed}",
        "gravity": [0, -9.81],
        "points": {name: _pair(place) for name, place in points.items()},
        "links": {n: _link(random, names, points) for n, names in links.items() if n != "ground"}
        | {"ground": {"points": [*links["ground"], "S"]}},
        "sliders": sliders,
        "pins": {str(random.choice(["A", "B"])): {"stiffness": 10 ** random.uniform(5.7, 7)}},
        "loads": [spring | {"between": ["S", "B"]}],
        "driver": {"link": "crank", "speed": 1.0},
        "elastic": {
            "damping": random.uniform(0.02, 0.05),
            "shaft": {"stiffness": 10 ** random.uniform(3, 4)},
        },
    }
    frequency = studies.load(document).evaluate({}, ["elastic.frequency"])["elastic.frequency"][0]
    if kind == "move":
        law = str(random.choice(["cycloidal", "3-4-5", "harmonic"]))
        duration = random.uniform(3, 6) * math.tau / frequency
        driver = {"law": law, "travel": random.uniform(40, 80), "duration": duration}
    else:
        driver = {"speed": frequency / random.uniform(7, 14) * random.choice([-1, 1])}
    return studies.load(document | {"driver": {"link": "crank"} | driver})
