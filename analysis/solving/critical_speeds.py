"""One design's vibration at other speeds, with its critical and its unstable ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from analysis.kernel.elastic_signals import GROWTH, RINGING, ROTATION
from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.mechanism import Mechanism, with_driver
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.elastic_cycle import MOST_GROWTH, Vibration

_SLOWEST, _FASTEST = 1 / 3, 2.0
_FEWEST, _MOST = 16, 200
_WORK = 3e8
"""Steps times the cube of the coordinates, over all speeds. It takes a second or two."""
_STANDS_OUT = 1.25
"""A critical speed's vibration is this many times that in the troughs beside it."""
_SAME_RESONANCE, _NOISE = 0.04, 1e-9
_MOST_CRITICAL, _FINER = 8, 8


@dataclass(frozen=True)
class AgainstSpeed:
    speeds: Array
    metrics: dict[str, Array]
    """NaN where the vibration is unstable or too large."""
    critical: list[float]
    unstable: list[tuple[float, float]]


def against_speed(
    mechanism: Mechanism, branch: Branch, own: Vibration, coordinates: int
) -> AgainstSpeed | None:
    """`own` is the vibration at its own speed. A large model gets fewer speeds."""
    speed, effort = mechanism.driver.speed, mechanism.driver.effort
    if not speed:
        return None
    names = [
        f"{pre}{name}"
        for name in ("shaking_force.rms", f"{effort}.peak")
        for pre in ("elastic.", "")
    ]
    is_cycle = not np.isnan(own.growth[0])
    names += [ROTATION, *[GROWTH] * is_cycle]
    names += [RINGING] * (bool(own.after) and RINGING in topology_of(mechanism).scalars)

    def at(factors: Array) -> dict[str, Array]:
        return run(with_driver(mechanism, speed=speed * factors), branch, names).metrics

    count = int(np.clip(_WORK / (own.places.size * max(coordinates, 8) ** 3), _FEWEST, _MOST))
    factors = np.unique([*np.geomspace(_SLOWEST, _FASTEST, count), 1.0])
    metrics = at(factors)
    if not is_cycle:
        return AgainstSpeed(abs(speed) * factors, metrics, [], [])
    if len(crests := _resonances(factors, metrics)):
        around = np.linspace(factors[crests - 1], factors[crests + 1], _FINER + 2)[1:-1].ravel()
        finer = at(around)
        factors, order = np.unique(np.concatenate([factors, around]), return_index=True)
        metrics = {name: np.concatenate([x, finer[name]])[order] for name, x in metrics.items()}
    speeds = abs(speed) * factors
    edges = np.flatnonzero(np.diff(np.pad(metrics[GROWTH] > MOST_GROWTH, 1).astype(int)))
    unstable = [(speeds[low], speeds[high - 1]) for low, high in edges.reshape(-1, 2)]
    return AgainstSpeed(speeds, metrics, speeds[_resonances(factors, metrics)].tolist(), unstable)


def _resonances(speeds: Array, metrics: dict[str, Array]) -> Array:
    """Where the deflection peaks, or the shaking does. The fastest ones are the strongest."""
    found = _crests(metrics[ROTATION])
    for crest in _crests(metrics["elastic.shaking_force.rms"]):
        if not (abs(speeds[found] / speeds[crest] - 1) < _SAME_RESONANCE).any():
            found = np.append(found, crest)
    return np.sort(found)[-_MOST_CRITICAL:]


def _crests(values: Array) -> Array:
    from scipy.signal import find_peaks

    is_known = np.isfinite(values) & (values > _NOISE)
    found = find_peaks(np.log(values[is_known]), prominence=np.log(_STANDS_OUT))[0]
    return np.flatnonzero(is_known)[found]
