"""Motion laws: a share of the travel, with its two derivatives, against a share of the time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.errors import unknown
from analysis.fields import Array
from analysis.lanes.maths import TINY, cos_sin, polynomial

Shape = Callable[[Any], tuple[Any, Any, Any]]
"""It takes an array, or inside the kernel a recorded value."""


def _harmonic(time: Any) -> tuple[Any, Any, Any]:
    cosine, sine = cos_sin(math.pi * time)
    return 0.5 - 0.5 * cosine, math.pi / 2 * sine, math.pi**2 / 2 * cosine


def _cycloidal(time: Any) -> tuple[Any, Any, Any]:
    cosine, sine = cos_sin(math.tau * time)
    return time - sine / math.tau, 1.0 - cosine, math.tau * sine


def _parabolic(time: Any) -> tuple[Any, Any, Any]:
    late = time - 0.5 + 1e-15  # the middle belongs to the second half
    return (
        0.5 + late * (2.0 - 2.0 * abs(late)),
        2.0 - 4.0 * abs(late),
        -4.0 * late / (abs(late) + TINY),
    )


@dataclass(frozen=True)
class _Polynomial:
    coefficients: tuple[float, ...]

    def __call__(self, time: Any) -> Any:
        derivatives = (
            np.polynomial.polynomial.polyder(self.coefficients, order).tolist()
            for order in range(3)
        )
        return tuple(polynomial(coefficients, time) for coefficients in derivatives)


LAWS: dict[str, Shape] = {
    "harmonic": _harmonic,
    "cycloidal": _cycloidal,
    "parabolic": _parabolic,
    "3-4-5": _Polynomial((0, 0, 0, 10, -15, 6)),
    "4-5-6-7": _Polynomial((0, 0, 0, 0, 35, -84, 70, -20)),
}


@dataclass(frozen=True)
class Law:
    """How a driver moves between its start and its end."""

    shape: Shape
    repeats: bool = False

    @classmethod
    def named(cls, name: str) -> Law:
        if name not in LAWS:
            raise unknown("motion law", name, LAWS)
        return cls(LAWS[name])

    def times(self, steps: int) -> Array:
        return np.linspace(0, 1, steps, endpoint=not self.repeats)

    def __call__(self, time: Array) -> tuple[Array, Array, Array]:
        return self.shape(time)
