"""The topics that a study may have, such as a flywheel or mounts, and what each one adds to it.

A new topic adds one entry to `TOPICS`. The model and the analysis then find it here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.kernel.topology import topology_of
from analysis.model.mechanism import Built, Mechanism, Pin, Plate, Slider
from analysis.solving.spline_laws import has_spline
from studies.format.duty import duty_limits
from studies.format.elastic import elasticity_of, has_elastic_results
from studies.format.engine import firing_variable
from studies.format.engine_loads import engine_driver, engine_gravity, engine_loads, engine_pins
from studies.format.flywheel import flywheel_inertia, flywheel_measures
from studies.format.motion import motion_measures
from studies.format.motor import motor_measures, motor_of
from studies.format.mounts import mounts_of
from studies.format.numbers import Numbers, Reader
from studies.format.play import has_play, may_have_play, play_measures
from studies.format.questions import has_questions
from studies.format.schema import EngineFileSpec, SearchableSpec
from studies.format.servo import named_servo_limits, servo_limits
from studies.format.springs import absent_springs, spring_limits, spring_variables
from synth.design_space import Choices, Range
from synth.family import Measure
from synth.problem import Limit


@dataclass(frozen=True)
class TopicEntry:
    """What one topic adds to a study.

    `name` is that of the topic's files in `work/topics`, `views/topics` and `views/figures`.
    """

    name: str
    applies: Callable[[SearchableSpec, Mechanism], object] | None = None
    """Whether a study has this topic. If None, the section of this name decides."""
    field: Callable[[Any, Mechanism, Reader], Any] | None = None
    """Reads the field of this name that the topic gives each design's mechanism."""
    variables: Callable[[Any, Numbers], Mapping[str, Range | Choices]] | None = None
    measures: Callable[[Any, Mechanism, Numbers], Mapping[str, Measure]] | None = None
    """Its metrics beyond the kernel's. Only the topic reports them, unless a study names them."""
    limits: Callable[[Any, Mechanism, Numbers], Iterable[Limit]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _entry_named, (self.name,)  # a study that holds it must be able to be pickled

    def is_in(self, spec: SearchableSpec, mechanism: Mechanism) -> bool:
        if self.applies is None:
            return getattr(spec, self.name, None) is not None
        return bool(self.applies(spec, mechanism))


def _has_drives(_spec: SearchableSpec, mechanism: Mechanism) -> bool:
    starts = ("drivers.", "cylinders.", "struts.", "leverage.")
    return any(name.startswith(starts) for name in topology_of(mechanism).signals)


def _has_strength(_spec: SearchableSpec, mechanism: Mechanism) -> bool:
    """Plain bars have their stresses only on demand."""
    sections = [mechanism.links[name].section for name in mechanism.moving]
    pins = mechanism.pins.values()
    return any(isinstance(s, Plate) or (s is not None and s.strength) for s in sections) or any(
        given is not None for pin in pins for given in (pin.rating, pin.width, pin.overhang)
    )


def _has_statics(spec: SearchableSpec, mechanism: Mechanism) -> bool:
    joints: list[Pin | Slider] = [*mechanism.pins.values(), *mechanism.sliders.values()]
    return spec.statics is not None or any(each.static_friction is not None for each in joints)


def _has_motion(spec: SearchableSpec, mechanism: Mechanism) -> bool:
    return getattr(spec, "motion", None) is not None or has_spline(mechanism)


_PLAY = TopicEntry("play", has_play, measures=play_measures)
"""Its keys and its metrics stand under the joints, so it has no section of its own."""
TOPICS = (
    TopicEntry("engine", variables=lambda spec, _: firing_variable(spec.engine)),
    TopicEntry("questions", has_questions),
    TopicEntry("targets", lambda spec, _: spec.targets.functions),
    TopicEntry("harmonics", lambda _, mechanism: mechanism.driver.end is None),
    TopicEntry("drives", _has_drives),
    TopicEntry(
        "contacts", lambda spec, each: each.contacts and not isinstance(spec, EngineFileSpec)
    ),
    TopicEntry("strength", _has_strength),
    TopicEntry("build", lambda _, mechanism: isinstance(mechanism, Built), limits=duty_limits),
    _PLAY,
    TopicEntry("statics", _has_statics),
    TopicEntry("flywheel", field=flywheel_inertia, measures=flywheel_measures),
    TopicEntry("motor", field=motor_of, measures=motor_measures),
    TopicEntry("motion", _has_motion, measures=motion_measures),
    TopicEntry("servo", limits=servo_limits),
    TopicEntry("servos", lambda spec, _: getattr(spec, "servos", None), limits=named_servo_limits),
    TopicEntry(
        "springs",
        lambda spec, _: set(getattr(spec, "springs", ())) - set(absent_springs(spec)),
        variables=spring_variables,
        limits=spring_limits,
    ),
    TopicEntry("mounts", field=mounts_of),
    TopicEntry("elastic", has_elastic_results, field=elasticity_of),
    TopicEntry("inspect"),
)
"""The topics, in the order in which an analysis reports them."""
OWN_METRICS = tuple(f"{topic.name}." for topic in TOPICS if topic.measures and topic != _PLAY)
"""How the names of the topics' measures begin."""
_OF_AN_ENGINE = (
    TopicEntry("gravity", field=engine_gravity),
    TopicEntry("pins", field=engine_pins),
    TopicEntry("loads", field=engine_loads),
    TopicEntry("driver", field=engine_driver),
)
"""The fields that a linkage reads with its links, and an engine from beside its own section."""


def _entry_named(name: str) -> TopicEntry:
    return next(topic for topic in (*TOPICS, *_OF_AN_ENGINE) if topic.name == name)


def topics_stated(spec: SearchableSpec) -> list[TopicEntry]:
    """The topics that have a section in the file, since only those can add to a model."""
    stated = [topic for topic in TOPICS if getattr(spec, topic.name, None)]
    stated += [_PLAY] * may_have_play(spec)
    return [*_OF_AN_ENGINE, *stated] if isinstance(spec, EngineFileSpec) else stated
