"""Writes one design of a front into its study, as a study of its own."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

from analysis.model.errors import InputError
from analysis.model.link_beams import flexible_links
from studies.files.toml import Document
from studies.format.changed_copies import as_in_a_batch
from studies.format.drawing import as_point
from studies.format.engine import FIRING_CHOICE
from studies.format.model import Model
from studies.format.motion import is_weight, write_laws
from studies.format.schema import LinkageSpec
from studies.work.front import Design, FrontRecord
from synth.custom_metrics import not_stored
from synth.design_space import Choices
from synth.parts.build_rules import ToBeBuilt

_SEARCH_ONLY = ("variables", "counterweights", "bodies")
_BESIDE_A_BODY = ("points", "discs", "payloads", "plane")
_BODY_KINDS = {"mass": "mass", "centre": "length", "inertia": "inertia"}


def design_numbered(front: FrontRecord, number: int) -> Design:
    if not 1 <= number <= len(front.designs):
        raise InputError(
            f"there is no design {number}: they are numbered from 1 to {len(front.designs)}."
        )
    return front.designs[number - 1]


def picked(model: Model, design: Design, number: int) -> Model:
    """A model of one design alone, with the search's results written in as fixed values."""
    document = without_search(model, f"design {number}")
    _set_variables(document, model, design.variables)
    for link, body in design.bodies.items():
        _set_body(document, model, link, as_written(model, design.variables, link, body))
    for link, disc in design.counterweights.items():
        if disc["mass"]:
            key = add_disc(document, model, link, as_written(model, design.variables, link, disc))
            _keep_tolerance(document, model, link, key)
            _keep_attachment(document, model, link, design)
    if not model.follows_drawing:
        document["assembly"] = {
            point: [float(f"{x:.9g}") for x in model.in_units(place, "length")]
            for point, place in design.assembly.items()
        }
    custom = {n: m for n, m in model.custom.items() if m.function is not not_stored}
    return as_in_a_batch(model, Model(document, custom), keeps_assembly=False)


def _keep_attachment(document: Document, model: Model, link: str, design: Design) -> None:
    """Gives a disc its pin if its link can bend, and if it is built its thickness and density.

    It keeps its mass in place of a thickness only where the mass has a tolerance.
    """
    mechanism = model.build(design.variables, {})
    if not isinstance(mechanism, ToBeBuilt):
        sought, given = model.spec.counterweights[link], document.get("links", {}).get(link)
        if given and sought.action == "add" and link in flexible_links(mechanism):
            given["discs"][-1]["about"] = sought.about
        return
    attachment, entry = mechanism.rules.fixings[link], document["links"][link]["discs"][-1]
    if f"counterweights.{link}.mass" not in model.tolerances:
        del entry["mass"]
        entry["thickness"] = _tidy(model.in_units(attachment.thickness, "length"))
    entry |= {
        "density": _tidy(model.in_units(attachment.density, "density")),
        "about": attachment.about,
    }
    entry |= {"one_piece": True} if attachment.one_piece else {}


def _tidy(number: Any) -> Any:
    """Rounds off the noise that a change of units leaves in the last digits."""
    if isinstance(number, list):
        return list(map(_tidy, number))
    short = round(number, 9) + 0.0
    return short if abs(short - number) < 1e-12 else number


def without_search(model: Model, label: str) -> Document:
    """The study's document without its search."""
    document = copy.deepcopy(model.document)
    for section in _SEARCH_ONLY:
        document.pop(section, None)
    document["name"] = f"{model.name[:250]}: {label}"
    search, tolerances = document.pop("search", {}), document.pop("tolerances", {})
    kept = {
        "search": {key: value for key, value in search.items() if key in ("cases", "samples")},
        "constraints": _absolute(model, document.pop("constraints", {})),
        "tolerances": {n: t for n, t in tolerances.items() if not n.startswith("counterweights.")},
    }
    return document | {name: section for name, section in kept.items() if section}


def _absolute(model: Model, constraints: Document) -> Document:
    """Turns limits that were relative to the file's own design into plain numbers."""
    kept = {name: given for name, given in constraints.items() if name not in model.custom}
    for name in [n for n, given in kept.items() if "baseline" in str(list(given.values()))]:
        del kept[name]
        for limit in model.limits:
            if limit.metric in model.expanded(name):
                side = "max" if limit.is_upper else "min"
                kept.setdefault(limit.metric, {})[side] = limit.bound / model.size(limit.metric)
    return kept


def as_written(
    model: Model, values: Mapping[str, float], link: str, mass: Mapping[str, Any]
) -> Mapping[str, Any]:
    """A disc or a body as the file must give it: with a global centre if its link is drawn."""
    if not isinstance(model.spec, LinkageSpec):
        return mass
    if link not in (drawing := model.drawing(values)).listed:
        return mass
    return {**mass, "centre": as_point(drawing.frames[link].placed(complex(*mass["centre"])))}


def add_disc(document: Document, model: Model, link: str, disc: Mapping[str, Any]) -> str:
    """Adds a disc, given in SI, to a link of the document, and returns the key of its mass."""
    entry = {name: _tidy(model.in_units(disc[name], "length")) for name in ("centre", "radius")}
    entry["mass"] = model.in_units(abs(disc["mass"]), "mass")
    if "engine" in document:
        discs = document["engine"].setdefault("discs", [])
        discs.append({"link": link} | entry)
        return f"engine.discs[{len(discs) - 1}].mass"
    if disc["mass"] < 0:
        entry["remove"] = True
    discs = document["links"][link].setdefault("discs", [])
    discs.append(entry)
    return f"links.{link}.discs[{len(discs) - 1}].mass"


def _keep_tolerance(document: Document, model: Model, link: str, key: str) -> None:
    tolerance = model.document.get("tolerances", {}).get(f"counterweights.{link}.mass")
    if tolerance is not None:
        document.setdefault("tolerances", {})[key] = tolerance


def _set_variables(document: Document, model: Model, values: Mapping[str, float]) -> None:
    if FIRING_CHOICE in values:
        orders = model.variables[FIRING_CHOICE]
        assert isinstance(orders, Choices)
        index = orders.values.index(values[FIRING_CHOICE])
        document["engine"]["firing_order"] = orders.labels[index]
        del document["engine"]["firing_orders"]
    write_laws(document, model.spec, model.as_written, model.numbers, values)
    values = {name: value for name, value in values.items() if not is_weight(name)}
    gone = ("counterweights.", "bodies.", FIRING_CHOICE)
    model.set_values(document, {n: v for n, v in values.items() if not n.startswith(gone)})


def _set_body(document: Document, model: Model, link: str, body: Mapping[str, Any]) -> None:
    kept = {k: v for k, v in document["links"][link].items() if k in _BESIDE_A_BODY}
    sizes = {name: model.in_units(body[name], kind) for name, kind in _BODY_KINDS.items()}
    document["links"][link] = kept | sizes
