"""A cone program in the making, and its solution by Clarabel."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from analysis.model.numbers import Array


class Solution(NamedTuple):
    unknowns: Array
    duals: Array
    is_exact: bool


def _sparse(table: Array) -> Any:
    """SciPy's own conversion goes by way of another format, and takes longer than the solver."""
    from scipy.sparse import csc_matrix

    columns, rows = np.nonzero(table.T)
    firsts = np.searchsorted(columns, np.arange(table.shape[1] + 1))
    parts = table[rows, columns], rows.astype(np.int32), firsts.astype(np.int32)
    return csc_matrix(parts, shape=table.shape)


@cache
def _no_squares(size: int) -> Any:
    return _sparse(np.zeros((size, size)))


class Cones:
    """The constraints of a cone program.

    An affine expression is a row: a coefficient for each unknown, and last a constant.
    """

    def __init__(self, most_unknowns: int) -> None:
        self._units = np.eye(most_unknowns + 1)
        self.used = self.rows = 0
        self.one = self._units[-1]
        self._blocks: list[Array] = []
        self._kinds: list[tuple[str, int]] = []
        self._matrix: Any = None

    def unknown(self) -> Array:
        self.used += 1
        return self._units[self.used - 1]

    @property
    def _table(self) -> Array:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]

    def _add(self, kind: str, rows: Any, count: int = 1) -> None:
        block = np.array(rows).reshape(-1, len(self.one))
        self._blocks.append(block)
        self.rows += len(block)
        self._kinds += [(kind, len(block) // count)] * count
        self._matrix = None

    def not_negative(self, rows: Any) -> None:
        self._add("positive", rows)

    def norm_within(self, rows: Any, bound: Array) -> None:
        self._add("norm", [bound, *rows])

    def each_norm_within(self, vectors: Array, bound: Array) -> None:
        bounds = np.broadcast_to(bound, (len(vectors), 1, len(bound)))
        self._add("norm", np.concatenate([bounds, vectors], axis=1), len(vectors))

    def square_within(self, rows: Any, first: Array, second: Array) -> None:
        """|rows|² ≤ first · second."""
        self.norm_within([*(2 * row for row in rows), first - second], first + second)

    def three_halves_within(self, row: Array, bound: Array) -> None:
        """|row|^1.5 ≤ bound."""
        self._add("power", [bound, self.one, row])

    def rewrite(self, rows: slice, expressions: Array) -> None:
        self._table[rows] = expressions
        self._matrix = None

    @property
    def constants(self) -> Array:
        return self._table[:, -1].copy()

    def solve(self, cost: Array, constants: Array) -> Solution | bool:
        """The solution; False if it is proved that there is none; True if the solver failed."""
        import clarabel

        if self._matrix is None:
            self._matrix = _sparse(-self._table[:, : self.used])
        make = {
            "positive": clarabel.NonnegativeConeT,
            "norm": clarabel.SecondOrderConeT,
            "power": lambda _: clarabel.PowerConeT(2 / 3),
        }
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        cones = [make[kind](size) for kind, size in self._kinds]
        result = clarabel.DefaultSolver(
            _no_squares(self.used), cost[: self.used], self._matrix, constants, cones, settings
        ).solve()
        if result.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            return bool(result.status != clarabel.SolverStatus.PrimalInfeasible)
        unknowns = self.one.copy()
        unknowns[: self.used] = result.x
        return Solution(unknowns, np.array(result.z), result.status == clarabel.SolverStatus.Solved)
