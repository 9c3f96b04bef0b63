"""Functions that take arrays or Exudyn's symbols, so that each force is written only once.

Exudyn records a force from its symbols and evaluates it without Python. The same formula gives
that force's curve from the recorded motion.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from exudyn import symbolic

from analysis.kernel.plane import Vec

_TINY = 1e-60


def _library(*numbers: Any) -> Any:
    return symbolic if any(isinstance(each, symbolic.Real) for each in numbers) else np


def _plain(number: Any) -> Any:
    """A NumPy scalar would try to make an array of a symbol that it meets."""
    return float(number) if isinstance(number, np.generic) else number


def root(square: Any) -> Any:
    """The square root, which is never quite zero."""
    return _plain(_library(square).sqrt(square + _TINY))


def turn_by(angle: Any) -> Vec:
    return Vec(_plain(_library(angle).cos(angle)), _plain(_library(angle).sin(angle)))


def larger(first: Any, second: Any) -> Any:
    if _library(first, second) is np:
        return _plain(np.maximum(first, second))
    return symbolic.IfThenElse(first > second, first, second)


def magnitude(number: Any) -> Any:
    return larger(number, -number)


def saturated(number: Any, limit: Any) -> Any:
    """The number while it is small, and ±`limit` when it is large."""
    return number * limit / root(number * number + limit * limit)


def vector(place: complex) -> Vec:
    return Vec(float(place.real), float(place.imag))
