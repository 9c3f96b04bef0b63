"""A mechanism at one position, as engineers check it by hand. Places and vectors are complex."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from analysis.kernel.signals import EFFORT_PARTS
from analysis.kernel.topology import needs_whole_cycle, topology_of
from analysis.model.drives import DrivenJoint
from analysis.model.loads import Force
from analysis.model.mechanism import GROUND, CurvedSlot, driver_travel, mass_moments
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run
from analysis.structure.turn_counting import counted_near

_NEGLIGIBLE = 1e-9


class Circle(NamedTuple):
    """A circle in the plane.

    Attributes:
        centre: Its global place x + iy, in m.
        radius: Its radius, in m.
    """

    centre: complex
    radius: float


class Load(NamedTuple):
    """One thing that acts on a free body.

    Attributes:
        cause: The name of a pin, slider or contact; or "drive", "load", "weight", "inertia" or
            "friction".
        place: The global place x + iy at which the force acts, in m.
        force: The force x + iy, in N.
        couple: The couple that acts beside the force, in N·m, counter-clockwise being positive.
    """

    cause: str
    place: complex
    force: complex
    couple: float


class Instant:
    """A mechanism at one position: its instant centres, accelerations and free bodies.

    Places and vectors are complex numbers x + iy in global axes, and everything is SI. What lies at
    infinity, or does not exist, is None.

    Args:
        result: The design, from `analyze`.
        position: The driver's position, in rad or m. It need not be one of the samples.

    Attributes:
        mechanism: The mechanism that was analyzed.
        speed: The driver's speed here, in rad/s or m/s. With a motion law, it is that of the first
            pass through this position.
        values: The value of each signal here, by name.
        points: The place of each point, in m, by name.
        size: The greatest distance between two points, in m.
    """

    def __init__(self, result: Analysis, position: float) -> None:
        self.mechanism = mechanism = result.mechanism
        causes = [
            f"links.{link}.{cause}_{part}"
            for link in mechanism.moving
            for cause in EFFORT_PARTS
            for part in ("force", "moment")
        ]
        self.speed, acceleration = mechanism.driver.speed, mechanism.driver.acceleration
        if mechanism.driver.law is not None:
            self.speed, acceleration = _rates_by_law(result, position)
        # Paths keep their shapes at rest, so a second sample at unit speed gives those.
        at = np.array([[[position, self.speed, acceleration], [position, 1.0, 0.0]]])
        signals = [name for name in topology_of(mechanism).signals if not needs_whole_cycle(name)]
        names = [name for name in signals if name in result.signals or _is_inner(name)]
        curves = run(mechanism, branch_of(result), curves=names + causes, at=at).curves
        self.values, self._at_unit_speed = (
            {n: c[0, i] @ [1, 1j] if c.ndim == 3 else c[0, i] for n, c in curves.items()}
            for i in (0, 1)
        )
        self.points = {
            point: complex(self.values[f"points.{point}.position"]) for point in mechanism.owners()
        }
        places = self.points.values()
        self.size = max(abs(a - b) for a in places for b in places) or 1.0
        self._omega_scale = 1.0 if mechanism.driver.turning else 1 / self.size

    def turning(self, link: str, unit: bool = False) -> tuple[float, float]:
        """Give a link's angular velocity and acceleration.

        Args:
            link: The link's name.
            unit: Whether to take the driver at a steady speed of 1, in place of its own motion.

        Returns:
            The two, in rad/s and rad/s², counter-clockwise being positive.
        """
        if link == GROUND:
            return 0.0, 0.0
        values = self._at_unit_speed if unit else self.values
        return values[f"links.{link}.velocity"], values[f"links.{link}.acceleration"]

    def motion(self, link: str, place: complex, unit: bool = False) -> tuple[complex, complex]:
        """Give the velocity and acceleration of any point that moves with a link.

        Args:
            link: The link's name.
            place: Where that point now is, as a global x + iy, in m.
            unit: Whether to take the driver at a steady speed of 1, in place of its own motion.

        Returns:
            The two vectors, in m/s and m/s².
        """
        point = next(iter(self.mechanism.links[link].points), None)
        if link == GROUND or point is None:
            return 0j, 0j
        values = self._at_unit_speed if unit else self.values
        (omega, rate), arm = self.turning(link, unit), place - self.points[point]
        velocity = values[f"points.{point}.velocity"] + 1j * omega * arm
        return velocity, values[f"points.{point}.acceleration"] + (1j * rate - omega**2) * arm

    def instant_centre(self, first: str, second: str) -> complex | None:
        """Find the place at which two links have the same velocity.

        Args:
            first: The name of one link, which may be "ground".
            second: The name of the other.

        Returns:
            The place in m; None if neither link turns relative to the other.
        """
        for point, links in self.mechanism.pinned().items():
            if first in links and second in links:
                return self.points[point]
        omega = self.turning(first, True)[0] - self.turning(second, True)[0]
        if abs(omega) < _NEGLIGIBLE * self._omega_scale:
            return None
        return 1j * (self.motion(first, 0j, True)[0] - self.motion(second, 0j, True)[0]) / omega

    def instant_centres(self) -> dict[tuple[str, str], complex | None]:
        """Find the instant centre of every pair of real links.

        Returns:
            Each place in m, by the two links' names; None where it lies at infinity.
        """
        links = [name for name in self.mechanism.links if name not in self.mechanism.riders]
        return {pair: self.instant_centre(*pair) for pair in combinations(links, 2)}

    def acceleration_pole(self, link: str) -> complex | None:
        """Find the point of a link that has no acceleration.

        Args:
            link: The link's name.

        Returns:
            The place in m; None if the link has no angular velocity or acceleration.
        """
        omega, rate = self.turning(link)
        if abs(omega**2 - 1j * rate) <= _NEGLIGIBLE * (self.speed * self._omega_scale) ** 2:
            return None
        return self.motion(link, 0j)[1] / (omega**2 - 1j * rate)

    def inflection_circle(self, link: str) -> Circle | None:
        """Find the circle of a link's points whose paths are straight for the moment.

        Args:
            link: The link's name.

        Returns:
            The circle's `centre` and `radius`, in m; None if the link is not turning.
        """
        pole = self.instant_centre(GROUND, link)
        if pole is None:
            return None
        diameter = self.motion(link, pole, True)[1] / self.turning(link, True)[0] ** 2
        return _on_diameter(pole, diameter)

    def bresse_circle(self, link: str) -> Circle | None:
        """Find the circle of a link's points that have no tangential acceleration.

        Args:
            link: The link's name.

        Returns:
            The circle's `centre` and `radius`, in m; None if the link is not turning, or has no
            angular acceleration.
        """
        pole, rate = self.instant_centre(GROUND, link), self.turning(link)[1]
        if pole is None or abs(rate) <= _NEGLIGIBLE * (self.speed * self._omega_scale) ** 2:
            return None
        return _on_diameter(pole, 1j * self.motion(link, pole)[1] / rate)

    def centre_of_curvature(self, point: str) -> complex | None:
        """Find the centre of curvature of a point's path.

        Args:
            point: The point's name.

        Returns:
            The place in m; None if the path is straight here, or the point stands still as the
            driver moves.
        """
        velocity = self._at_unit_speed[f"points.{point}.velocity"]
        acceleration = self._at_unit_speed[f"points.{point}.acceleration"]
        bend = (np.conj(velocity) * acceleration).imag
        is_still = abs(velocity) < _NEGLIGIBLE * self.size * self._omega_scale
        if is_still or abs(bend) * self.size <= _NEGLIGIBLE * abs(velocity) ** 3:
            return None
        return self.points[point] + 1j * velocity * abs(velocity) ** 2 / bend

    def path_parts(self, point: str) -> dict[str, complex]:
        """Split a point's acceleration across its path and along it.

        Args:
            point: The point's name.

        Returns:
            The vectors "normal" and "tangential", in m/s².
        """
        acceleration = self.values[f"points.{point}.acceleration"]
        tangent = self._at_unit_speed[f"points.{point}.velocity"]
        is_still = abs(tangent) < _NEGLIGIBLE * self.size * self._omega_scale
        along = acceleration if is_still else tangent * (acceleration / tangent).real
        return {"normal": acceleration - along, "tangential": along}

    def relative_parts(self, link: str, start: str, end: str) -> dict[str, complex]:
        """Split the acceleration of one point of a link relative to another.

        Args:
            link: The link's name.
            start: The name of the point from which it is seen.
            end: The name of the point whose acceleration it is.

        Returns:
            The vectors "normal", which points toward `start`, and "tangential", in m/s².
        """
        (omega, rate), arm = self.turning(link), self.points[end] - self.points[start]
        return {"normal": -(omega**2) * arm, "tangential": 1j * rate * arm}

    def along(self, slider: str) -> complex:
        """Give the direction of a slider's line, or of a curved slot at its pin.

        Args:
            slider: The slider's name.

        Returns:
            The unit vector toward rising position.
        """
        joint = self.mechanism.sliders[slider]
        if isinstance(joint, CurvedSlot):
            guide = 0.0 if joint.guide == GROUND else self.values[f"links.{joint.guide}.angle"]
            turned = self.values[f"links.{joint.block}.angle"] - guide + joint.drawn_angle
            rate = joint.curve.at(counted_near(turned, joint.curve.span / 2)).rate
            return complex(rate / abs(rate) * np.exp(1j * guide))
        angle = 0.0 if joint.block == GROUND else self.values[f"links.{joint.block}.angle"]
        return complex(np.exp(1j * (angle + joint.tilt)))

    def slider_parts(self, name: str) -> dict[str, complex]:
        """Split the acceleration of a slider's point into vectors that add up to it.

        Args:
            name: The slider's name.

        Returns:
            In m/s²: "guide", that of the guide's point under it; "coriolis"; and "sliding". In
            a curved slot there is also "normal", toward the centre of its bend.
        """
        slider, along = self.mechanism.sliders[name], self.along(name)
        omega, sliding = self.turning(slider.guide)[0], self.values[f"sliders.{name}.velocity"]
        parts = {
            "guide": self.motion(slider.guide, self.points[slider.point])[1],
            "coriolis": 2j * omega * sliding * along,
            "sliding": self.values[f"sliders.{name}.acceleration"] * along,
        }
        if isinstance(slider, CurvedSlot):
            parts["normal"] = 1j * along * sliding**2 * self.values[f"slots.{name}.curvature"]
        return parts

    def free_body(self, link: str) -> list[Load]:
        """List everything that acts on a link, with its inertia, so that the sum is zero.

        Args:
            link: The name of a moving link.

        Returns:
            Records with a `cause`, a `place` in m, a `force` in N and a `couple` in N·m: one for
            each joint and drive, and one each for "load", "weight", "inertia" and "friction".
        """
        mechanism, values = self.mechanism, self.values
        loads = [
            Load(p, self.points[p], values[f"pins.{p}.{link}"], 0.0)
            for p, links in mechanism.pinned().items()
            if link in links
        ]
        loads += self._between_links(link)
        name, anchor = next(iter(mechanism.links[link].points.items()), ("", (0.0, 0.0)))
        moments = mass_moments(mechanism.links[link], anchor)
        offset = complex(*moments.first) / (moments.mass or 1)
        centre = self.points.get(name, 0j) + offset * np.exp(1j * values[f"links.{link}.angle"])
        named = [
            load.point for load in mechanism.loads if isinstance(load, Force) and load.link == link
        ]
        sliding = [s.point for s in mechanism.sliders.values() if link in (s.guide, s.block)]
        for cause in EFFORT_PARTS:
            points = {"load": named + sliding, "friction": sliding}.get(cause)
            place = self.points[points[0]] if points else centre
            force = values[f"links.{link}.{cause}_force"]
            couple = values[f"links.{link}.{cause}_moment"] - (np.conj(place) * force).imag
            loads.append(Load(cause, place, force, couple))
        return loads

    def _between_links(self, link: str) -> Iterator[Load]:
        """What the sliders, contacts and drives apply to the link."""
        values, mechanism = self.values, self.mechanism
        efforts = {
            seat: values.get(f"drivers.{seat.name}.{seat.effort}", values[mechanism.driver.effort])
            for seat in mechanism.actuators
        }
        for name, slider in self.mechanism.sliders.items():
            if sign := (link == slider.block) - (link == slider.guide):
                place, along = self.points[slider.point], sign * self.along(name)
                force = 1j * along * values[f"sliders.{name}.normal_force"]
                yield Load(name, place, force, sign * values[f"sliders.{name}.couple"])
                if (seat := DrivenJoint(slider=name)) in efforts:
                    yield Load("drive", place, along * efforts[seat], 0.0)
        for name, contact in self.mechanism.contacts.items():
            if sign := (link == contact.links[1]) - (link == contact.links[0]):
                place = values[f"contacts.{name}.position"]
                yield Load(name, place, sign * values[f"contacts.{name}.force"], 0.0)
        for seat, effort in efforts.items():
            if seat.link and (sign := (link == seat.link) - (link == seat.against)):
                place = self.points[next(iter(mechanism.links[link].points))]
                yield Load("drive", place, 0j, sign * effort)


def _is_inner(signal: str) -> bool:
    """Whether the signal is one of a link or slider that `Instant` needs.

    An analysis leaves these out for a slot's rider, and for the slider inside a slot or cylinder.
    """
    ends = ("angle", "velocity", "acceleration", "normal_force", "couple")
    return signal.startswith(("sliders.", "links.")) and signal.rpartition(".")[2] in ends


def _on_diameter(start: complex, diameter: complex) -> Circle:
    return Circle(start + diameter / 2, abs(diameter) / 2)


def _rates_by_law(result: Analysis, position: float) -> tuple[float, float]:
    """The speed and acceleration with which a motion law first passes the position."""
    driver = result.mechanism.driver
    assert driver.law is not None
    travel, times = driver_travel(result.mechanism), np.linspace(0, 1, 100_001)
    share = (position - driver.start) / travel
    beyond = driver.law(times)[0] - (share % 1 if driver.end is None else share)
    is_near = abs(beyond) <= abs(beyond).min() + abs(np.diff(beyond)).max() / 2
    _, rate, bend = driver.law(times[[np.argmax(is_near)]])
    return float(driver.speed * rate[0]), float(driver.speed**2 / travel * bend[0])


def centrodes(result: Analysis, link: str) -> tuple[Array, Array]:
    """The link's instant centre over the cycle: globally, and in its own frame. NaN at infinity."""
    point, local = next(iter(result.mechanism.links[link].points.items()))
    names = [
        f"points.{point}.position",
        f"points.{point}.velocity",
        f"links.{link}.angle",
        f"links.{link}.velocity",
    ]
    at = np.stack(np.broadcast_arrays(result["driver"], 1.0, 0.0), axis=-1)[None]
    curves = run(result.mechanism, branch_of(result), curves=names, at=at).curves
    place, velocity, angle, omega = (curve[0] for curve in curves.values())
    with np.errstate(all="ignore"):
        is_turning = abs(omega) > _NEGLIGIBLE * abs(omega).max()
        arm = np.where(is_turning, 1j * (velocity @ [1, 1j]) / omega, np.nan)
    return place @ [1, 1j] + arm, complex(*local) + arm * np.exp(-1j * angle)
