"""The search over topologies: a pool of unlike chains for each size, grown and refitted in rounds.

A round is a list of independent tasks, each with its own generator. So a seed gives one result for
any number of jobs, and the pools are all the state that a checkpoint needs.
"""

from __future__ import annotations

import dataclasses
import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array
from synth.invention import mutations
from synth.invention.chains import Chains, links_in
from synth.invention.goal import Goal
from synth.invention.least_squares import Fits, Placing, fitted, free_numbers, placed, placings
from synth.invention.pools import Pool, as_pool, lengths_of, merged
from synth.invention.screening import Screen
from synth.invention.task_queue import shared
from synth.search import blas
from synth.search.session import Progress
from synth.workers import Workers

_COARSE, _FINE = 48, 96
_ALONG_WEIGHT = 0.3
_BATCHES = 32
_BATCH_SIZE = 192
_RACE = ((96, 5), (40, 10), (14, 20))
"""How many fits go on, and for how many steps. Then the best few are fitted finely."""
_FINALISTS, _FINE_STEPS = 6, 25
_FAVOUR = 2.5
"""The power by which parents are drawn toward the best of their pool."""
_MOVES: dict[str, tuple[mutations.Move, int]] = {
    "extend": (mutations.extended, -1),
    "interpose": (mutations.interposed, -1),
    "change": (mutations.changed, 0),
    "shake": (mutations.perturbed, 0),
}
"""Each move, with how many more dyads its parents have than its children."""
_MOVE_CYCLES = {
    1: ("fresh",),
    2: ("fresh", "extend", "fresh", "interpose", "fresh", "change", "refit"),
    3: ("interpose", "extend", "change", "refit", "fresh", "interpose", "change"),
    4: ("interpose", "change", "refit", "interpose", "extend", "change", "shake"),
}
"""What each size does in turn. Small ones can still be found at random; large ones must grow."""
PRICES = (0.0, 4e-4, 2e-3, 1e-2)
"""The error that a unit of length is worth, for each set of pools."""
_COMPACT = (
    *((3, 1), (2, 2), (2, 3), (1, 3), (1, 4), (3, 2), (2, 4)),
    *((2, 3), (1, 4), (3, 3), (1, 2), (1, 3), (2, 4)),
)
"""The prices and the numbers of dyads that take turns at the tasks for smaller linkages."""
_COMPACT_A_ROUND = 4


class _Task(NamedTuple):
    goal: Goal
    dyads: int
    move: str
    parents: Chains | None
    seed: tuple[int, ...]


def _batches(task: _Task, random: np.random.Generator) -> Iterator[Chains]:
    for _ in range(_BATCHES):
        if task.parents is None:
            yield mutations.at_random(task.goal, task.dyads, 2 * _BATCH_SIZE, random)
            continue
        parent = task.parents[[int(len(task.parents) * random.random() ** _FAVOUR)]]
        if (batch := _MOVES[task.move][0](parent, task.goal, _BATCH_SIZE, random)) is not None:
            yield batch


def _starts(task: _Task, screen: Screen) -> tuple[Chains | None, int]:
    """The best few of each batch, placed on the goal; and how many chains were tried."""
    chosen, tried = [], 0
    for batch in _batches(task, np.random.default_rng(task.seed)):
        placing, tried = placings(screen, batch), tried + len(batch)
        rows = np.argsort(placing.errors, kind="stable")[: 2 * _RACE[0][0] // _BATCHES]
        rows = rows[np.isfinite(placing.errors[rows])]
        chosen.append((batch[rows], [column[rows] for column in placing]))
    if not sum(len(chains) for chains, _ in chosen):
        return None, tried
    placing = Placing(*map(np.concatenate, zip(*(columns for _, columns in chosen), strict=True)))
    return placed(Chains.joined([chains for chains, _ in chosen]), placing, task.goal), tried


def _work(task: _Task) -> tuple[Pool | None, int]:
    coarse, fine = (
        Screen(task.goal, task.dyads, count, _ALONG_WEIGHT) for count in (_COARSE, _FINE)
    )
    width = len(free_numbers(task.goal, task.dyads)) + 4
    with np.errstate(all="ignore"):
        if task.move == "refit" and task.parents is not None:
            chains, tried, steps = task.parents[: 2 * _FINALISTS], 0, 2 * _FINE_STEPS
        else:
            starts, tried = _starts(task, coarse)
            if starts is None:
                return None, tried
            fits = Fits.begun(coarse, starts)
            for count, steps in _RACE:
                fits = fitted(coarse, fits.best(count), steps)
                tried += len(fits.costs) * steps * width
            chains = as_pool(task.goal, fits.best(_RACE[-1][0])).chains[:_FINALISTS]
            steps = _FINE_STEPS
        if not len(chains):
            return None, tried
        fits = fitted(fine, Fits.begun(fine, chains), steps).best(len(chains))
        pool = as_pool(task.goal, fits)
    return pool, tried + len(chains) * steps * width


def _prepare(goal: Goal) -> None:
    with blas.one_thread():
        Screen(goal, 1, _COARSE)


def fresh_four_bars(goal: Goal) -> Pool | None:
    return _work(_Task(goal, 1, "fresh", None, (0,)))[0]


class Search:
    def __init__(self, goal: Goal, most_dyads: int, seed: int) -> None:
        self.goal, self._most_dyads, self._seed = goal, most_dyads, seed
        self.goals = [dataclasses.replace(goal, length_price=price) for price in PRICES]
        self.pools: list[dict[int, Pool]] = [{} for _ in PRICES]
        """For each price, a pool for each number of dyads."""
        self.round = self.evaluations = 0
        self._began = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def _tasks(self) -> list[_Task]:
        """Four-bars are soon exhausted. Each round gives every larger size two tasks.

        A few more put a price on length: fewer without play, where accuracy has no bound.
        """
        tasks = []
        for dyads, index in itertools.product(range(self._most_dyads, 0, -1), range(2)):
            is_small = dyads < self._most_dyads and self.round > 2
            is_spared = (
                (index or self.round % 3) if dyads == 1 else dyads == 2 and index and self.goal.play
            )
            if not (is_small and is_spared):
                tasks.append(self._task(0, dyads, 2 * self.round + index, index))
        turns = [each for each in _COMPACT if each[1] <= self._most_dyads]
        count = min(_COMPACT_A_ROUND if self.goal.play else 1, self._most_dyads)
        for number in range(count * self.round, count * (self.round + 1)):
            price, dyads = turns[number % len(turns)]
            tasks.append(self._task(price, dyads, number // len(turns) + number % 2, 2 + number))
        return sorted(filter(None, tasks), key=lambda task: -task.dyads)

    def _task(self, price: int, dyads: int, turn: int, index: int) -> _Task | None:
        pools, cycle = self.pools[price], _MOVE_CYCLES[min(dyads, max(_MOVE_CYCLES))]
        move = cycle[turn % len(cycle)]
        source = pools.get(dyads + (_MOVES[move][1] if move in _MOVES else 0))
        if move != "fresh" and source is None:
            move, source = "interpose", pools.get(dyads - 1)
        if move == "fresh" or (source is None and dyads <= self.round + 1):
            move, source = "fresh", None
        elif source is None:
            return None
        seed = (self._seed, self.round, dyads, index)
        return _Task(self.goals[price], dyads, move, source and source.chains, seed)

    def _keep(self, dyads: int, found: Pool) -> None:
        for goal, pools in zip(self.goals, self.pools, strict=True):
            pools[dyads] = merged(goal, [*filter(None, [pools.get(dyads)]), found])

    @blas.one_thread()
    def run(
        self,
        workers: Workers,
        seconds: float,
        evaluations: float,
        report: Callable[[Progress], None] | None,
        save: Callable[[Mapping[str, Array]], None] | None,
    ) -> str:
        """Search, and return what stopped it. A round cut short counts, but is not saved."""
        workers.start_processes(_prepare, self.goal)
        while self.evaluations < evaluations:
            self._report(report)
            tasks = self._tasks()
            # Results are taken in order, and no task starts once the time is up.
            in_time = itertools.takewhile(lambda _: self.seconds < seconds or not self.round, tasks)
            for task, (pool, tried) in zip(tasks, shared(workers, _work, in_time), strict=False):
                self.evaluations += tried
                if pool is not None and len(pool.costs):
                    self._keep(task.dyads, pool)
                self._report(report)
            if self.round and self.seconds >= seconds:
                return "time budget"
            self.round += 1
            if save is not None:
                save(self.snapshot())
        return "evaluation budget"

    def _report(self, report: Callable[[Progress], None] | None) -> None:
        if report is not None:
            front = [
                (links_in(dyads), np.sqrt(pool.costs[0]))
                for dyads, pool in sorted(self.pools[0].items())
            ]
            activity = f"round {self.round + 1}"
            report(Progress(activity, self.evaluations, self.seconds, np.reshape(front, (-1, 2))))

    def snapshot(self) -> dict[str, Array]:
        state = {
            "counts": np.array([self.round, self.evaluations]),
            "seconds": np.array(self.seconds),
        }
        for price, pools in enumerate(self.pools):
            for dyads, pool in pools.items():
                columns = {**vars(pool.chains), "costs": pool.costs}
                state |= {f"{_key(price, dyads)}{name}": x for name, x in columns.items()}
        return state | {"play": np.array(self.goal.play)}

    def restore(self, state: Mapping[str, Array]) -> None:
        """A checkpoint that was made without play has its chains judged again."""
        self.round, self.evaluations = state["counts"].tolist()
        self._began -= float(state["seconds"])
        for price, dyads in itertools.product(range(len(PRICES)), range(1, self._most_dyads + 1)):
            key = _key(price, dyads)
            if columns := {n.removeprefix(key): x for n, x in state.items() if n.startswith(key)}:
                costs = columns.pop("costs")
                chains = Chains(**columns)
                if "play" in state:
                    self.pools[price][dyads] = Pool(chains, costs, lengths_of(self.goal, chains))
                else:
                    screen = Screen(self.goal, dyads, _FINE, _ALONG_WEIGHT)
                    self._keep(dyads, as_pool(self.goal, Fits.begun(screen, chains)))


def _key(price: int, dyads: int) -> str:
    return f"price {price}, " * bool(price) + f"{dyads}."
