"""Pools of unlike chains: the best of one size, at one price on the length of their links."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array
from synth.invention.as_made import total_length
from synth.invention.buildability import can_be_stacked, has_idle_links
from synth.invention.chains import Chains, kind_of
from synth.invention.goal import Goal
from synth.invention.least_squares import Fits

_POOL = 48
_UNSTACKABLE = 10.0
_OF_A_FAMILY = 4
_SAME_COST = 0.01


class Pool(NamedTuple):
    """Chains of one size, the best first."""

    chains: Chains
    costs: Array
    """The square of each one's RMS miss as made. Its length is not in it."""
    lengths: Array

    def some(self, rows: Array) -> Pool:
        return Pool(self.chains[rows], self.costs[rows], self.lengths[rows])

    def costs_for(self, goal: Goal) -> Array:
        price = goal.length_price / goal.error_a_miss
        return (np.sqrt(self.costs) + price * self.lengths) ** 2 if price else self.costs


def lengths_of(goal: Goal, chains: Chains) -> Array:
    return np.array([total_length(goal, chains[[row]]) for row in range(len(chains))])


def as_pool(goal: Goal, fits: Fits) -> Pool:
    """Rank fits, without those that have idle links.

    A chain that cannot be stacked is kept far behind, since a change may yet free it.
    """
    chains = [fits.chains[[row]] for row in range(len(fits.costs))]
    lengths, price = lengths_of(goal, fits.chains), goal.length_price / goal.error_a_miss
    factors = np.array([1.0 if can_be_stacked(goal, chain) else _UNSTACKABLE for chain in chains])
    costs = (np.sqrt(fits.costs) - price * lengths) ** 2 if price else fits.costs
    pool = Pool(fits.chains, costs * factors**2, lengths)
    order = np.argsort(pool.costs_for(goal), kind="stable")
    return pool.some(np.array([n for n in order if not has_idle_links(goal, chains[n])], int))


def merged(goal: Goal, pools: Sequence[Pool]) -> Pool:
    """Merge pools without duplicates, keeping few of a family so that none takes over."""
    chains = Chains.joined([pool.chains for pool in pools])
    every = Pool(chains, *(np.concatenate(part) for part in list(zip(*pools, strict=True))[1:]))
    costs, kept = every.costs_for(goal), list[int]()
    families, of_kind = Counter[int](), dict[str, list[int]]()
    for row in np.argsort(costs, kind="stable").tolist():
        if families[chains.family[row]] >= _OF_A_FAMILY or len(kept) == _POOL:
            continue
        alike = of_kind.setdefault(kind_of(chains[[row]]), [])
        if all(_differs(chains, costs, row, other) for other in alike):
            alike.append(row)
            kept.append(row)
            families[chains.family[row]] += 1
    return every.some(np.array(kept, int))


def _differs(chains: Chains, costs: Array, row: int, other: int) -> bool:
    is_near = abs(chains.points[row] - chains.points[other]).mean() < 0.3
    return not is_near and costs[row] > (1 + _SAME_COST) * costs[other]
