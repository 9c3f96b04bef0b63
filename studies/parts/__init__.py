"""The topics of an analysis beyond its curves: each gives data, tables and figures."""

from __future__ import annotations

from analysis.cycle import Analysis
from studies.parts import contacts, drives, engines, harmonics, instants, statics
from studies.parts.part import Part
from studies.reading.model import Model
from studies.schema import EngineFileSpec


def parts_of(result: Analysis, model: Model) -> dict[str, Part]:
    spec, mechanism = model.spec, result.mechanism
    at_rest = any(
        j.static_friction is not None
        for joints in (mechanism.pins, mechanism.sliders)
        for j in joints.values()
    )
    is_engine = isinstance(spec, EngineFileSpec)
    wanted = {
        "engine": (is_engine, engines.engine),
        "harmonics": (mechanism.driver.end is None, harmonics.harmonics),
        "contact_summary": (mechanism.contacts and not is_engine, contacts.contacts),
        "statics": (spec.statics is not None or at_rest, statics.statics),
        "flywheel": (spec.flywheel is not None, drives.flywheel),
        "motor": (spec.motor is not None, drives.motor),
        "inspect": (spec.inspect is not None, instants.inspect),
    }
    return {name: make(result, model) for name, (is_wanted, make) in wanted.items() if is_wanted}
