"""The geometry of a front: who belongs to it, where it has gaps, and which few show it best."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from analysis.model.numbers import Array

_TRADE_OFF_LIMIT = 1e-4
"""No design is kept for gaining this little in one objective against all its loss in others."""
_USELESS_TRADE = 0.05
_RESCALINGS = 12
_ROUNDING = 1e-9
_SAME = 2e-3
_MOST_INTERPOLATED = 4
"""With more objectives, a lattice has too few weightings inside to interpolate between."""
_SMALL_SUM = 0.1
WEIGHT_FLOOR = 1e-3
"""No objective's weight is zero, so that no optimum is dominated."""


def lattice(objectives: int, at_most: int) -> Array:
    """The finest even set of weightings that has no more than `at_most`, or else the corners."""
    if objectives == 1:
        return np.ones((1, 1))
    parts = 1
    while math.comb(parts + objectives, objectives - 1) <= at_most:
        parts += 1
    cuts = np.array(list(combinations(range(parts + objectives - 1), objectives - 1)))
    ends = np.full((len(cuts), 1), parts + objectives - 1)
    weights = (np.diff(cuts, prepend=-1, append=ends, axis=1) - 1) / parts + WEIGHT_FLOOR
    return weights / weights.sum(axis=1, keepdims=True)


def spans(objectives: Array) -> Array:
    """The range of each objective. One that hardly varies must not be stretched into noise."""
    return np.maximum(np.ptp(objectives, axis=0), 1e-4)


def normalised(objectives: Array) -> Array:
    return (objectives - objectives.min(axis=0)) / spans(objectives)


def undominated(objectives: Array) -> Array:
    import moocore

    if objectives.shape[1] == 1 or len(objectives) < 2:
        return np.argsort(objectives[:, 0], kind="stable")[:1]
    kept = np.flatnonzero(moocore.is_nondominated(objectives))
    unit = normalised(objectives[kept])
    return kept[moocore.is_nondominated(unit + _TRADE_OFF_LIMIT * unit.sum(axis=1, keepdims=True))]


def compromise(objectives: Array, own: Array | None = None) -> int:
    """The design nearest to the best of every objective, each measured over its range.

    If any designs improve on `own` and are worse in no objective, it is one of those. A far end
    that gains next to nothing does not count toward a range.
    """
    rows = np.arange(len(objectives))
    if own is not None:
        slack = _ROUNDING * abs(objectives).max(axis=0)
        improves = (objectives <= own + slack).all(axis=1) & (objectives < own - 1e3 * slack).any(
            axis=1
        )
        rows = rows[improves] if improves.any() else rows
    rows = rows[_worth_having(objectives[rows])]
    unit = objectives[rows] - objectives[rows].min(axis=0)
    unit /= np.maximum(unit.max(axis=0), 1e-4 * abs(objectives[rows]).max(axis=0) + 1e-300)
    return int(rows[np.argmin(np.linalg.norm(unit, axis=1))])


def _worth_having(objectives: Array) -> Array:
    """Mark the designs that no other beats once each objective gets a little of the rest.

    The ends that this drops had stretched the ranges, so it is repeated on the others' ranges.
    """
    import moocore

    kept = np.ones(len(objectives), bool)
    for _ in range(_RESCALINGS if objectives.shape[1] > 1 else 0):
        if not (ranges := np.ptp(objectives[kept], axis=0)).all():
            break
        unit = objectives / ranges
        kept = moocore.is_nondominated(unit + _USELESS_TRADE * unit.sum(axis=1, keepdims=True))
    return kept


def thinned(objectives: Array, count: int) -> Array:
    """At most `count` rows: the ends and the middle, any that a weighting misses, then a spread."""
    unit = np.asfortranarray(normalised(objectives))
    firsts = [*np.argmin(objectives, axis=0).tolist(), int(np.argmin(objectives.sum(axis=1)))]
    kept = list(dict.fromkeys(firsts))[:count]
    sums = lattice(objectives.shape[1], 600) @ objectives.T
    least, reached = sums.min(axis=1), sums[:, kept].min(axis=1)
    while len(kept) < max(count // 2, 1):
        loss = reached - least
        if loss.max() < 3e-4:
            break
        kept.append(int(np.argmin(sums[np.argmax(loss)])))
        reached = np.minimum(reached, sums[:, kept[-1]])
    distance = np.min([_distances(unit, row) for row in kept], axis=0)
    while len(kept) < count and distance.max() > _SAME:
        kept.append(int(np.argmax(distance)))
        distance = np.minimum(distance, _distances(unit, kept[-1]))
    return np.array(sorted(kept, key=lambda row: objectives[row, 0]))


def _distances(points: Array, row: int) -> Array:
    """From one point to each. It is quickest if the points are in Fortran's order."""
    return np.sqrt(np.square(points - points[row]).sum(axis=1))


def doubtful_weightings(objectives: Array, solved: Array, count: int) -> Array:
    """The weightings for which a design could beat the front by the largest share.

    The best weighted sum is concave in the weights, so between those that are `solved` it is no
    lower than their interpolation.
    """
    from scipy.spatial import Delaunay

    if not 1 < objectives.shape[1] <= _MOST_INTERPOLATED:
        return solved[:0]
    fine, first = lattice(objectives.shape[1], 600), len(solved)
    sums = (fine @ objectives.T).min(axis=1)
    for _ in range(count):
        known = (solved @ objectives.T).min(axis=1)
        if objectives.shape[1] == 2:
            order = np.argsort(solved[:, 0], kind="stable")
            least = np.interp(fine[:, 0], solved[order, 0], known[order])
        else:
            cells = Delaunay(solved[:, 1:])
            within = cells.find_simplex(fine[:, 1:], tol=1e-9)
            maps = cells.transform[within]
            shares = np.einsum("nij,nj->ni", maps[:, :-1], fine[:, 1:] - maps[:, -1])
            shares = np.column_stack([shares, 1 - shares.sum(axis=1)])
            least = np.where(
                within < 0, sums, (shares * known[cells.simplices[within]]).sum(axis=1)
            )
        doubt = np.nan_to_num(sums - least) / np.maximum(abs(sums), _SMALL_SUM)
        if doubt.max() < _SAME:
            break
        solved = np.vstack([solved, fine[np.argmax(doubt)]])
    return solved[first:]


def gaps(objectives: Array, tried: Array, count: int) -> Array:
    """Pairs of rows whose midpoints lie in the front's widest gaps, and far from those `tried`.

    A front is a surface over the plane across its diagonal, so gaps are measured in that plane.
    """
    if len(objectives) < 2:
        return np.empty((0, 2), int)
    low, span = objectives.min(axis=0), spans(objectives)

    def projected(points: Array) -> Array:
        unit = (points - low) / span
        return unit - unit.mean(axis=1, keepdims=True)

    from scipy.spatial import KDTree

    pairs = np.stack(np.triu_indices(len(objectives), 1), axis=1)
    points = projected(objectives)
    first, second = (points.T.take(ends, axis=1) for ends in pairs.T)
    middles = (first + second) / 2
    halves, middles = np.sqrt(np.square(first - middles).sum(axis=0)), middles.T
    distances = KDTree(np.concatenate([points, projected(tried)])).query(middles)[0]
    # Only neighbours: the midpoint of a far pair may lie off the front altogether.
    near = halves < 2 * distances
    pairs, middles, distances = pairs[near], np.asfortranarray(middles[near]), distances[near]
    chosen: list[int] = []
    widest = distances.max(initial=0.0)
    while len(chosen) < count and distances.max(initial=0.0) > max(2 * _SAME, 0.5 * widest):
        chosen.append(int(np.argmax(distances)))
        distances = np.minimum(distances, _distances(middles, chosen[-1]))
    return pairs[chosen]
