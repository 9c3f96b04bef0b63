"""One step in time of the linear vibration that is laid on the rigid motion.

With z the coordinates before, now and next, the equation is

    z̄ + δ·(z_next - z_before)/2 = f + what the vibration's own inertia and the tangent loads add

where f is the load from the rigid motion, and z̄ = β·z_before + (1 - 2β)·z_now + β·z_next. Inertia
comes from each particle's second difference in fixed axes, which brings in Coriolis forces and the
changing inertia of the linkage. With β = 1/4 this is the trapezoidal rule, which is stable at any
step and has no damping but the true δ. A little more makes modes that are too fast for it die out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from analysis.kernel.beam_shapes import RIGID
from analysis.kernel.flexing import Displacement, Flexing, LinkFrame, Loads, Vector, plus
from analysis.kernel.linear_systems import dot
from analysis.kernel.link_loads import LinkLoads, StationKey
from analysis.kernel.plane import NOTHING, Screw, Vec
from analysis.kernel.state import State
from analysis.kernel.tangent_loads import TangentLoads, dampers
from analysis.lanes.matrices import Matrix
from analysis.lanes.program import Counter
from analysis.lanes.value import Mask, Real, is_zero, maximum, minimum, select

_DECAY = 0.2
"""The most that such a mode loses in a step. More would act as a false mass."""

type Three[Each] = tuple[Each, Each, Each]
"""Before, now and next."""


def blend(weights: Sequence[Real], vectors: Sequence[Sequence[Real]]) -> Vector:
    return [dot(weights, entries) for entries in zip(*vectors, strict=True)]


class Rule(NamedTuple):
    rate: Real
    """One over the step in time."""
    mean: Three[Real]
    damped: Three[Real]

    @classmethod
    def of(cls, rate: Real, damping: Real, is_static: Mask) -> Rule:
        """A static step leaves out inertia and damping, and so finds the next z at rest."""
        beta, half = (
            0.25 * (1.0 + damping * minimum(damping, _DECAY)),
            select(is_static, 0.0, 0.5 * damping),
        )
        before, now = (select(is_static, 0.0, each) for each in (beta, 1.0 - 2.0 * beta))
        after = select(is_static, 1.0, beta)
        mean, damped = (before, now, after), (before - half, now, after + half)
        return cls(select(is_static, 0.0, rate), mean, damped)


class Response(NamedTuple):
    """What some coordinates add to the rigid motion's loads."""

    unbalanced: Vector
    """What is left of the equation without f."""
    reactions: Vector
    moved: list[Displacement]


class ElasticStep:
    def __init__(self, state: State, flexings: Three[Flexing], rule: Rule) -> None:
        self.state, self.now, self.rule, self._flexings = state, flexings[1], rule, flexings
        self.tangent = TangentLoads(self.now, state)
        self._dampers = list(zip(*map(dampers, flexings), strict=True))
        frames = self.now.frames
        self._station_loads = {link: self._loads_on(link) for link in frames}
        self._own_loads = {link: self._own_loads_of(link) for link in frames}

    def _loads_on(self, link: str) -> dict[StationKey, Screw]:
        found: dict[StationKey, Screw] = {}
        for entry in LinkLoads(self.state.placed, self.state.forces, link):
            found[entry.station] = found.get(entry.station, NOTHING).plus(entry.wrench)
        return {key: self.now.frames[link].at_station(key, each) for key, each in found.items()}

    def body_field(self, link: str, with_weight: bool = True) -> Vector:
        """The force on a unit of mass in the rigid motion, as weights of the `body_loads`."""
        motion, frame = self.state.motion, self.now.frames[link]
        gravity = Vec(*self.now.mechanism.gravity) * float(with_weight)
        even = (gravity - motion.acceleration_of(link, frame.arm)).turned_back(frame.turn)
        spin = motion.twists[link].about
        return [even.x, even.y, spin * spin, -motion.twist_rates[link].about]

    @cached_property
    def rigid_load(self) -> Vector:
        """f"""
        modes = {}
        for link, frame in self.now.frames.items():
            if frame.layout.modes:
                field = self.body_field(link)
                load = frame.tables.body_loads.weighted(field)
                load = plus(load, frame.tables.rotary.row(RIGID - 1), field[-1])
                for station, wrench in self._station_loads[link].items():
                    load = plus(load, frame.on_coordinates(station, wrench))
                modes[link] = load[RIGID:]
        reactions = [applied.strength for _, applied in self.state.forces.of_joints()]
        return self.now.on_coordinates(modes, reactions)

    def _stiffening_of(self, link: str) -> Callable[[Counter], Vector]:
        """Tension stiffens a link against turning and bending, and compression softens it."""
        frame, program = self.now.frames[link], self.state.design.program
        terms = list(zip(self.body_field(link), frame.tables.body_stiffening, strict=True))
        chords = []
        for station, wrench in self._station_loads[link].items():
            if station[0] == "point":
                first = 2 * frame.layout.points.index(station[1])
                terms += zip(wrench[:2], frame.tables.point_stiffening[first:], strict=False)
            else:
                chords += _chords(frame, station, wrench)
        kept = [(factor, Matrix.of_row(program, slopes)) for factor, slopes in chords]

        def row_of(row: Counter) -> Vector:
            found: Vector = [0.0] * frame.size
            for n in frame.layout.turning:
                found[n] = sum((factor * each.at(row, n) for factor, each in terms), 0.0)
                found[n] += sum(factor * x.at(0, row) * x.at(0, n) for factor, x in kept)
            return found

        return row_of

    def _inertia_weights(self, link: str) -> Three[Three[Real]]:
        """For the coordinates before, now and next: the factors on the rows of `_inertias`."""
        turn, squared = self.now.frames[link].turn, self.rule.rate * self.rule.rate
        before, _, after = (each.frames[link].turn.turned_back(turn) for each in self._flexings)
        return (
            (-squared * before.x, squared * before.y, -squared),
            (2.0 * squared, 0.0, 2.0 * squared),
            (-squared * after.x, squared * after.y, -squared),
        )

    def inertia(self, link: str, moved: Sequence[Displacement]) -> Vector:
        coordinates, total = [each.links[link] for each in moved], None
        weights = zip(*self._inertia_weights(link), strict=True)
        for matrix, each in zip(_inertias(self.now.frames[link]), weights, strict=True):
            total = matrix.weighted(blend(each, coordinates), total)
        assert total is not None
        return total

    def _own_loads_of(self, link: str) -> list[Matrix]:
        """Its inertia and stiffening together, so that each state costs it only one product."""
        frame, program = self.now.frames[link], self.state.design.program
        stiffening, weights = self._stiffening_of(link), self._inertia_weights(link)
        matrices = [Matrix(program, frame.size, frame.size) for _ in weights]
        with program.repeat(frame.size) as row:
            rows = [*(each.row(row) for each in _inertias(frame)), stiffening(row)]
            for matrix, each, mean in zip(matrices, weights, self.rule.mean, strict=True):
                matrix.set_row(row, blend((*each, -mean), rows))
        return matrices

    def response(self, coordinates: Three[Sequence[Real]]) -> Response:
        """It is linear in the coordinates, so any of the three may be plain zeros."""
        now, rule, loads = self.now, self.rule, Loads()
        moved = [each.displaced(z) for each, z in zip(self._flexings, coordinates, strict=True)]
        means = {link: blend(rule.mean, [m.links[link] for m in moved]) for link in now.frames}
        for link, matrices in self._own_loads.items():
            load = None
            for matrix, each in zip(matrices, moved, strict=True):
                load = matrix.weighted(each.links[link], load)
            now.add_on_link(loads, link, load or [])
        self.tangent.add_to(loads, means)
        self._add_dampers(loads, moved)
        misfits = {
            row: dot(rule.damped, [m.misfits[row] for m in moved]) for row in moved[0].misfits
        }
        now.close_misfits(loads, misfits)
        added, reactions = now.balanced(loads)
        return Response(plus(blend(rule.damped, coordinates), added, -1.0), reactions, moved)

    def _add_dampers(self, loads: Loads, moved: Sequence[Displacement]) -> None:
        for (before, _), (now, damping), (after, _) in self._dampers:
            stroke = after.along(moved[2]) - before.along(moved[0])
            if not is_zero(stroke):
                loads.add(now, -0.5 * damping * self.rule.rate * stroke)


def _inertias(frame: LinkFrame) -> Three[Matrix]:
    return frame.tables.mass, frame.tables.gyroscopic, frame.tables.rotary


def _chords(frame: LinkFrame, station: StationKey, wrench: Screw) -> list[tuple[Real, Vector]]:
    """For a load that moves along the link, the beam up to it counts as its chord."""
    place, (_, sideways, turning) = frame.place(station), frame.shape(station)
    reach = maximum(place.x, 1e-6 * frame.beam.length) if frame.layout.modes else 1.0
    chord = [0.0, 0.0, 1.0, *(each / reach for each in sideways[RIGID:])]
    return [(wrench.x * place.x, chord), (wrench.y * place.y, turning)]
