"""Writes values, or a whole design of a front, into a study's document."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from studies.reading.document import Document, assign
from studies.reading.engines import FIRING_CHOICE
from studies.reading.model import Model
from studies.reading.numbers import Numbers
from synth.custom import not_stored
from synth.space import Choices

if TYPE_CHECKING:
    from studies.front import Design
    from studies.study import Study

_SEARCH_ONLY = ("variables", "counterweights", "bodies")


def set_values(document: Document, numbers: Numbers, values: Mapping[str, Any]) -> None:
    for given, value in values.items():
        name = numbers.check_name(given)
        value = value if isinstance(value, str) else float(value)
        assign(document, f"parameters.{name}" if name in numbers.parameters else name, value)


def in_units(model: Model, value: Any, kind: str) -> Any:
    return (np.asarray(value) / model.units.sizes[kind] + 0.0).tolist()


def add_disc(document: Document, model: Model, link: str, disc: Mapping[str, Any]) -> str:
    """Returns the key of the disc's mass."""
    discs = document["links"][link].setdefault("discs", [])
    sizes = {name: in_units(model, disc[name], "length") for name in ("centre", "radius")}
    discs.append(
        sizes
        | {"mass": in_units(model, abs(disc["mass"]), "mass")}
        | ({"remove": True} if disc["mass"] < 0 else {})
    )
    return f"links.{link}.discs[{len(discs) - 1}].mass"


def as_fixed(study: Study, label: str) -> Document:
    """The study's document without its search. Limits that were relative keep their values."""
    document, model = copy.deepcopy(study._document), study._model
    for section in _SEARCH_ONLY:
        document.pop(section, None)
    kept = {
        key: value
        for key, value in document.pop("search", {}).items()
        if key in ("cases", "samples")
    }
    document |= {"name": f"{study.name[:250]}: {label}"} | ({"search": kept} if kept else {})
    constraints = {
        name: given
        for name, given in document.pop("constraints", {}).items()
        if name not in study._custom
    }
    for name, given in list(constraints.items()):
        if "baseline" in str(list(given.values())):
            del constraints[name]
            for limit in model.limits:
                if limit.metric in model.expanded(name):
                    constraints.setdefault(limit.metric, {})["max" if limit.is_upper else "min"] = (
                        limit.bound / model.size(limit.metric)
                    )
    tolerances = {
        name: t
        for name, t in document.pop("tolerances", {}).items()
        if not name.startswith("counterweights.")
    }
    return document | {
        name: part
        for name, part in (("constraints", constraints), ("tolerances", tolerances))
        if part
    }


def fix_firing_order(document: Document, model: Model, choice: float) -> None:
    variable = model.variables[FIRING_CHOICE]
    assert isinstance(variable, Choices)
    document["engine"]["firing_order"] = variable.labels[variable.values.index(choice)]
    del document["engine"]["firing_orders"]


def study_of(study: Study, design: Design, number: int) -> Study:
    document, model = as_fixed(study, f"design {number}"), study._model
    if FIRING_CHOICE in design.variables:
        fix_firing_order(document, model, design.variables[FIRING_CHOICE])
    set_values(
        document,
        model.numbers,
        {
            n: v
            for n, v in design.variables.items()
            if not n.startswith(("counterweights.", "bodies.", FIRING_CHOICE))
        },
    )
    for link, body in design.bodies.items():
        kept = {
            key: value
            for key, value in document["links"][link].items()
            if key in ("points", "discs", "plane")
        }
        kinds = {"mass": "mass", "centre": "length", "inertia": "inertia"}
        document["links"][link] = kept | {
            name: in_units(model, body[name], kind) for name, kind in kinds.items()
        }
    for link, disc in design.counterweights.items():
        if disc["mass"]:
            key = add_disc(document, model, link, disc)
            if (
                tolerance := study._document.get("tolerances", {}).get(
                    f"counterweights.{link}.mass"
                )
            ) is not None:
                document.setdefault("tolerances", {})[key] = tolerance
    document["assembly"] = {
        point: [float(f"{x:.9g}") for x in in_units(model, place, "length")]
        for point, place in design.assembly.items()
    }
    return type(study)(
        document, custom={n: m for n, m in study._custom.items() if m.function is not not_stored}
    )
