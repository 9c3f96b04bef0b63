"""Shares an invention's tasks between this process and the workers'. Whichever is free takes one.

The tasks are mostly Python, which threads cannot share, and their lengths differ tenfold.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from typing import Any

from synth.search import blas
from synth.workers import Workers

_POLL_SECONDS = 0.1


def shared[Task, Done](
    workers: Workers, function: Callable[[Task], Done], tasks: Iterable[Task]
) -> Iterator[Done]:
    """The results in order. A task is drawn from `tasks` only when it can start."""
    if not workers.processes:
        return workers.stream(function, tasks)
    return _Queue(function, tasks).results(workers)


class _Queue[Task, Done]:
    def __init__(self, function: Callable[[Task], Done], tasks: Iterable[Task]) -> None:
        self._function, self._waiting, self._lock = function, iter(tasks), threading.Lock()
        self._begun: deque[tuple[Task, Future[Done]]] = deque()

    def _take(self) -> tuple[Task, Future[Done]] | None:
        with self._lock:
            for task in self._waiting:
                self._begun.append(entry := (task, Future[Done]()))
                return entry
        return None

    def _feed(self, submit: Callable[..., Any]) -> None:
        """Keep one process busy, until the tasks run out or it fails."""
        while entry := self._take():
            task, future = entry
            try:
                future.set_result(submit(_on_one_thread, self._function, task).result())
            except BaseException as error:
                future.set_exception(error)
                return

    def results(self, workers: Workers) -> Iterator[Done]:
        fed = set()
        try:
            while True:
                for submit in (each for each in workers.others() if each not in fed):
                    fed.add(submit)
                    threading.Thread(target=self._feed, args=(submit,), daemon=True).start()
                if self._begun and self._begun[0][1].done():
                    task, future = self._begun.popleft()
                    # What fails in a process is done again here, to show any fault.
                    yield self._function(task) if future.exception() else future.result()
                elif entry := self._take():
                    entry[1].set_result(self._function(entry[0]))
                elif self._begun:
                    wait([self._begun[0][1]], _POLL_SECONDS)
                else:
                    return
        finally:
            with self._lock:
                self._waiting = iter(())


def _on_one_thread[Task, Done](function: Callable[[Task], Done], task: Task) -> Done:
    with blas.one_thread():
        return function(task)
