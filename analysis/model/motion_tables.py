"""A driver's motion from a table of positions against time, exact or measured."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.model.errors import InputError
from analysis.model.laws import Law, PiecewisePolynomial
from analysis.model.numbers import Array

_LEAST_ROWS_FOR_NOISE = 20
_DIFFERENCES = 6
_DIGITS = 1e-9
"""A scatter below this share of the numbers is only the rounding of an exact table."""
_NOTICEABLE = 0.02
"""Noise is left alone if it adds less than this share to the accelerations."""
_SLACK = 1.15
"""The fit may miss by this times the noise. Too close a fit costs far more than too loose a one."""
_STRETCH, _LOCAL_SLACK = 20, 2.0
"""Over `_STRETCH` rows the fit may miss `_LOCAL_SLACK` times as far, as noise hardly ever does."""
_FIRST_PIECES, _MOST_PIECES = 150, 20_000


class TabledMotion(NamedTuple):
    law: Law
    start: float
    """The extreme position that is nearer to the first row; `end` is the other."""
    end: float
    noise: float
    """The scatter that was smoothed away; zero for an exact table."""
    miss: float
    """The furthest that the motion lies from a row."""


@dataclass(frozen=True)
class _Spline:
    """A law's shape: a curve of positions, scaled so that its travel runs from 0 to 1."""

    curve: Any
    low: float
    span: float

    def __call__(self, time: Any) -> Any:
        return tuple(
            (self.curve(time, order) - self.low * (order == 0)) / self.span for order in range(3)
        )


def is_tabled(law: Law) -> bool:
    return isinstance(law.shape, _Spline)


@lru_cache(maxsize=16)
def polynomial_of(law: Law) -> PiecewisePolynomial:
    """A table's law as the piecewise polynomial that the kernel evaluates."""
    spline = law.shape
    assert isinstance(spline, _Spline)
    breaks, coefficients = spline.curve.x, spline.curve.c / spline.span
    coefficients[-1] -= spline.low / spline.span
    return PiecewisePolynomial(
        tuple(breaks.tolist()), tuple(map(tuple, coefficients.tolist())), law.repeats
    )


def law_of_polynomial(pieces: PiecewisePolynomial) -> Law:
    from scipy.interpolate import PPoly

    curve = PPoly(np.array(pieces.coefficients), pieces.breaks)
    return Law(_Spline(curve, 0.0, 1.0), pieces.repeats)


def motion_through(times: Sequence[float], positions: Sequence[float]) -> TabledMotion:
    """The motion that follows a table, smoothed if noisy. It repeats if it ends where it began."""
    if (
        len(times) < 3
        or len(times) != len(positions)
        or (np.diff(times) <= 0).any()
        or not np.ptp(positions)
    ):
        raise InputError("give three or more rows, with rising times and positions that change.")
    x, y = (np.array(times) - times[0]) / (times[-1] - times[0]), np.array(positions)
    repeats = bool(y[0] == y[-1])
    curve, noise = _interpolated(x, y, repeats), _noise(x, y)
    if noise:
        smooth = _smoothed(x, y, noise, repeats)
        is_rough = np.std(curve(x, 2) - smooth(x, 2)) > _NOTICEABLE * np.std(smooth(x, 2))
        if is_rough and _shows_in_acceleration(x, noise, smooth):
            curve = smooth
        else:
            noise = 0.0
    turns = curve.derivative().roots(extrapolate=False)
    reached = curve(np.clip([0.0, 1.0, *x, *np.nan_to_num(turns)], 0, 1))
    start, end = sorted((float(reached.min()), float(reached.max())), key=lambda z: abs(z - y[0]))
    law, miss = Law(_Spline(curve, start, end - start), repeats), float(abs(curve(x) - y).max())
    return TabledMotion(law, start, end, noise, miss)


def _shows_in_acceleration(x: Array, noise: float, smooth: Any) -> bool:
    """Whether the noise shows in the accelerations. A second difference has √6 times the noise."""
    return bool(
        math.sqrt(6) * noise / np.median(np.diff(x)) ** 2 > _NOTICEABLE * np.std(smooth(x, 2))
    )


def _noise(x: Array, y: Array) -> float:
    """The standard deviation of the table's noise, or zero if it is exact.

    High differences of a smooth curve die away, while those of noise keep their size.
    """
    if len(x) < _LEAST_ROWS_FOR_NOISE:
        return 0.0
    lower, higher = (_scatter(x, y, order) for order in (_DIFFERENCES - 2, _DIFFERENCES))
    if not max(0.6 * lower, _DIGITS * abs(y).max()) < higher < 0.05 * np.ptp(y):
        return 0.0
    # Rounding errs alike in neighbouring rows, which differences do not see.
    # But where they scatter far less than it would, the even steps are those of a steady speed.
    rounding = _rounding_step(y) / math.sqrt(12)
    return max(higher, rounding) if rounding < 10 * higher else higher


def _scatter(x: Array, y: Array, order: int) -> float:
    """Estimate the noise from the divided differences of this order, where the table moves.

    The median is taken, so that a few corners do not count.
    """
    times, places = (sliding_window_view(each, order + 1) for each in (x, y))
    moving = np.ptp(places, axis=1) > 0
    times, places = times[moving], places[moving]
    apart = (times[:, :, None] - times[:, None, :]) / np.ptp(times, axis=1)[:, None, None]
    weights = 1 / (apart + np.eye(order + 1)).prod(axis=2)
    sizes = abs((weights * (places - places[:, :1])).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    return float(np.median(sizes)) / 0.6745  # the median size of a unit normal variable


def _rounding_step(y: Array) -> float:
    """The step to which all values are rounded, if there is one."""
    gaps = np.diff(np.unique(y))
    multiples = gaps / gaps.min()
    return float(gaps.min()) if (abs(multiples - multiples.round()) < 0.05).all() else 0.0


def _smoothed(x: Array, y: Array, noise: float, repeats: bool) -> Any:
    """The quintic spline of least snap that stays within the noise of the rows that move.

    It gets more pieces until it can follow them, so that a long log keeps its short moves.
    """
    from scipy import optimize

    moves = np.ptp(sliding_window_view(np.pad(y, 2, mode="edge"), 5), axis=1) > 0
    most = min(len(x) // 2, _MOST_PIECES)
    fit = _Fit(x, y, min(most, _FIRST_PIECES), repeats)

    def excess(log_stiffness: float) -> float:
        """How far the fit misses beyond what is allowed, overall or in its worst stretch.

        A long quiet log would hide a bad stretch in the overall figure.
        """
        squares = fit.misses(log_stiffness)[moves] ** 2
        stretch = np.convolve(squares, np.ones(_STRETCH) / _STRETCH).max()
        return max(math.sqrt(squares.mean()), math.sqrt(stretch) / _LOCAL_SLACK) - _SLACK * noise

    low, high = -4.0, 11.0
    while fit.pieces < most and excess(low) > 0:
        fit = _Fit(x, y, min(2 * fit.pieces, most), repeats)
    if excess(low) > 0 or excess(high) < 0:
        return fit.curve(low if excess(low) > 0 else high)
    return fit.curve(optimize.brentq(excess, low, high, xtol=1e-4))


class _Fit:
    """Least squares on even knots, with a stiffness against snap. Its equations are banded."""

    def __init__(self, x: Array, y: Array, pieces: int, repeats: bool) -> None:
        from scipy import interpolate, sparse

        self.pieces, self._level, self._y = pieces, y.mean(), y - y.mean()
        self._knots, count = np.arange(-5, pieces + 6) / pieces, pieces + 5
        # A repeating curve's last five coefficients are its first five.
        free = np.arange(count) % (pieces if repeats else count)
        self._spread = sparse.csr_array((np.ones(count), (np.arange(count), free)))
        self._basis = interpolate.BSpline.design_matrix(x, self._knots, 5) @ self._spread
        fourth = sparse.diags_array([1.0, -4, 6, -4, 1], offsets=range(5), shape=(count - 4, count))
        snap = fourth @ self._spread
        self._squares, self._snap = self._basis.T @ self._basis, snap.T @ snap

    def _coefficients(self, log_stiffness: float) -> Array:
        from scipy.sparse.linalg import spsolve

        matrix = self._squares + 10**log_stiffness * self._snap
        return spsolve(matrix.tocsc(), self._basis.T @ self._y)

    def misses(self, log_stiffness: float) -> Array:
        return self._basis @ self._coefficients(log_stiffness) - self._y

    def curve(self, log_stiffness: float) -> Any:
        from scipy.interpolate import BSpline, PPoly

        coefficients = self._spread @ self._coefficients(log_stiffness) + self._level
        return PPoly.from_spline(BSpline(self._knots, coefficients, 5))


def _interpolated(x: Array, y: Array, repeats: bool) -> Any:
    """A cubic spline. Dwells are held still, and the moves between them do not overshoot."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline

    own = slice(None)
    if repeats:
        own = slice(len(x) - 1, 2 * len(x) - 1)
        x, y = np.concatenate([x[:-1] - 1, x, x[1:] + 1]), np.concatenate([y[:-1], y, y[1:]])
    still = _dwells(x, y)
    if not still.any():
        return CubicSpline(x[own], y[own], bc_type="periodic" if repeats else "not-a-knot")
    slopes = np.zeros(len(x))
    for first, last in np.flatnonzero(np.diff([True, *still, True])).reshape(-1, 2):
        rows = slice(first, last + 1)
        ends = ["not-a-knot" if end in (0, len(x) - 1) else "clamped" for end in (first, last)]
        slopes[rows] = _without_overshoot(
            x[rows], y[rows], CubicSpline(x[rows], y[rows], bc_type=ends)(x[rows], 1)
        )
    return CubicHermiteSpline(x[own], y[own], slopes[own])


def _dwells(x: Array, y: Array) -> Array:
    """Whether each interval is a dwell. Two equal rows astride a smooth crest are not one."""
    still = np.diff(y) == 0
    for row in np.flatnonzero(still[2:-2]) + 2:
        middle, half = (x[row] + x[row + 1]) / 2, (x[row + 1] - x[row]) / 2
        near = [row - 2, row - 1, row + 2, row + 3]
        bends = (y[near] - y[row]) / ((x[near] - middle) ** 2 - half**2)
        still[row] = not (bends[1] and (abs(bends / bends[1] - 1) < 0.3).all())
    return still


def _without_overshoot(x: Array, y: Array, slopes: Array) -> Array:
    """Limit the slopes to three times the chords', which keeps a cubic between its rows."""
    chords = np.diff(y) / np.diff(x)
    before, after = np.append(chords[0], chords), np.append(chords, chords[-1])
    most = 3 * np.minimum(abs(before), abs(after))
    way = np.sign(after)
    return np.where(before * after > 0, way * np.clip(way * slopes, 0, most), slopes)
