"""Warnings where a study has something that its [elastic] leaves out, or the other way round."""

from __future__ import annotations

from collections.abc import Iterator

from analysis.model.errors import listed
from analysis.model.mechanism import Built
from analysis.results.cycle import Analysis
from studies.format.model import Model


def what_is_left_out(model: Model, result: Analysis) -> Iterator[str]:
    mechanism, spec = result.mechanism, model.spec
    sections = {name: mechanism.links[name].section for name in mechanism.moving}
    if bare := [name for name, each in sections.items() if each and each.strength is None]:
        yield (
            f"elastic: {listed(bare)} stay rigid, since a density does not say how stiff a link "
            "is. Give each a material."
        )
    if isinstance(mechanism, Built):
        yield (
            "elastic: the plates give only in their plane here, and the frame not at all. Loads in "
            "different layers also twist them, so the built machine's frequencies are lower."
        )
    if mechanism.play:
        yield (
            "elastic: every joint is taken to stay in contact. Where one with play or backlash "
            "knocks, the vibration is more; `simulate` follows that."
        )
    if others := spec.given("mounts", "flywheel", "motor", "servo", "servos"):
        yield (
            f"elastic: the results of {listed(f'[{name}]' for name in others)} are for rigid "
            "links, and the vibration is for a fixed frame and drives that keep to their motion."
        )
