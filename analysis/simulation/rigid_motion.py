"""The rigid cycle on a fine grid of time: what the drives follow, and deflections count from."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.ndimage import median_filter

from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.errors import InputError
from analysis.model.loads import NamedTorsionSpring, TorsionSpring
from analysis.model.mechanism import (
    GROUND,
    Mechanism,
    dimensions_of,
    driver_travel,
    duration_of,
    mass_moments,
)
from analysis.model.numbers import Array
from analysis.model.outlines import as_place
from analysis.solving.batch import run
from analysis.solving.frame_vibration import repeats
from analysis.solving.periodicity import is_closed
from analysis.solving.quadrature import drive_at, smooth_steps

_FINER = 32
_MOST_INTERVALS = 92_160
_AT_REST = 1e-6
_JUMP = 0.01
"""A change within one interval of this share of a curve's peak, and of many times the usual."""


class Path(NamedTuple):
    """A quantity and its two derivatives, at each time of the grid. A place is complex."""

    value: Array
    rate: Array
    acceleration: Array


def joint_loads(mechanism: Mechanism) -> list[str]:
    return [
        *(f"pins.{point}.force" for point in mechanism.pinned()),
        *(f"{mechanism.key_of(name)}.normal_force" for name in mechanism.sliders),
        *(f"contacts.{name}.force" for name in mechanism.contacts),
    ]


def size_of(curve: Array) -> Array:
    return np.hypot(*curve.T) if curve.ndim == 2 else abs(curve)


class RigidMotion:
    def __init__(self, mechanism: Mechanism, branch: Branch) -> None:
        _check_it_moves_in_time(mechanism)
        self.mechanism, self._branch = mechanism, branch
        self.duration = float(duration_of(mechanism))
        self.smooth_steps = smooth_steps(mechanism)
        self.is_periodic = repeats(mechanism) and (
            mechanism.driver.end is not None or is_closed(mechanism, branch)
        )
        shares = np.linspace(0, 1, min(_FINER * self.smooth_steps, _MOST_INTERVALS) + 1)
        self.times = shares * self.duration
        self._drive = drive_at(mechanism, shares)
        self._curves = self._run(list(self._needed()), self._drive)
        self._angles = {link: self._angle(link) for link in mechanism.links}
        self._points = {
            name: Path(*(curve @ [1, 1j] for curve in self._motion_of(f"points.{name}")))
            for name in mechanism.owners()
        }
        travel = 0.0 if mechanism.driver.turning else abs(driver_travel(mechanism))
        self.size = float(max([travel, *dimensions_of(mechanism)]) or 1.0)
        self.mass = float(sum(mass_moments(mechanism.links[n]).mass for n in mechanism.moving))

    def _needed(self) -> Iterator[str]:
        mechanism = self.mechanism
        usual = topology_of(mechanism).usual[1]
        yield from usual
        yield from {f"{mechanism.key_of(name)}.position" for name in mechanism.sliders} - {*usual}
        for link in mechanism.riders:
            names = (f"links.{link}.{each}" for each in ("angle", "velocity", "acceleration"))
            yield from (name for name in names if name not in usual)

    def _run(self, names: list[str], at: Array, of: Mechanism | None = None) -> dict[str, Array]:
        curves = run(of or self.mechanism, self._branch, curves=names, at=at).curves
        return {name: curve[0] for name, curve in curves.items()}

    def __getitem__(self, name: str) -> Array:
        return self._curves[name]

    def curves(self, names: list[str]) -> dict[str, Array]:
        if missing := [name for name in names if name not in self._curves]:
            self._curves |= self._run(missing, self._drive)
        return {name: self._curves[name] for name in names}

    def at_final_rest(self, names: list[str]) -> dict[str, Array]:
        return self._run(names, self._drive[:, -1:] * [1, 0, 0])

    def at_unit_speed(self, name: str) -> Array:
        return self._run([name], self._drive * [1, 0, 0] + [0, 1, 0])[name]

    def first_twist(self, spring: TorsionSpring) -> float:
        """How far the spring is wound at the start, with the whole turns that the study counts."""
        named = NamedTorsionSpring(**(vars(spring) | {"name": "this"}))
        alone, twist = dataclasses.replace(self.mechanism, loads=[named]), "springs.this.twist"
        return float(self._run([twist], self._drive[:, :1], alone)[twist][0])

    def angle(self, link: str) -> Path:
        return self._angles[link]

    def _angle(self, link: str) -> Path:
        if link == GROUND:
            return Path(*np.zeros((3, len(self.times))))
        key = f"links.{link}"
        return Path(
            np.unwrap(self[f"{key}.angle"]), self[f"{key}.velocity"], self[f"{key}.acceleration"]
        )

    def angle_between(self, link: str, against: str) -> Path:
        return Path(*np.subtract(self.angle(link), self.angle(against)))

    def slide(self, name: str) -> Path:
        return Path(*self._motion_of(self.mechanism.key_of(name)))

    def _motion_of(self, key: str) -> list[Array]:
        return [self[f"{key}.{each}"] for each in ("position", "velocity", "acceleration")]

    def point(self, name: str) -> Path:
        return self._points[name]

    def carried(self, link: str, place: complex, at: int | slice = slice(None)) -> Path:
        """The global path of a place that is fixed in a link's frame."""
        angle, spin, spin_rate = (each[at] for each in self.angle(link))
        if link == GROUND:
            return Path(angle + place, 0j * spin, 0j * spin)
        name, local = next(iter(self.mechanism.links[link].points.items()))
        point, velocity, acceleration = (each[at] for each in self.point(name))
        arm = (place - as_place(local)) * np.exp(1j * angle)
        return Path(
            point + arm, velocity + 1j * spin * arm, acceleration + (1j * spin_rate - spin**2) * arm
        )

    def within_cycle(self, times: Array) -> tuple[Array, Array]:
        """The whole cycles before each time, and the rest. A single move stays at its end."""
        if self.is_periodic:
            return np.divmod(times, self.duration)
        return 0 * times, np.minimum(times, self.duration)

    def follow(self, path: Path, times: Array) -> Array:
        """A path's values at any times."""
        laps, rest = self.within_cycle(times)
        spline = CubicHermiteSpline(self.times, path.value, path.rate)
        return spline(rest) + laps * (path.value[-1] - path.value[0])

    def seen_from(self, link: str, at: Array, velocity: Array) -> tuple[Array, Array]:
        """A global path and its velocity, in a link's frame."""
        (angle, spin, _), origin = self.angle(link), self.carried(link, 0j)
        arm, back = at - origin.value, np.exp(-1j * angle)
        return arm * back, (velocity - origin.rate - 1j * spin * arm) * back

    @cached_property
    def _speeds(self) -> Array:
        """The speed of the fastest link, in sizes of the mechanism."""
        links = self.mechanism.moving
        turning = [abs(self.angle(link).rate) for link in links]
        moving = [abs(self.point(point).rate) / self.size for point in self.mechanism.owners()]
        return np.max([*turning, *moving], axis=0)

    @property
    def pace(self) -> float:
        return float(self._speeds.max())

    def rests_at(self, sample: int) -> bool:
        return not self.is_periodic and self._speeds[sample] <= _AT_REST * self.pace

    @cached_property
    def force(self) -> float:
        """The greatest load on a joint or a drive, or that of inertia if those are balanced."""
        effort = self.mechanism.driver.effort
        arm = self.size if self.mechanism.driver.turning else 1.0
        # Beside a change point the joints' forces have no bound.
        peaks = [np.nanpercentile(size_of(self[n]), 99) for n in joint_loads(self.mechanism)]
        inertia = self.mass * self.size / self.duration**2
        return float(max(*peaks, abs(self[effort]).max() / arm, inertia)) or 1.0

    @cached_property
    def jerks(self) -> Array:
        """The times at which an acceleration jumps."""
        links = self.mechanism.moving
        turning = [self.angle(link).acceleration * self.size for link in links]
        moving = [self.point(point).acceleration for point in self.mechanism.owners()]
        return self._jumps([*turning, *moving])

    @cached_property
    def has_shocks(self) -> bool:
        """Whether any load jumps, which sets the machine ringing however slowly it runs."""
        loads = [self[name] for name in joint_loads(self.mechanism)]
        effort = self[self.mechanism.driver.effort]
        found = [self._jumps([x @ [1, 1j] if x.ndim == 2 else x for x in loads]), self.jerks]
        return any(map(len, [*found, self._jumps([effort])]))

    def _jumps(self, curves: list[Array]) -> Array:
        padded = np.nan_to_num(np.array(curves, complex))
        before = padded[:, -2:-1] if self.is_periodic else padded[:, :1] * (not self.rests_at(0))
        after = padded[:, -1:] * (not self.rests_at(-1))
        changes = abs(np.diff(np.hstack([before, padded, after]), axis=1))
        usual = median_filter(changes, size=(1, 9), mode="mirror")
        is_jump = (changes > _JUMP * abs(padded).max()) & (changes > 10 * usual)
        return np.append(self.times, self.duration)[is_jump.any(axis=0)]


def _check_it_moves_in_time(mechanism: Mechanism) -> None:
    driver = mechanism.driver
    if driver.speed == 0 or driver_travel(mechanism) == 0:
        raise InputError(
            "a simulation needs a motion in time. Give the driver a speed and a travel.",
            "driver.speed",
        )
    if driver.acceleration != 0:
        raise InputError(
            "cannot be simulated, since no motion keeps both its speed and this acceleration. "
            "Leave it out, or give a law.",
            "driver.acceleration",
        )
    if driver.law is None and driver.speed * driver_travel(mechanism) < 0:
        raise InputError(
            "cannot be simulated, since its sign leads from the end to the start. Change it.",
            "driver.speed",
        )
