"""What a simulation gives, as plain records in SI. Reading them does not need Exudyn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from analysis.model.numbers import Array


class Curves(NamedTuple):
    """One model's signals at these times, and their statistics by name."""

    times: Array
    signals: dict[str, Array]
    metrics: dict[str, float]


class Impact(NamedTuple):
    """For a shaft that turns, the speed is in rad/s and the force is a torque."""

    joint: str
    time: float
    driver: float
    speed: float
    force: float


class Contact(NamedTuple):
    """How a joint with play bears. With a stiffness of its own, it has the study's damping."""

    stiffness: float
    restitution: float | None


@dataclass(frozen=True, kw_only=True)
class Simulated:
    kinds: dict[str, str]
    floors: dict[str, float]
    """For each kind of signal, the size below which differences mean nothing."""
    rigid: Curves
    linear: Curves
    simulated: Curves
    driver: Array
    duration: float
    cycles: int
    settled: bool | None
    step_change: float | None
    """The greatest change in an RMS or a peak when the step was last halved, if it was."""
    contacts: dict[str, Contact]
    impacts: list[Impact]
    assumptions: list[str]
    warnings: list[str]

    @property
    def models(self) -> dict[str, Curves]:
        named = {"rigid": self.rigid, "linear": self.linear, "simulated": self.simulated}
        return {name: curves for name, curves in named.items() if curves.signals}
