"""The frame's vibration: the kernel's shaking, filtered wave by wave through the mounts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, NoReturn

import numpy as np

from analysis.errors import InputError
from analysis.fields import Array, as_column
from analysis.kernel.state import Scalar, Signal
from analysis.model import GROUND, Mechanism, duration_of
from analysis.mounts import applied, lever, modes, response

SOURCES = ("shaking_force", "shaking_moment")
"""Every signal here is linear in these."""
FREQUENCIES = tuple(f"mounts.frequency_{number}" for number in (1, 2, 3))
_MOTIONS = {"displacement": "length", "velocity": "velocity", "acceleration": "acceleration"}
_PADDED, _FADING = 4, 3.0
"""A single move is followed by rest, and faded by e to this power a move, so that no echo of it
comes round to its start."""


def is_of_mounts(name: str) -> bool:
    return name.startswith("mounts.")


def _needs_the_cycle(_: object) -> NoReturn:
    raise InputError("the frame's vibration has values only over the whole cycle.", "mounts")


def signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    if mechanism.mounts is None:
        return
    vectors = {"force": "force"} | {
        f"{point}.{name}": kind
        for point in mechanism.links[GROUND].points
        for name, kind in _MOTIONS.items()
    }
    for name, kind in vectors.items():
        yield f"mounts.{name}", Signal(kind, _needs_the_cycle, is_vector=True)
        for axis in "xy":
            yield f"mounts.{name}.{axis}", Signal(kind, _needs_the_cycle, on_demand=True)
    yield "mounts.moment", Signal("torque", _needs_the_cycle)
    yield "mounts.angle", Signal("angle", _needs_the_cycle)


def scalars(mechanism: Mechanism) -> dict[str, Scalar]:
    each = Scalar("angular_velocity", _needs_the_cycle)
    return dict.fromkeys(FREQUENCIES if mechanism.mounts else (), each)


def frequency(mechanism: Mechanism, name: str) -> Array:
    assert mechanism.mounts is not None
    return modes(mechanism.mounts)[0][:, FREQUENCIES.index(name)]


def repeats(mechanism: Mechanism) -> bool:
    driver = mechanism.driver
    return driver.end is None or (driver.law is not None and driver.law.repeats)


class Waves(NamedTuple):
    s: Array
    """Each goes as exp(s·t)."""
    loads: Array
    """The force, and the moment about the frame's centre."""
    fading: Array
    """By which each sample was multiplied."""
    samples: int


def waves_of(mechanism: Mechanism, shaking: Mapping[str, Array]) -> Waves:
    """From samples that are even in time. A move starts with the frame at rest."""
    assert mechanism.mounts is not None
    force, moment = (shaking[name] for name in SOURCES)
    arm = lever(mechanism.mounts, mechanism.moment_about)[:, None]
    loads = arm[..., 0, :] * force[..., :1] + arm[..., 1, :] * force[..., 1:]
    loads[..., 2] += moment
    steps, duration = loads.shape[1], as_column(duration_of(mechanism))
    if repeats(mechanism):
        s = 1j * np.arange(steps // 2 + 1) * (math.tau / duration)
        return Waves(s, np.fft.rfft(loads, axis=1), np.ones(steps), steps)
    count, fading = _PADDED * (steps - 1), np.exp(-_FADING * np.linspace(0, 1, steps))
    loads[:, [0, -1]] /= 2
    s = (_FADING + 1j * np.arange(count // 2 + 1) * (math.tau / _PADDED)) * (1 / duration)
    return Waves(s, np.fft.rfft(loads * fading[:, None], count, axis=1), fading, count)


class Vibration:
    def __init__(self, mechanism: Mechanism, waves: Waves) -> None:
        assert mechanism.mounts is not None
        self._mounts, self._waves = mechanism.mounts, waves
        self._points = mechanism.links[GROUND].points
        self._motion, self._floor = response(mechanism.mounts, waves.s, waves.loads)

    def curve(self, signal: str) -> Array:
        """With the designs along the first axis."""
        waves = self._waves
        with np.errstate(all="ignore"):
            found = np.fft.irfft(self._spectrum(signal.removeprefix("mounts.")), waves.samples, 1)
        return (found[:, : len(waves.fading)].swapaxes(1, -1) / waves.fading).swapaxes(1, -1)

    def _spectrum(self, name: str) -> Array:
        own = {
            "force": self._floor[..., :2],
            "moment": self._floor[..., 2],
            "angle": self._motion[..., 2],
        }
        if name in own:
            return own[name]
        head, _, last = name.rpartition(".")
        if last not in _MOTIONS:
            return self._spectrum(head)[..., "xy".index(last)]
        moved = applied(lever(self._mounts, self._points[head])[:, None], self._motion)
        return moved * self._waves.s[..., None] ** list(_MOTIONS).index(last)
