"""Analyzes one design: its cycle, the study's own metrics, its topics and its warnings."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from analysis.cycle import Analysis, analyze_on
from analysis.model import Built, Pin, Slider
from studies.format.machines import MachineModel
from studies.format.model import Model
from studies.format.schema import EngineFileSpec
from studies.work.cautions import cautions, odd_motion
from studies.work.topics import (
    build,
    contacts,
    engine,
    field,
    flywheel,
    harmonics,
    inspect,
    motor,
    rotor,
    statics,
    strength,
    train,
)
from studies.work.topics.topic import Topic
from synth.family import Designs, Family
from synth.measuring import measure


class Analyzed(NamedTuple):
    cycle: Analysis
    topics: dict[str, Topic]


def analyze_model(model: Model) -> Analyzed:
    with model.in_own_units():
        family = model.family(model.spec.search.assemblies == "any" and not model.spec.assembly)
        build.check_stack(model, family.branches[0])
        found = analyze_on(model.mechanism, family.branches[0])
    scalars = found.scalars | _own_metrics(model, family, found)
    warnings = [
        *cautions(model),
        *odd_motion(model, found),
        *found.warnings,
    ]
    topics = _topics(found, model)
    for topic in topics.values():
        scalars |= topic.metrics
        warnings += topic.warnings
    return Analyzed(dataclasses.replace(found, scalars=scalars, warnings=warnings), topics)


def analyze_machine(model: MachineModel) -> dict[str, Topic]:
    workers: dict[str, Callable[[Any], Topic]] = {
        "rotor": rotor.rotor,
        "field": field.in_the_field,
        "train": train.train,
        "flywheel": flywheel.lone_flywheel,
    }
    return {name: workers[name](section) for name, section in model.sections.items()}


def _own_metrics(model: Model, family: Family, found: Analysis) -> dict[str, float]:
    """Those that the study names or defines, which the kernel's analysis does not have."""
    usual = model.usual_metrics()
    names = [
        *(name for name in model.measures if not name.startswith(("flywheel.", "motor."))),
        *usual,
        *(f"{name}@{case}" for name in usual if "@" not in name for case in model.cases),
    ]
    missing = [name for name in dict.fromkeys(names) if name not in found.metrics]
    values = measure(family, missing, Designs.of({}, 1)).items() if missing else ()
    return {name: float(value[0]) for name, value in values if np.isfinite(value[0])}


def _topics(result: Analysis, model: Model) -> dict[str, Topic]:
    spec, mechanism = model.spec, result.mechanism
    joints: list[Pin | Slider] = [*mechanism.pins.values(), *mechanism.sliders.values()]
    sticks = any(joint.static_friction is not None for joint in joints)
    is_engine = isinstance(spec, EngineFileSpec)
    wanted: dict[str, tuple[object, Callable[[Analysis, Model], Topic]]] = {
        "engine": (is_engine, engine.engine),
        "harmonics": (mechanism.driver.end is None, harmonics.harmonics),
        "contact_summary": (mechanism.contacts and not is_engine, contacts.contacts),
        "strength": (strength.is_wanted(mechanism), strength.strength),
        "build": (isinstance(mechanism, Built), build.build),
        "statics": (spec.statics is not None or sticks, statics.statics),
        "flywheel": (spec.flywheel is not None, flywheel.flywheel),
        "motor": (spec.motor is not None, motor.motor),
        "inspect": (spec.inspect is not None, inspect.inspect),
    }
    return {name: find(result, model) for name, (is_wanted, find) in wanted.items() if is_wanted}
