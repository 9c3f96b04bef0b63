"""Processes for work that spends its time in Python, which threads cannot share.

They take seconds to start, so nothing waits for one: it joins in once it is ready. They stay for a
while, so that a script's next search finds them running.
"""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from multiprocessing import Pipe
from typing import Any

_MOST_PROCESSES = 7
"""A search has too few independent pieces for more, and each process takes 150 MB."""
_IDLE_SECONDS = 60
_idle: list[WorkerProcess] = []
_lock = threading.Lock()
_drops: Any = None
"""In a worker process, the pipe that brings the numbers of the jobs that are no longer wanted."""
_job, _last_dropped = 0, -1


class WorkerProcess:
    def __init__(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        drops, self._drops = Pipe(duplex=False)
        self._executor = ProcessPoolExecutor(
            1, timeout=_IDLE_SECONDS, initializer=_serve, initargs=(os.getpid(), drops)
        )
        self._last: Future[Any] | None = None
        self._jobs, self._is_dropped = 0, False

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        self._jobs, self._is_dropped = self._jobs + 1, False
        try:
            future = self._executor.submit(_do, self._jobs, function, *arguments)
        except RuntimeError as error:  # it has died since its last job
            future = Future()
            future.set_exception(error)
        self._last = future
        return future

    def drop(self) -> None:
        """Say that its job is no longer wanted. The job must look at `is_dropped` often."""
        if self.is_busy:
            self._drops.send(self._jobs)
            self._is_dropped = True

    @property
    def is_busy(self) -> bool:
        return not (self._last is None or self._last.done() or self._is_dropped)

    @property
    def is_ready(self) -> bool:
        """Whether the process can take work. One that has failed or died never can."""
        if self._last is None or not self._last.done():
            return not self.is_busy
        return self._last.exception() is None

    def end(self) -> None:
        self._executor.shutdown(kill_workers=True)

    def release(self) -> None:
        if self.is_ready:
            with _lock:
                _idle.append(self)
        else:
            self._executor.shutdown(wait=False, kill_workers=True)


def start_processes(count: int) -> list[WorkerProcess]:
    with _lock:
        reused = [_idle.pop() for _ in range(min(count, len(_idle)))]
    return reused + [WorkerProcess() for _ in range(min(count, _MOST_PROCESSES) - len(reused))]


def stop_processes() -> None:
    """End the idle processes, where Python will not clean up, as when a signal ends a server."""
    with _lock:
        while _idle:
            _idle.pop().end()


def is_dropped() -> bool:
    """In a worker process, whether its job is no longer wanted."""
    global _last_dropped
    while _drops is not None and _drops.poll():
        _last_dropped = _drops.recv()
    return _job <= _last_dropped


def _do(job: int, function: Callable[..., Any], *arguments: Any) -> Any:
    global _job
    _job = job
    return function(*arguments)


def _serve(parent: int, drops: Any) -> None:
    global _drops
    _drops = drops
    # Ctrl-C reaches every process of a terminal, but is the search's to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    """Exit once the parent is gone, since a killed search cannot say so.

    On Windows, only the idle time ends a worker process.
    """
    while os.name == "nt" or os.getppid() == parent:
        time.sleep(0.2)
    os._exit(0)
