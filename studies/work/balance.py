"""A study's complete force balance, beside what it costs."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from analysis.model.errors import InputError
from analysis.model.mechanism import Built
from studies.format.changed_copies import as_in_a_batch
from studies.format.model import Model
from studies.work.analyze import analyze_model
from studies.work.pick import add_disc, as_written, without_search
from studies.work.signals import joint_forces
from synth.balancing.complete import LinkBalance, force_balance


class Balanced(NamedTuple):
    links: dict[str, LinkBalance]
    model: Model
    """The study with the discs in place."""
    before: dict[str, float]
    after: dict[str, float]


def balance(model: Model) -> Balanced:
    if isinstance(model.as_written, Built):
        raise InputError(
            "the closed form knows nothing of arms and bolts. To balance a study that is built, "
            'run a search with minimize = ["shaking_force.rms"].',
            "build",
        )
    before = _costs(model)
    solution = force_balance(model.mechanism, model.plates({}))
    document = without_search(model, "fully force-balanced")
    stated = document.get("links", model.mechanism.links)  # an engine's file names none
    for link, need in solution.links.items():
        if link in stated:
            disc = as_written(model, {}, link, dataclasses.asdict(need.disc))
            add_disc(document, model, link, disc)
        elif need.disc.mass:
            raise InputError(f"'{link}' would need a counterweight, which a cylinder cannot carry.")
    balanced = as_in_a_batch(model, Model(document, model.custom))
    links = {name: need for name, need in solution.links.items() if name in stated}
    return Balanced(links, balanced, before, _costs(balanced))


def _costs(model: Model) -> dict[str, float]:
    effort, result = model.mechanism.driver.effort, analyze_model(model).cycle
    names = ["shaking_force.rms", "shaking_moment.rms", f"{effort}.rms", f"{effort}.peak"]
    names += ["total_mass", *(f"{signal}.peak" for signal in joint_forces(model.mechanism))]
    return {name: result[name] for name in names}
