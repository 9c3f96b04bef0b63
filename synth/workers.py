"""Where work is done: here, on threads through joblib, in processes, or on a Dask cluster."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, Self

from analysis.model.errors import InputError
from analysis.results.cycle import CHUNK
from synth.cluster import Cluster
from synth.worker_processes import WorkerProcess, start_processes

_FEWEST_IN_A_SHARE = 1024
"""Handing out fewer designs than this costs more than it saves."""


class Workers:
    """Shares out work. Results come back in order and do not depend on how it was shared."""

    def __init__(self, jobs: int | None = 1, cluster: str | None = None) -> None:
        if jobs is not None and jobs != -1 and not 1 <= jobs <= 1024:
            raise InputError("must be from 1 to 1024, or -1 for every core.", "jobs")
        cores = (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
        self.jobs = cores if jobs in (None, -1) else int(jobs or 1)
        self.processes: list[WorkerProcess] = []
        self._cluster = None if cluster is None else Cluster(cluster)
        if self._cluster is not None:
            self.jobs = max(self._cluster.threads, 2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        for process in self.processes:
            process.release()
        if self._cluster is not None:
            self._cluster.close(error)

    def start_processes[Task](self, prepare: Callable[[Task], object], task: Task) -> None:
        """Start the worker processes, each ready once it has run `prepare(task)`.

        Call this only inside a `with`, whose end releases them.
        """
        if self._cluster is None and not self.processes:
            # Without worker processes all is done here, and comes out the same.
            with suppress(OSError, RuntimeError, AssertionError):
                self.processes = start_processes(self.jobs - 1)
                for process in self.processes:
                    process.submit(prepare, task)

    def others(self) -> list[Callable[..., Any]]:
        """For each process that can take a piece of work now, a function like `Executor.submit`."""
        if self._cluster is not None:
            return [self._cluster.submit] * self.jobs
        return [process.submit for process in self.processes if process.is_ready]

    def check(self) -> None:
        """Raise if work that was handed to a cluster can never come back."""
        if self._cluster is not None:
            self._cluster.check()

    @property
    def _free_cores(self) -> int:
        return max(self.jobs - sum(process.is_busy for process in self.processes), 1)

    def shares(self, count: int, weight: int = 1) -> list[slice]:
        """Split `count` designs, each of which costs `weight` runs of the kernel."""
        size = max(-(-count // self._free_cores), _FEWEST_IN_A_SHARE // weight, 1)
        size = min(size, max(CHUNK // weight, 1))
        return [slice(first, first + size) for first in range(0, count, size)]

    def portion(self, weight: int) -> int:
        """As many designs as all workers take at once. A search looks at its clock between them."""
        return self.jobs * max(CHUNK // weight, 1)

    def map[Task, Done](self, function: Callable[[Task], Done], tasks: list[Task]) -> list[Done]:
        if len(tasks) == 1:
            return [function(tasks[0])]
        return list(self.stream(function, tasks))

    def stream[Task, Done](
        self, function: Callable[[Task], Done], tasks: Iterable[Task]
    ) -> Iterator[Done]:
        """Yield results in order, only a few tasks ahead of the reader, to bound the memory."""
        if self._cluster is not None:
            yield from self._cluster.stream(function, tasks, 3 * self.jobs)
        elif self._free_cores == 1:
            yield from map(function, tasks)
        else:
            from joblib import Parallel, delayed

            waiting = iter(tasks)
            # joblib runs ahead of a slow reader without limit, so it gets the work in portions.
            for first in waiting:
                portion = chain([first], islice(waiting, 64 * self.jobs - 1))
                results = Parallel(
                    self.jobs, backend="threading", batch_size=1, return_as="generator"
                )(map(delayed(function), portion))
                try:
                    for result in results:  # noqa: UP028, as `yield from` would close it itself
                        yield result
                finally:
                    with warnings.catch_warnings(action="ignore"):  # of work that is dropped
                        results.close()
