"""Holds linear algebra to one thread while any search runs.

OpenBLAS rounds differently for each number of threads, even on SLSQP's small matrices, so a seed's
front would otherwise depend on the number of cores and on OPENBLAS_NUM_THREADS.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limit = ExitStack()
_searches = 0


@cache
def _libraries() -> Any:
    """NumPy's and SciPy's, which take milliseconds to find."""
    import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded to be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS to one thread. The limit is process-wide, so the last search to end lifts it."""
    global _searches
    with _lock:
        if not _searches:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _searches += 1
    try:
        yield
    finally:
        with _lock:
            _searches -= 1
            if not _searches:
                _limit.close()
