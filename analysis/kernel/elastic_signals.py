"""The results under `elastic`, by name: the rigid motion's signals with the vibration added."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial, reduce
from typing import NamedTuple, NoReturn

from analysis.kernel.beam_shapes import RIGID
from analysis.kernel.beams import Beam
from analysis.kernel.drawing_back import DrawingBack
from analysis.kernel.elastic_step import ElasticStep, Three, blend
from analysis.kernel.flexing import Displacement, Loads, plus
from analysis.kernel.friction import TEETH, Reactions, friction_sites, pin_force
from analysis.kernel.linear_systems import dot
from analysis.kernel.link_loads import source_of
from analysis.kernel.plane import ZERO, Screw, Vec
from analysis.kernel.state import Scalar, Signal
from analysis.kernel.strength import shank_section
from analysis.kernel.tangent_loads import stations_of
from analysis.lanes.value import Real, maximum, minimum
from analysis.model.contacts import Rope
from analysis.model.drives import DrivenJoint
from analysis.model.errors import InputError
from analysis.model.link_beams import cheeks_of, flexible_links, hubs_on
from analysis.model.mechanism import Mechanism, moving_points
from analysis.structure.joint_graph import Joint, drive_joint

FREQUENCY, GROWTH, ROTATION, RINGING = (
    f"elastic.{name}" for name in ("frequency", "growth", "largest_rotation", "ringing")
)
_SECTIONS = 8


class Vibrating:
    """The mechanism at one step, once the coordinates are known."""

    def __init__(
        self, step: ElasticStep, coordinates: Three[Sequence[Real]], signals: Mapping[str, Signal]
    ) -> None:
        self._signals, self._inertia = signals, dict[str, Screw]()
        self._stresses: dict[str, list[tuple[Real, Real]]] = {}
        self.step, self.state, self.frames = step, step.state, step.now.frames
        self.coordinates, self.added = coordinates, step.response(coordinates)

    @cached_property
    def moved(self) -> Displacement:
        return self.step.now.displaced(blend(self.step.rule.mean, self.coordinates))

    @cached_property
    def drawn_back(self) -> DrawingBack:
        curvatures = self.step.tangent.curvatures(self.moved.links)
        return DrawingBack(self.step.now, self.moved, curvatures)

    @cached_property
    def reactions(self) -> Reactions:
        """A belt's pull on its shafts, and the force that parts gears, follow the load's size."""
        flexing, loads = self.step.now, Loads()
        rigid, found = self.state.forces.reactions, self._with(self.added.reactions)
        sites = [x for x in friction_sites(self.state.motion, False) if x.name.startswith(TEETH)]
        for site in sites:
            stations = stations_of(flexing, *source_of(site.name), site.action)
            more = abs(site.load(found).x) - abs(site.load(rigid).x)
            loads.add(flexing.coupling(site.action, stations), site.factor * more)
        return (
            self._with(plus(self.added.reactions, flexing.balanced(loads)[1])) if sites else found
        )

    def _with(self, added: Sequence[Real]) -> Reactions:
        found: Reactions = {}
        for (joint, applied), more in zip(self.state.forces.of_joints(), added, strict=True):
            found.setdefault(joint, []).append(applied.strength + more)
        return found

    def rigid(self, name: str) -> Real:
        return self._signals[name].compute(self.state)

    def inertia(self, link: str) -> Screw:
        if link not in self._inertia:
            load = self.step.inertia(link, self.added.moved)
            self._inertia[link] = self.frames[link].wrench(load)
        return self._inertia[link]

    def stresses(self, link: str) -> list[tuple[Real, Real]]:
        if link not in self._stresses:
            self._stresses[link] = _section_stresses(link, self)
        return self._stresses[link]

    def largest_rotation(self) -> Real:
        angles = []
        for link, frame in self.frames.items():
            own = self.moved.links[link]
            angles.append(own[RIGID - 1])
            for share in (0.25, 0.5, 0.75, 1.0) if frame.layout.modes else ():
                turning = frame.modes_at(Vec(frame.beam.length * share, 0.0))[2]
                angles.append(own[RIGID - 1] + dot(turning, own[RIGID:]))
        return reduce(maximum, map(abs, angles))


class ElasticSignal(NamedTuple):
    kind: str
    compute: Callable[[Vibrating], Real | Vec]
    is_vector: bool = False


def elastic_signals(mechanism: Mechanism) -> dict[str, ElasticSignal]:
    return {f"elastic.{name}": signal for name, signal in _signals(mechanism)}


def _signals(mechanism: Mechanism) -> Iterator[tuple[str, ElasticSignal]]:
    effort = mechanism.driver.effort
    yield effort, ElasticSignal(effort.removeprefix("input_"), _effort)
    yield "shaking_force", ElasticSignal("force", _shaking_force, is_vector=True)
    yield "shaking_moment", ElasticSignal("torque", _shaking_moment)
    for seat in mechanism.actuators if mechanism.drives or mechanism.actuator else ():
        own = ElasticSignal(seat.effort, partial(_effort_at, seat))
        yield f"drivers.{seat.name}.{seat.effort}", own
    for point in moving_points(mechanism):
        moved = partial(_deflection, point)
        yield f"points.{point}.deflection", ElasticSignal("length", moved, is_vector=True)
    for link in mechanism.bodies:
        yield f"links.{link}.deflection", ElasticSignal("angle", partial(_turned, link))
    for link in flexible_links(mechanism):
        yield f"links.{link}.stress", ElasticSignal("pressure", partial(_stress, link))
    for name, slider in mechanism.sliders.items():
        key, joint = mechanism.key_of(name), Joint("slider", name, slider.guide, slider.block)
        yield f"{key}.deflection", ElasticSignal("length", partial(_slid, name))
        yield f"{key}.normal_force", ElasticSignal("force", partial(_reaction, joint))
    for point, links in mechanism.pinned().items():
        yield f"pins.{point}.force", ElasticSignal("force", partial(_pin, point), len(links) == 2)
    for name, contact in mechanism.contacts.items():
        joint = Joint("contact", name, *contact.links, contact.equations)
        yield (
            f"contacts.{name}.load",
            ElasticSignal(
                "force", partial(_pull if isinstance(contact, Rope) else _reaction, joint)
            ),
        )


def _pull(joint: Joint, now: Vibrating) -> Real:
    return -_reaction(joint, now)


def _effort(now: Vibrating) -> Real:
    """With an actuator, it is the effort at the driver that has the same power."""
    mechanism, flexing = now.step.now.mechanism, now.step.now
    joint = drive_joint(mechanism, mechanism.actuators[0])
    row = [each.joint for each in flexing.constraints].index(joint)
    action = flexing.constraints[row].action
    ratio = now.state.unit_motion.speed_along(action) if mechanism.actuator else 1.0
    return now.rigid(mechanism.driver.effort) + now.added.reactions[row] * ratio


def _effort_at(seat: DrivenJoint, now: Vibrating) -> Real:
    return _reaction(drive_joint(now.step.now.mechanism, seat), now)


def _reaction(joint: Joint, now: Vibrating) -> Real:
    return now.reactions[joint][0]


def _pin(point: str, now: Vibrating) -> Real | Vec:
    forces = [pin_force(now.reactions, point, link) for link in now.state.design.owners[point]]
    return forces[1] if len(forces) == 2 else reduce(maximum, [each.length for each in forces])


def _shaking_force(now: Vibrating) -> Vec:
    added = sum((now.inertia(link).linear for link in now.frames), ZERO)
    return now.rigid("shaking_force") + added


def _shaking_moment(now: Vibrating) -> Real:
    """The vibration's own inertia, and the rigid motion's at its displaced masses."""
    placed, total = now.state.placed, now.rigid("shaking_moment")
    about = Vec(*now.step.now.mechanism.moment_about)
    for link in now.frames:
        wrench, (x, y, outward, onward) = now.inertia(link), now.step.body_field(link, False)
        turned_field = now.frames[link].tables.body_loads.weighted((y, -x, onward, -outward))
        total = total + wrench.about + (placed.poses[link].origin - about).cross(wrench.linear)
        total = total + dot(turned_field, now.moved.links[link])
    return total


def _deflection(point: str, now: Vibrating) -> Vec:
    link, station = now.state.design.owners[point][0], ("point", point)
    linear = now.frames[link].twist_at(station, now.moved.links[link]).linear
    return linear + now.drawn_back.at(link, station)


def _turned(link: str, now: Vibrating) -> Real:
    """By how much the line between the link's ends has turned."""
    frame, own = now.frames[link], now.moved.links[link]
    turned = own[RIGID - 1] + now.drawn_back.twists[link].about
    if not frame.layout.modes:
        return turned
    sideways = frame.modes_at(Vec(frame.beam.length, 0.0))[1]
    return turned + dot(sideways, own[RIGID:]) / frame.beam.length


def _slid(name: str, now: Vibrating) -> Real:
    flexing, action = now.step.now, now.state.placed.along_slide(name)
    stations = stations_of(flexing, "slider", name, action)
    linear = flexing.coupling(action, stations).along(now.moved)
    return linear + now.drawn_back.along(action, stations)


def _section_stresses(link: str, now: Vibrating) -> list[tuple[Real, Real]]:
    """Those of tension and of bending, at each section that may be the worst.

    The rigid motion's section forces are exact. The modes give only what the vibration adds.
    """
    step, frame, mechanism = now.step, now.frames[link], now.step.now.mechanism
    added = plus(blend(step.rule.damped, now.coordinates), step.rigid_load, -1.0)
    to_shapes, modes = frame.tables.to_shapes, step.now.modes_in(added)[link]
    weights = [dot(to_shapes.row(n)[n:], modes[n:]) for n in range(len(modes))]  # a triangle
    bent, (length, stretching, bending, _) = len(frame.layout.turning) - 1, frame.tables.beam.row(0)
    area, modulus = shank_section(now.state.design, link)
    beam = Beam(now.state.motion, now.state.forces, link, hubs_on(mechanism, link))
    stresses, cheeks = [], float(cheeks_of(mechanism, link))
    for cut in beam.cuts((modulus, area), (modulus, -area), sections=_SECTIONS):
        share = cut.at / length
        tension = cut.tension + stretching * dot(frame.beam.strains(share), weights[bent:])
        moment = cut.bending - bending * dot(frame.beam.curvatures(share), weights[:bent])
        stresses.append((tension / (area * cheeks), moment / (modulus * cheeks)))
    return stresses


def _stress(link: str, now: Vibrating) -> Real:
    return reduce(maximum, [abs(pulled) + abs(bent) for pulled, bent in now.stresses(link)])


def _at_edge(link: str, edge: float, now: Vibrating) -> Vec:
    """The most tension and the most compression along one edge."""
    stresses = [pulled + edge * bent for pulled, bent in now.stresses(link)]
    return Vec(reduce(maximum, stresses), -reduce(minimum, stresses))


def edge_signals(link: str) -> dict[str, ElasticSignal]:
    """For a link's safety factor. They have no public names."""
    return {
        f"edge {edge} of {link}": ElasticSignal("pressure", partial(_at_edge, link, edge), True)
        for edge in (1.0, -1.0)
    }


def _needs_the_cycle(_: object) -> NoReturn:
    raise InputError("vibration has values only over the whole cycle.", "elastic")


def named_signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    """Name the signals. `solving.elastic_vibration` works them out from a whole cycle."""
    for name, signal in elastic_signals(mechanism).items() if mechanism.elastic else ():
        yield name, Signal(signal.kind, _needs_the_cycle, signal.is_vector, on_demand=True)
        for axis in "xy" if signal.is_vector else ():
            yield f"{name}.{axis}", Signal(signal.kind, _needs_the_cycle, on_demand=True)


def named_scalars(mechanism: Mechanism) -> dict[str, Scalar]:
    if mechanism.elastic is None:
        return {}
    kinds = {FREQUENCY: "angular_velocity", ROTATION: "angle"}
    if mechanism.driver.end is None or mechanism.driver.law is not None:
        kinds[GROWTH] = "ratio"
    if mechanism.driver.end is not None:
        kinds |= {f"{name}.ringing": signal.kind for name, signal in named_signals(mechanism)}
        kinds[RINGING] = "length"
    kinds |= {f"elastic.links.{link}.safety_factor": "ratio" for link in flexible_links(mechanism)}
    return {name: Scalar(kind, _needs_the_cycle, on_demand=True) for name, kind in kinds.items()}
