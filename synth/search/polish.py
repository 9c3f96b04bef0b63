"""The gradient finish: a descent from each of many starts, shared among the processes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from analysis.model.numbers import Array
from analysis.solving.kernel_calls import Status
from synth.problem import Scores
from synth.search.aims import Aim
from synth.search.descents import EXACT, Race, descended, most_trials
from synth.search.parallel import shared_out
from synth.search.session import Session

ITERATIONS = 80


def polish(
    session: Session,
    starts: Scores,
    aims: Sequence[Aim],
    iterations: int = ITERATIONS,
    held: Array | None = None,
    accuracy: float = EXACT,
    racing: bool = False,
) -> Scores:
    """Descend from each start toward its aim. The best that each run meets is kept, and returned.

    `held` marks genes that stay as they are. If `racing`, runs that lag behind are dropped.
    """
    free = np.flatnonzero((session.space.options == 0) & (True if held is None else ~held))
    rows_by_aim: dict[bytes, list[int]] = {}
    for row in np.flatnonzero((starts.status == Status.OK) & bool(len(free))).tolist():
        # Exact runs never race, so each can go to any process.
        alone = b"%d" % row if accuracy <= EXACT else b""
        rows_by_aim.setdefault(aims[row].key + alone, []).append(row)
    session.keep(starts)
    races = [Race(rows, aims[rows[0]]) for rows in rows_by_aim.values()]
    most = len(starts) * (most_trials(iterations, accuracy) + 1) * (len(free) + 1)
    work = partial(
        descended, starts=starts, free=free, iterations=iterations, accuracy=accuracy, racing=racing
    )
    ends, order = starts, np.arange(len(starts))
    for rows, found in filter(None, shared_out(session, work, races, most)):
        order[rows] = len(ends) + np.arange(len(rows))
        ends = Scores.joined([ends, found])
    session.keep(ends := ends[order])
    return ends
