"""Gives idle cores the work of later stages, before it is known that the search will reach them.

Halving a batch saves far less than half its time, so whole stages side by side use a core better.
A result counts only when its stage comes, and is what the stage would have found by itself.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, Self

from synth.search.parallel import (
    Share,
    keep_partial_results,
    result_of,
    sent,
    share_of,
    wait_for,
)
from synth.search.session import Session, Stop
from synth.worker_processes import WorkerProcess
from synth.workers import Workers


class LookAhead:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._work: Callable[[Session], Any] | None = None
        self._sent: dict[int, tuple[WorkerProcess, Any]] = {}
        self._here: dict[int, _Paused] = {}
        self._spare = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        session, futures = self._session, [future for _, future in self._sent.values()]
        shares = self.drop()
        if isinstance(error, Stop) and str(error) == "time budget":
            keep_partial_results(session, futures)
            for share in shares:
                session.keep(share.best)

    def drop(self) -> list[Share[Any]]:
        """Stop looking ahead. Gives what this process had found for later stages."""
        self._session.meanwhile = None
        for process, future in self._sent.values():
            if not future.done():
                process.drop()
        shares = [paused.stopped() for paused in self._here.values()]
        self._sent, self._here = {}, {}
        return shares

    def result[Done](self, work: Callable[[Session], Done], spare: float) -> Done | None:
        """What `work` gives at this stage from an empty session; None if the caller must do it.

        The work may assume that there is a front, and that `spare` evaluations will be left. Its
        designs and its evaluations are added to the session's. Later stages' work is started.
        """
        session = self._session
        self._work, self._spare = work, spare
        if not session.has_front:
            self._forget(session.stage)
        session.meanwhile = self._hand_out if session.workers.processes else None
        self._hand_out()
        share = self._awaited()
        if share is None or share.done is None:
            return None
        if share.evaluations + spare > session.evaluations_left:
            return None
        session.count(share.evaluations)
        session.keep(share.best)
        return share.done

    def _forget(self, stage: int) -> None:
        if stage in self._here:
            self._here.pop(stage).stopped()
        if stage in self._sent and not (entry := self._sent.pop(stage))[1].done():
            entry[0].drop()

    def _awaited(self) -> Share[Any] | None:
        session, stage = self._session, self._session.stage
        if stage in self._here:
            while not self._here[stage].advance():
                session.check_in()
            return self._here.pop(stage).share
        if stage not in self._sent:
            return None
        future = self._sent[stage][1]
        while not future.done() and (paused := self._something_to_do()):
            paused.advance()
            session.check_in()
        wait_for(session, future)
        return result_of(self._sent.pop(stage)[1])

    def _something_to_do(self) -> _Paused | None:
        """A later stage's work for this process, while it waits."""
        for paused in self._here.values():
            if paused.share is None:
                return paused
        if (stage := self._next_stage()) is None:
            return None
        assert self._work is not None
        self._here[stage] = _Paused(self._session, stage, self._work, self._budget())
        return self._here[stage]

    @property
    def _most_processes(self) -> int:
        """The others stay free to share the present stage's work."""
        return (len(self._session.workers.processes) + 1) // 2

    def _next_stage(self) -> int | None:
        session = self._session
        if session.evaluations_left <= self._spare:
            return None
        stages = range(session.stage + 1, session.stage + self._most_processes + 2)
        return next((s for s in stages if s not in self._sent and s not in self._here), None)

    def _budget(self) -> int | None:
        session = self._session
        return None if session.settings.evaluations is None else int(session.evaluations_left)

    def _hand_out(self) -> None:
        session = self._session
        if session.stage in self._sent and self._sent[session.stage][1].done():
            return  # its result may end the search
        assert self._work is not None
        for process in session.workers.processes[: self._most_processes]:
            if process.is_ready and (stage := self._next_stage()) is not None:
                nothing = session.best[:0]
                future = sent(session, process.submit, self._work, nothing, stage, self._budget())
                self._sent[stage] = process, future


class _Paused:
    """A later stage's work in this process, which goes on a batch at a time."""

    def __init__(
        self, main: Session, stage: int, work: Callable[[Session], Any], evaluations: int | None
    ) -> None:
        from greenlet import getcurrent, greenlet

        settings = dataclasses.replace(
            main.settings, evaluations=evaluations, seconds=None, patience=None
        )
        session = Session(main.problem, settings, Workers(), best=main.best[:0])
        session.stage, session.meanwhile = stage, getcurrent().switch
        self._session, self._run = session, greenlet(lambda: share_of(session, work))
        self.share: Share[Any] | None = None

    def advance(self) -> bool:
        """Whether it has ended. A fault is left for its own stage to meet, if that comes."""
        if self.share is None:
            try:
                self.share = self._run.switch() or None
            except Exception:
                self.share = Share(None, self._session.best, 0)
        return self.share is not None

    def stopped(self) -> Share[Any]:
        if self._run:
            self._run.throw(Stop("dropped"))
        return Share(None, self._session.best, 0)
