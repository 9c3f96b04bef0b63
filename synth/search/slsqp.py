"""SciPy's SLSQP, a step at a time, so that many runs can share their batches of evaluations."""

from __future__ import annotations

import warnings
from functools import cache
from typing import Any

import numpy as np

from analysis.model.numbers import Array

VALUES, SLOPES = 1, -1
"""What a run wants next, at its `x`. Any other number means that it has ended."""
_KNOWN_VERSIONS = ("1.18.",)
"""The SciPy releases whose private routine has been compared with `minimize`."""
_NUMBERS = ("alpha", "f0", "gs", "h1", "h2", "h3", "h4", "t", "t0")
_COUNTS = ("exact", "inconsistent", "reset", "iter", "line", "meq", "mode")


class Slsqp:
    """Minimizes `cost` within bounds (NaN for none), while no `slack` is negative.

    Set those two and their slopes, and call `step`. It moves `x` in place, and says which of them
    to set anew. `slack_slopes` has a row for each slack, and is in Fortran's order.
    """

    cost: float
    slack: Array
    cost_slopes: Array
    slack_slopes: Array

    def __init__(self, x: Array, low: Array, high: Array, iterations: int, accuracy: float) -> None:
        self._x, self._low, self._high = x, low, high
        self._iterations, self._accuracy = iterations, accuracy

    def step(self) -> int:
        raise NotImplementedError


class _Direct(Slsqp):
    """Calls the routine behind `minimize`, whose wrappers cost several times what it does."""

    _state: dict[str, Any] | None = None

    def step(self) -> int:
        state = self._state or self._start()
        self._routine(
            state, self.cost, self.cost_slopes, self.slack_slopes, self.slack, *self._arrays
        )
        return state["mode"]

    def _start(self) -> dict[str, Any]:
        from scipy.linalg.lapack import HAS_ILP64
        from scipy.optimize._slsqplib import slsqp

        m, n = len(self.slack), len(self._x)
        room = np.zeros(n * (n + 1) // 2 + 3 * m * n + 9 * m + 8 * n * n + 35 * n + 28)
        multipliers = np.zeros(m + 2 * n + 2)
        indices = np.zeros(m + 2 * n + 2, np.int64 if HAS_ILP64 else np.int32)
        self._routine = slsqp
        self._arrays = self._x, multipliers, self._low.copy(), self._high.copy(), room, indices
        self._state = {
            **dict.fromkeys(_NUMBERS, 0.0),
            **dict.fromkeys(_COUNTS, 0),
            "acc": self._accuracy,
            "tol": 10 * self._accuracy,
            "itermax": self._iterations,
            "m": m,
            "n": n,
        }
        return self._state


class _ThroughMinimize(Slsqp):
    """Runs `minimize` in a greenlet, which pauses wherever it needs something new."""

    _run: Any = None

    def step(self) -> int:
        from greenlet import greenlet

        if self._run is None:
            self._run = greenlet(_minimize)
            arguments = (dict(vars(self)),)
        else:
            arguments = ({name: vars(self)[name] for name in Slsqp.__annotations__},)
        with warnings.catch_warnings(action="ignore"):
            return self._run.switch(*arguments) or 0


def _minimize(given: dict[str, Any]) -> None:
    """It gets a run's fields and not the run, since a paused greenlet in a cycle is never freed."""
    from greenlet import getcurrent
    from scipy.optimize import Bounds, minimize

    del given["_run"]
    x, low, high = given["_x"], given["_low"], given["_high"]
    bounds = Bounds(np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf))
    known_at = dict.fromkeys((VALUES, SLOPES), x.tobytes())

    def asking(name: str, wanted: int) -> Any:
        def answer(point: Array) -> Any:
            point = np.clip(point, bounds.lb, bounds.ub)
            if point.tobytes() != known_at[wanted]:
                x[:], known_at[wanted] = point, point.tobytes()
                given.update(getcurrent().parent.switch(wanted))
            return given[name]

        return answer

    slacks = {"fun": asking("slack", VALUES), "jac": asking("slack_slopes", SLOPES)}
    minimize(
        asking("cost", VALUES),
        x.copy(),
        jac=asking("cost_slopes", SLOPES),
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", **slacks},
        options={"maxiter": given["_iterations"], "ftol": given["_accuracy"]},
    )


@cache
def slsqp_class() -> type[Slsqp]:
    import scipy

    return _Direct if scipy.__version__.startswith(_KNOWN_VERSIONS) else _ThroughMinimize
