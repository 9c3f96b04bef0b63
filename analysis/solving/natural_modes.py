"""One design's lowest natural frequencies over its cycle, and the shape of the lowest of all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from analysis.model.mechanism import dimensions_of
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.elastic_calls import ElasticBatch
from analysis.solving.elastic_cycle import frequency_positions

_MODES = 3
_MOST_POSITIONS = 360
_SECTIONS = 12
_SPOKE = 0.3
type Line = tuple[Array, Array]
"""Global complex places, and their displacements."""


@dataclass(frozen=True)
class NaturalModes:
    positions: Array
    frequencies: Array
    """Shaped (positions, modes), in rad/s."""
    lowest_at: float
    shares: dict[str, float]
    """The share of the lowest mode's energy that each link or joint stores, the largest first."""
    lines: dict[str, list[Line]]
    """Lines on each link, in that mode."""


def natural_modes(batch: ElasticBatch, with_shape: bool = True) -> NaturalModes:
    from scipy.linalg import eigh

    positions = frequency_positions(batch, 2 if with_shape else 1)
    positions = positions[:, :: max(positions.shape[1] // _MOST_POSITIONS, 1)]
    size = batch.layout.size
    lowest = [max(size - _MODES, 0), size - 1]
    (masses,), (stiffnesses,) = batch.matrices(positions)
    solved = [eigh(*pair, subset_by_index=lowest) for pair in zip(masses, stiffnesses, strict=True)]
    roots = np.array([values[::-1] for values, _ in solved])
    worst = int(roots[:, 0].argmax())
    mode, position = solved[worst][1][:, -1], float(positions[0, worst])
    with np.errstate(all="ignore"):
        frequencies = np.where(roots > 1e-12 * roots[:, :1], roots**-0.5, np.nan)
    lines = _lines(batch, position, mode) if with_shape else {}
    return NaturalModes(positions[0], frequencies, position, _shares(batch, mode), lines)


def _shares(batch: ElasticBatch, mode: Array) -> dict[str, float]:
    energies = mode**2 / (mode @ mode)
    found = {
        f"links.{name}": float(energies[each.first : each.first + each.modes].sum())
        for name, each in batch.layout.links.items()
        if each.modes
    }
    for joint, index in batch.layout.joints.items():
        found[joint.key] = found.get(joint.key, 0.0) + float(energies[index])
    return dict(sorted(found.items(), key=lambda item: -item[1]))


def _lines(batch: ElasticBatch, position: float, mode: Array) -> dict[str, list[Line]]:
    """Each real link's beam, and a line from it to each point and each disc."""
    mechanism, found = batch.mechanism, {}
    firsts = {name: next(iter(mechanism.links[name].points), None) for name in mechanism.bodies}
    signals = {n: (f"links.{n}.angle", f"points.{p}.position") for n, p in firsts.items() if p}
    names = [name for pair in signals.values() for name in pair]
    curves = run(mechanism, batch.branch, curves=names, at=np.array([[position]])).curves
    spoke = _SPOKE * max(dimensions_of(mechanism), default=0.0) or _SPOKE
    coordinates = batch.link_coordinates(position, mode)
    for name, (angle, place) in signals.items():
        link, turn = batch.links[name], np.exp(1j * curves[angle][0, 0])
        anchor = complex(*next(iter(mechanism.links[name].points.values())))
        origin, way = complex(*curves[place][0, 0]) - anchor * turn, link.direction[0] * turn
        found[name] = [
            (
                origin + at[0] * turn,
                link.displacements(at, fixed)[0][0] @ coordinates[name][0] * way,
            )
            for at, fixed in link.skeleton(_SECTIONS, spoke)
        ]
    return found
