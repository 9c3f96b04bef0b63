"""A study's complete force balance, beside what it costs."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from studies.output import fronts
from studies.output.cycles import joint_forces
from studies.output.tables import Sheet, change, figure
from studies.picking import add_disc, as_fixed
from synth.balancing.complete import LinkBalance, force_balance

if TYPE_CHECKING:
    from studies.study import Study


@dataclass(frozen=True)
class Balance:
    links: dict[str, LinkBalance]
    study: Study
    """The study with the discs in place."""
    before: dict[str, float]
    after: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        links = {name: dataclasses.asdict(link) for name, link in self.links.items()}
        return {"links": links, "before": self.before, "after": self.after}

    def _sheets(self) -> list[Sheet]:
        model = self.study._model
        needs: list[Any] = [
            [
                name,
                need.pivot,
                fronts.describe_disc(model, dataclasses.asdict(need.disc)),
                fronts.place(model, need.centre) if need.centre else "–",
            ]
            for name, need in self.links.items()
        ]
        note = (
            "Places are in each link's own frame. A link without an entry in [counterweights] "
            "gets a point mass."
        )
        costs: list[Any] = []
        for name, before in self.before.items():
            after = self.after[name] if abs(self.after[name]) > 1e-10 * abs(before) else 0.0
            costs.append(
                [
                    fronts.heading(model, name),
                    *(figure(x / model.size(name)) for x in (before, after)),
                    change(after, before),
                ]
            )
        return [
            Sheet(
                "Complete force balance",
                ["Link", "Pivot", "Add this disc", "Or move all centres to"],
                needs,
                note if needs else "No link needs a counterweight.",
            ),
            Sheet("What it costs", ["", "Before", "After", "Change"], costs),
        ]

    def _repr_html_(self) -> str:
        return "".join(sheet.html() for sheet in self._sheets())


def balance(study: Study) -> Balance:
    model, before = study._model, study.analyze()
    found = force_balance(model.mechanism, model.plates({}))
    document = as_fixed(study, "fully force-balanced")
    for link, need in found.links.items():
        add_disc(document, model, link, dataclasses.asdict(need.disc))
    balanced = type(study)(document, custom=study._custom)
    effort = model.mechanism.driver.effort
    names = [
        "shaking_force.rms",
        "shaking_moment.rms",
        f"{effort}.rms",
        f"{effort}.peak",
        "total_mass",
    ]
    names += [f"{signal}.peak" for signal in joint_forces(model.mechanism)]
    return Balance(
        found.links,
        balanced,
        *({name: result[name] for name in names} for result in (before, balanced.analyze())),
    )
