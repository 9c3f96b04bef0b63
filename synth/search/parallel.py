"""Shares a search's independent pieces of work among processes.

A piece's result does not depend on which others are done beside it, so neither does the front.
"""

from __future__ import annotations

import dataclasses
import pickle
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from analysis.model.numbers import Array
from synth.custom_metrics import CustomMetric
from synth.problem import Problem, Scores
from synth.search import blas
from synth.search.session import Session, Settings, Stop
from synth.worker_processes import is_dropped
from synth.workers import Workers

type Work[Piece, Done] = Callable[[Session, Sequence[Piece]], list[Done]]
"""Gives a result for each piece. If a budget ends it, it first keeps its designs in the session."""

_FEWEST_EVALUATIONS = 5000
_FEWEST_SECONDS = 2.0
_SECONDS_WORTH_SHARING = 0.006
_CHECK_IN_SECONDS = 0.02
_CLUSTER_POLL_SECONDS = 0.002
_GRACE_SECONDS = 1.0


class Share[Done](NamedTuple):
    """What a session of its own has made of some work."""

    done: Done | None
    """None if the work was stopped."""
    best: Scores
    evaluations: int


def start_workers(workers: Workers, problem: Problem, settings: Settings) -> None:
    """Start the worker processes, unless the search would be over before they are ready."""
    is_short = (settings.evaluations or _FEWEST_EVALUATIONS) < _FEWEST_EVALUATIONS
    is_short |= (settings.seconds or _FEWEST_SECONDS) < _FEWEST_SECONDS
    is_wanted = workers.jobs > 1 and not workers.processes and not is_short
    if is_wanted and (packed := _packed(problem)):
        workers.start_processes(_prepare, packed)


def _packed(problem: Problem) -> bytes | None:
    """None if other processes cannot take the problem. A script's function must be called here."""
    from joblib.externals.loky.backend.reduction import dumps

    if any(isinstance(each, CustomMetric) for each in problem.space.family.measures.values()):
        return None
    try:
        return bytes(dumps(problem))
    except pickle.PicklingError, TypeError, AttributeError:
        return None


def _parcel(problem: Problem) -> bytes | None:
    """The problem with its scales, packed once for all the work that is sent."""
    if "parcel" not in problem.memo:
        problem.memo["parcel"] = _packed(problem.over(problem.space))
    return problem.memo["parcel"]


@lru_cache(maxsize=4)
def _unpacked(parcel: bytes) -> Problem:
    """A process keeps its problems, and with them all that they have recorded."""
    return pickle.loads(parcel)


def _prepare(packed: bytes) -> None:
    """Load all that a first piece of work would keep the search waiting for."""
    import clarabel  # noqa: F401
    import moocore  # noqa: F401
    import scipy.optimize  # noqa: F401

    _unpacked(packed).baseline  # noqa: B018


def sent[Done](
    session: Session,
    submit: Callable[..., Any],
    work: Callable[[Session], Done],
    best: Scores,
    stage: int,
    evaluations: int | None = None,
) -> Any:
    """Hand work to another process, whose session starts from `best`. Gives a future `Share`."""
    settings = dataclasses.replace(
        session.settings, evaluations=evaluations, seconds=session.seconds_left, patience=None
    )
    return submit(_work_in_process, _parcel(session.problem), settings, best, stage, work)


def shared_out[Piece, Done](
    session: Session, work: Work[Piece, Done], pieces: Sequence[Piece], most_evaluations: int = 0
) -> list[Done]:
    """Do `work` on the pieces, shared among the processes that are ready.

    Work that might use up the evaluations or the patience stays here, so that it always stops at
    the same design.
    """
    others = _free_processes(session)[: len(pieces) - 1]
    is_within_budget = most_evaluations <= session.evaluations_to_spare
    if not (others and is_within_budget and _parcel(session.problem)):
        return work(session, pieces)
    count = len(others) + 1
    shares = [partial(_on_pieces, work, pieces[first::count]) for first in range(count)]
    futures = [
        sent(session, submit, share, session.best, session.stage)
        for submit, share in zip(others, shares[1:], strict=True)
    ]
    done: list[Any] = [None] * len(pieces)
    try:
        with session.alone():
            done[::count] = shares[0](session)
        for future in futures:  # not alone, since a cluster that is lost must be noticed
            wait_for(session, future)
    except Stop:
        keep_partial_results(session, futures)
        raise
    for first, future in enumerate(futures, start=1):
        if (share := result_of(future)) is None:
            done[first::count] = shares[first](session)
        elif share.done is None:
            keep_partial_results(session, futures)
            raise Stop("time budget")
        else:
            session.count(share.evaluations)
            done[first::count] = share.done
    return done


def _free_processes(session: Session) -> list[Callable[..., Any]]:
    """Those that later stages leave free, whose work uses a core better."""
    if session.meanwhile is not None:
        session.meanwhile()
    return session.workers.others()


def _on_pieces[Piece, Done](
    work: Work[Piece, Done], pieces: Sequence[Piece], session: Session
) -> list[Done]:
    return work(session, pieces)


def scored(session: Session, genes: Array) -> Scores:
    """`session.score`, shared among the processes if the batch is long enough to repay that."""
    count = len(_free_processes(session)) + 1 if session.workers.processes else 1
    is_long = len(genes) > _SECONDS_WORTH_SHARING * session.rate
    if count == 1 or not is_long or len(genes) > session.evaluations_to_spare:
        return session.score(genes)
    pieces = np.array_split(genes, min(count, len(genes)))
    return Scores.joined(shared_out(session, _scores_of, pieces))


def _scores_of(session: Session, pieces: Sequence[Array]) -> list[Scores]:
    return list(map(session.score, pieces))


def wait_for(session: Session, future: Any) -> None:
    while not _is_done_soon(future):
        session.check_in()
        session.workers.check()


def _is_done_soon(future: Any) -> bool:
    if isinstance(future, Future):
        wait([future], _CHECK_IN_SECONDS)
    elif not future.done():
        time.sleep(_CLUSTER_POLL_SECONDS)
    return bool(future.done())


def result_of(future: Any) -> Share[Any] | None:
    """A process's result, or None if it failed. Its share is then done here, to show any fault."""
    return future.result() if future.done() and future.exception() is None else None


def keep_partial_results(session: Session, futures: Sequence[Any]) -> None:
    """Wait a moment for the other processes, whose time is up too, and keep their best designs."""
    deadline = time.monotonic() + _GRACE_SECONDS
    for future in futures:
        while not _is_done_soon(future) and time.monotonic() < deadline:
            pass
    for share in filter(None, map(result_of, futures)):
        session.keep(share.best)


def share_of[Done](session: Session, work: Callable[[Session], Done]) -> Share[Done]:
    try:
        return Share(work(session), session.best, session.evaluations)
    except Stop:
        return Share(None, session.best, session.evaluations)


def _work_in_process[Done](
    parcel: bytes, settings: Settings, best: Scores, stage: int, work: Callable[[Session], Done]
) -> Share[Done]:
    session = Session(_unpacked(parcel), settings, Workers(), best=best)
    session.stage, session.meanwhile = stage, _stop_if_dropped
    with blas.one_thread():
        return share_of(session, work)


def _stop_if_dropped() -> None:
    if is_dropped():
        raise Stop("dropped")
