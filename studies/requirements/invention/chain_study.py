"""An invented chain as a study of its own, and what the one kernel finds of it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from analysis.model.errors import InputError
from analysis.model.mechanism import GROUND, with_driver
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.kernel_calls import Status
from studies.files.toml import Document
from studies.format.model import Model
from studies.requirements.invention.request import InventRequest
from studies.views.scene import needed_signals
from studies.views.shapes import as_complex
from synth.invention.chains import PIVOT, TRACER, Chains, links_in, owners
from synth.invention.finalists import HOPELESS
from synth.invention.goal import evenly
from synth.targets.ordering import nearest_in_order

_STEPS = 720
_TARGETS, _TIMED_TARGETS = 36, 120
_SPEED = 12
"""The crank's speed in rpm. The user gives none, and at this one the plates bear their inertia."""
_LEEWAY = 0.25
"""How far a later search may move each point, as a share of the least spacing of pins."""
_ERROR_GROWTH = 1.25
"""The factor by which a later search may let the error grow."""
_SEARCH_SECONDS = 60
_DEFAULT_CLEARANCE = 1e-3


def _link_names(chain: Chains, request: InventRequest) -> list[str]:
    names = [GROUND, "crank", *(f"link{number}" for number in range(2, links_in(chain.dyads)))]
    if chain.dyads == 1:
        names[2:] = ["coupler", "rocker"][:: 1 if chain.hosts[0, 0, 0] == 1 else -1]
    for dyad in np.flatnonzero(chain.slides[0]).tolist():
        names[3 + 2 * dyad] = f"block{dyad + 1}"
    if request.goal.output != "path":
        names[-1] = "output"
    return names


def _point_name(point: int) -> str:
    return {PIVOT: "O", TRACER: "P"}.get(point) or f"{'AJB'[(point - 2) % 3]}{(point + 1) // 3}"


def _to_digits(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")


def document_of(request: InventRequest, chain: Chains, label: str) -> Document:
    """The chain's study file, with steel plates and a search that would balance it."""
    goal, limits, names = request.goal, request.goal.limits, _link_names(chain, request)
    decimals = 6 - math.floor(math.log10(request.size))
    held = {
        _point_name(point): (point, links) for point, links in owners(chain, goal.output == "path")
    }
    places = {name: request.placed(chain.points[0, point]) for name, (point, _) in held.items()}
    radius = _to_digits(0.95 * limits.pin_radius * request.size, 2)
    plate = {
        "width": _to_digits(4 * radius, 3),
        "thickness": _to_digits(2 * radius, 3),
        "material": "steel",
    }
    links = {}
    for link, name in enumerate(names):
        own = sorted(
            (point for point, (_, on) in held.items() if link in on),
            key=lambda point: link > 0 and 0 not in held[point][1],
        )
        links[name] = {"points": own} | ({"plate": dict(plate)} if link else {})
    pivots = {names[max(on)]: point for point, (_, on) in held.items() if 0 in on}
    disc = {
        "reach": _to_digits(16 * radius, 3),
        "thickness": _to_digits(4 * radius, 3),
        "material": "steel",
    }
    leeway = _LEEWAY * limits.spacing * request.size
    points = {
        name: [round(float(part), decimals) + 0.0 for part in (z.real, z.imag)]
        for name, z in places.items()
    }
    joints = [f"J{dyad + 1}" for dyad in range(chain.dyads)]
    target = "path" if goal.output == "path" else "function"
    document = {
        "format": 1,
        "name": f"{request.name[:200]}: {label}",
        "units": {"length": request.units.labels["length"]},
        "points": points,
        "links": links,
        "sliders": _sliders(chain, names),
        "pins": {name: {"radius": radius} for name, (_, on) in held.items() if len(on) > 1},
        "driver": _driver(chain, goal.is_closed),
        "targets": {target: _target(request, decimals, chain)},
        "variables": {
            f"points.{name}[{axis}]": [
                round(place[axis] + way * leeway, decimals - 3) for way in (-1, 1)
            ]
            for name, place in points.items()
            for axis in (0, 1)
        },
        "counterweights": {link: {"about": point} | disc for link, point in pivots.items()},
        "search": {
            "minimize": ["shaking_force.rms", "input_torque.rms"],
            "designs": 40,
            "time": _SEARCH_SECONDS,
        },
        "constraints": {f"targets.{target}.error": {"max": f"{_ERROR_GROWTH} * baseline"}}
        | {
            f"pins.{joint}.transmission_angle.min": {
                "min": _to_digits(math.degrees(limits.transmission), 6)
            }
            for joint in joints
        },
    }
    clearance = limits.clearance * request.size
    if clearance * request.units.sizes["length"] < _DEFAULT_CLEARANCE * (1 - 1e-9):
        document["build"] = {"clearance": _to_digits(0.95 * clearance, 2)}
    return {key: section for key, section in document.items() if section}


def _sliders(chain: Chains, names: list[str]) -> Document:
    ways = np.degrees(np.angle(chain.points[0, 4::3] - chain.points[0, 3::3]))
    return {
        f"slide{dyad + 1}": {
            "guide": GROUND,
            "block": names[3 + 2 * dyad],
            "point": f"J{dyad + 1}",
            "angle": round(float(ways[dyad]), 6),
        }
        for dyad in np.flatnonzero(chain.slides[0]).tolist()
    }


def _driver(chain: Chains, is_closed: bool) -> Document:
    driver: Document = {"link": "crank", "speed": f"{_SPEED * int(np.sign(chain.sweep[0]))} rpm"}
    return driver if is_closed else driver | {"travel": round(math.degrees(chain.sweep[0]), 6)}


def _target(request: InventRequest, decimals: int, chain: Chains) -> Document:
    goal = request.goal
    if goal.travels is None:
        values, timing = evenly(goal.values, _TARGETS, goal.is_closed), {}
    else:
        count = int(np.clip(len(goal.values), _TARGETS, _TIMED_TARGETS))
        travels = np.linspace(0, goal.sweep or 0, count, endpoint=not goal.is_closed)
        values, timing = goal.wanted_at(travels), {"at": np.degrees(travels).round(6).tolist()}
    if goal.output == "path":
        through = np.round(request.placed(values), decimals - 1).view(float).reshape(-1, 2) + 0.0
        return {"point": "P", "through": through.tolist(), **timing}
    if goal.output == "angle":
        return {
            "link": "output",
            **timing,
            "values": np.degrees(values + request.centre.real).round(6).tolist(),
        }
    slid = (request.size * values + request.centre.real).round(decimals - 1)
    return {"slider": f"slide{chain.dyads}", **timing, "values": slid.tolist()}


class Checked(NamedTuple):
    """An invented linkage's study file, with what the kernel found when it ran."""

    document: Document
    model: Model
    """The model without [build], which the motion does not depend on."""
    signals: dict[str, Array]
    error: float
    transmission: float
    """The least transmission angle, in radians."""
    is_in_order: bool = True


def traced(document: Document) -> tuple[Model, Any, list[str]]:
    """The model, its motion as a batch of one, and the names of its transmission angles."""
    model = Model({key: value for key, value in document.items() if key != "build"})
    mechanism = with_driver(model.as_written, steps=_STEPS)
    limited = document["constraints"]
    angles = [name.removesuffix(".min") for name in limited if name.startswith("pins.")]
    curves = ["driver", *needed_signals(mechanism), *angles]
    return model, run(mechanism, model.family().branches[0], curves=curves), angles


def checked(request: InventRequest, document: Document) -> Checked | None:
    """Run the linkage, and return None if it is not fit to offer.

    It must run as drawn, without a change point and within its limits, and meet the points in their
    order. The order is not asked of one that is too far off for it to matter.
    """
    goal = request.goal
    try:
        model, batch, angles = traced(document)
    except InputError:
        return None
    signals = {name: curve[0] for name, curve in batch.curves.items()}
    least = min(float(signals[name].min()) for name in angles)
    if batch.status[0] != Status.OK or batch.change_points[0] or least < goal.limits.transmission:
        return None
    output = _output(request, signals, len(angles))
    if goal.travels is None:
        error, is_in_order = goal.error(output), _is_in_order(request, output)
        found = Checked(document, model, signals, error, least, is_in_order)
        return found if is_in_order or error > HOPELESS else None
    from scipy.interpolate import CubicSpline

    timed = CubicSpline(abs(signals["driver"] - signals["driver"][0]), output)(goal.judged_travels)
    return Checked(document, model, signals, goal.error(timed), least)


def _output(request: InventRequest, signals: dict[str, Array], dyads: int) -> Any:
    """The linkage's path, angle or slide, at the goal's scale."""
    metres = request.units.sizes["length"]
    if request.goal.output == "path":
        return (as_complex(signals["points.P.position"]) / metres - request.centre) / request.size
    if request.goal.output == "angle":
        return signals["links.output.angle"]
    return signals[f"sliders.slide{dyads}.position"] / metres / request.size


def _is_in_order(request: InventRequest, path: Array) -> bool:
    """Meeting the points in their order must not cost much more than meeting them anyhow."""
    goal = request.goal
    distances = abs(
        evenly(goal.values, 2 * _TARGETS, goal.is_closed)[:, None]
        - evenly(path, 400, goal.is_closed)
    )
    ordered = nearest_in_order(distances[None], goal.is_closed)[0] % distances.shape[1]
    return bool(
        distances[np.arange(len(ordered)), ordered].mean()
        < 1.5 * distances.min(axis=1).mean() + 0.02
    )
