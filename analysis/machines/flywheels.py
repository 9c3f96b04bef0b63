"""The flywheel, from the torque at a steady mean speed."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from analysis.fields import Array, Number


def _integral(rates: Array, step: float) -> Array:
    """Of a periodic curve less its mean, itself less its mean, to the fourth order."""
    rates = rates - rates.mean(axis=-1, keepdims=True)
    before, after, next_after = (np.roll(rates, shift, axis=-1) for shift in (1, -1, -2))
    total = np.roll(
        np.cumsum(step * (13 * (rates + after) - before - next_after) / 24, axis=-1), 1, axis=-1
    )
    return total - total.mean(axis=-1, keepdims=True)


def crest(curve: Array) -> Array:
    """The top of a periodic curve, on the parabola through its three highest neighbours."""
    top = curve.argmax(axis=-1)[..., None]
    before, middle, after = (
        np.take_along_axis(curve, (top + shift) % curve.shape[-1], axis=-1)[..., 0]
        for shift in (-1, 0, 1)
    )
    return middle + (after - before) ** 2 / (8 * np.maximum(2 * middle - before - after, 1e-300))


@dataclass(frozen=True)
class EnergyCycle:
    """`torque` drives the shaft, at even steps over `turns`; a steady torque takes its mean away.

    It may have designs along a first axis.
    """

    torque: Array
    speed: Number
    turns: int = 1

    @property
    def _step(self) -> float:
        return math.tau * self.turns / self.torque.shape[-1]

    @property
    def power(self) -> Number:
        return self.torque.mean(axis=-1) * abs(self.speed)

    @property
    def energy(self) -> Array:
        return _integral(self.torque, self._step)

    @property
    def energy_swing(self) -> Number:
        return crest(self.energy) + crest(-self.energy)

    def fluctuation(self, inertia: Number) -> Number:
        """(highest - lowest) / mean speed, with this inertia on the shaft in all."""
        return self.energy_swing / (inertia * self.speed**2)

    def inertia(self, fluctuation: Number) -> Number:
        return self.energy_swing / (fluctuation * self.speed**2)

    def lead_and_lag(self, inertia: Number) -> tuple[Number, Number]:
        """How far the shaft gets ahead of and behind a steady one."""
        ahead = _integral(self.energy, self._step)
        return crest(ahead) / (inertia * self.speed**2), crest(-ahead) / (inertia * self.speed**2)


def wheel(
    inertia: float, density: float, diameter: float | None, thickness: float | None
) -> dict[str, float] | None:
    """A solid disc if one of the two sizes is given; with both, a rim, or None if none fits."""
    fourth = 32 * inertia / (math.pi * density)
    bore = 0.0
    if diameter is None:
        assert thickness is not None
        diameter = (fourth / thickness) ** 0.25
    elif thickness is None:
        thickness = fourth / diameter**4
    elif fourth / thickness > diameter**4:
        return None
    else:
        bore = (diameter**4 - fourth / thickness) ** 0.25
    mass = density * math.pi / 4 * (diameter**2 - bore**2) * thickness
    return {"diameter": diameter, "bore": bore, "thickness": thickness, "mass": mass}
