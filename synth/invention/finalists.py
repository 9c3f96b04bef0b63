"""Chooses a few unlike chains of each size from a search's pools, and finishes them."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from synth.invention.as_made import straying, total_length
from synth.invention.buildability import can_be_stacked, has_idle_links
from synth.invention.chains import Chains, kind_of
from synth.invention.final_fit import Finished, finished, judged
from synth.invention.goal import Goal
from synth.invention.mutations import cognates
from synth.invention.pools import Pool
from synth.invention.screening import places_at
from synth.invention.search import PRICES, Search, fresh_four_bars
from synth.invention.task_queue import shared
from synth.search import blas
from synth.workers import Workers

FINALISTS_PER_SIZE = 3
_TRIED = 5
_UNLIKE_DISTANCE = 0.5
"""Chains of one kind are unlike if their points lie this far apart on average."""
_SAME = 1e-3
HOPELESS = 0.2
"""Beyond this error a linkage cannot follow a curve, and may come closer by drawing part of it."""
_OTHER_PRICES, _DEAREST, _SIZES_A_PRICE = (0.6, 1.7), 0.05, 2
_WORTH_MORE_METAL = 0.002
_PARTS, _PHASES = (0.4, 0.55), 7


class Finalist(NamedTuple):
    chain: Chains
    error: float
    can_be_stacked: bool
    made_error: float
    length: float


def _is_unlike(one: Chains, other: Chains) -> bool:
    apart = abs(one.points[0, :, None] - other.points[0]).min(axis=1).mean()
    return kind_of(one) != kind_of(other) or apart > _UNLIKE_DISTANCE


def _finalists(pool: Pool) -> list[Chains]:
    """The best two, since finishing may swap them; then other kinds, then other shapes."""
    chains = [pool.chains[[row]] for row in range(len(pool.costs))]
    chosen = chains[:2]
    for is_new in (lambda one, other: kind_of(one) != kind_of(other), _is_unlike):
        for chain in chains[2 : len(chains) // 2 + 2]:
            if len(chosen) < _TRIED and all(is_new(chain, other) for other in chosen):
                chosen.append(chain)
    return chosen


def _as_finalist(goal: Goal, fit: Finished) -> Finalist:
    is_usable = bool(np.isfinite(fit.error)) and not has_idle_links(goal, fit.chain)
    return Finalist(
        fit.chain,
        fit.error if is_usable else np.inf,
        is_usable and can_be_stacked(goal, fit.chain),
        fit.error + straying(goal, fit.chain).spread / goal.spread if is_usable else np.inf,
        total_length(goal, fit.chain),
    )


def _best_of(goal: Goal, chain: Chains) -> Finalist:
    """The better of a chain before and after its final fit, which may move a link over a pin."""
    both = (_as_finalist(goal, each(goal, chain)) for each in (finished, judged))
    return min(both, key=partial(_rank, price=goal.length_price))


def _rank(finalist: Finalist, price: float = 0.0) -> tuple[bool, float]:
    return not finalist.can_be_stacked, finalist.made_error + price * finalist.length


def _at_its_price(task: tuple[Goal, Chains]) -> Finalist:
    return _best_of(*task)


@blas.one_thread()
def compact_finalists(search: Search, workers: Workers) -> list[Finalist]:
    """The best chains at each price on length, finished at prices to either side of that."""
    tasks = []
    for goal, pools in zip(search.goals, search.pools, strict=True):
        costs = {dyads: pool.costs_for(goal)[0] for dyads, pool in pools.items()}
        prices = [goal.length_price * factor for factor in _OTHER_PRICES]
        for rank, dyads in enumerate(sorted(costs, key=costs.__getitem__)[:_SIZES_A_PRICE]):
            pool, own = pools[dyads], prices if goal.length_price else [PRICES[1] / 4]
            own = own + [_DEAREST] * (goal.length_price == PRICES[-1] and dyads == min(pools))
            for each in (dataclasses.replace(goal, length_price=price) for price in own):
                rows = np.argsort(pool.costs_for(each), kind="stable")[: 1 if rank else 2]
                tasks += [(each, pool.chains[[row]]) for row in rows]
    return list(shared(workers, _at_its_price, sorted(tasks, key=lambda task: -task[1].dyads)))


def unbeaten(finalists: Sequence[Finalist]) -> list[Finalist]:
    """Those that none beats in both length and error as made, the shortest first."""
    usable = [each for each in finalists if np.isfinite(each.made_error)]
    front: list[Finalist] = []
    for each in sorted([x for x in usable if x.can_be_stacked] or usable, key=lambda x: x.length):
        if not front or each.made_error < (1 - _WORTH_MORE_METAL) * front[-1].made_error:
            front.append(each)
    return front


@blas.one_thread()
def finalists_from(
    goal: Goal, pools: Mapping[int, Pool], workers: Workers, compact: Sequence[Finalist] = ()
) -> dict[int, list[Finalist]]:
    """The finalists by their number of dyads, the best first."""
    chains = [chain for _, pool in sorted(pools.items()) for chain in _finalists(pool)]
    finalists = list(shared(workers, partial(_best_of, goal), chains))
    closest = min((each.error for each in finalists if each.chain.dyads == 1), default=0.0)
    if closest > HOPELESS and goal.is_closed and goal.travels is None:
        finalists += _drawing_a_part(goal, workers)
    by_dyads: dict[int, list[Finalist]] = {}
    for finalist in sorted([*finalists, *compact], key=_rank):
        if np.isfinite(finalist.error):
            kept = by_dyads.setdefault(finalist.chain.dyads, [])
            is_worse = kept and kept[0].can_be_stacked and not finalist.can_be_stacked
            if not is_worse and all(_is_unlike(finalist.chain, other.chain) for other in kept):
                kept.append(finalist)
    return dict(sorted(by_dyads.items()))


def _drawing_a_part(goal: Goal, workers: Workers) -> list[Finalist]:
    """The one four-bar that comes closest by drawing a stretch of the curve, and going back."""
    size = len(goal.dense)
    parts = [
        dataclasses.replace(goal, values=np.roll(goal.dense, shift)[: int(share * size)])
        for share in _PARTS
        for shift in np.arange(_PHASES) * size // _PHASES
    ]
    pools = [pool for pool in shared(workers, fresh_four_bars, parts) if pool and len(pool.costs)]
    chains = [pool.chains[[0]] for pool in pools]
    return sorted(shared(workers, partial(_best_of, goal), chains), key=_rank)[:1]


def has_cognates(goal: Goal, four_bar: Chains) -> bool:
    return goal.output == "path" and not four_bar.slides.any()


def cognates_of(goal: Goal, four_bar: Chains) -> list[Finalist]:
    """A four-bar's cognates that also keep the limits, and the timing if that is given."""
    places = places_at(four_bar, four_bar.sweep[:, None] * np.linspace(0, 1, 361))[0]
    if four_bar.hosts[0, 0, 0] != 1 or four_bar.carrier[0] != 2:
        four_bar, places = _from_its_crank(four_bar), places[:, [0, 1, 4, 3, 2]]
    pivot, _, a, b, other = places.T
    turns = np.diff(np.unwrap(np.angle([a - pivot, b - a, b - other]))[:, [0, -1]])[:, 0]
    others = cognates(four_bar, turns)
    usable = abs(abs(others.sweep) - (goal.sweep or abs(others.sweep))) < _SAME
    finalists = [_as_finalist(goal, judged(goal, others[[row]])) for row in np.flatnonzero(usable)]
    own = judged(goal, four_bar).error
    return [each for each in finalists if abs(each.error - own) < _SAME][:2]


def _from_its_crank(chain: Chains) -> Chains:
    """The same four-bar, with its dyad's ends in the other order."""
    points, hosts = chain.points[:, [0, 1, 4, 3, 2]], chain.hosts[..., ::-1]
    return Chains(chain.sweep, points, hosts, chain.slides, 5 - chain.carrier, chain.family)
