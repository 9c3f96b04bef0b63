"""The designs that a search may try, as rows of genes between 0 and 1."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array
from synth.counterweights import BodyEnvelope, DiscStock
from synth.family import Designs, Family, Values


class Range(NamedTuple):
    low: float
    high: float

    def value(self, gene: Array) -> Array:
        return np.minimum(np.maximum(self.low + gene * (self.high - self.low), self.low), self.high)

    def gene(self, value: float) -> float:
        return float(np.clip((value - self.low) / ((self.high - self.low) or 1), 0, 1))


class Choices(NamedTuple):
    values: tuple[float, ...]
    labels: tuple[str, ...]
    is_size: bool = True
    """Whether a value between two of them means something."""

    def value(self, gene: Array) -> Array:
        return np.array(self.values)[chosen(gene, len(self.values))]

    def gene(self, value: float) -> float:
        return (float(np.argmin(np.abs(np.array(self.values) - value))) + 0.5) / len(self.values)


def chosen(gene: Array, count: int) -> Array:
    return np.minimum(np.maximum((gene * count).astype(int), 0), count - 1)


@dataclass(frozen=True)
class Space:
    """The map from rows of genes to designs.

    The genes come in this order: the variables, three for each counterweight, four for each link
    that is shaped freely, and one for the assembly.
    """

    family: Family
    variables: Mapping[str, Range | Choices]
    own: Mapping[str, float]
    plates: Callable[..., Mapping[str, DiscStock]]
    """Gives each counterweight's plate for some values, and their mechanism if already built."""
    blanks: Callable[[Values], Mapping[str, BodyEnvelope]]

    @cached_property
    def own_plates(self) -> Mapping[str, DiscStock]:
        return self.plates({})

    @cached_property
    def plate_genes(self) -> dict[str, slice]:
        first = len(self.variables)
        return {
            link: slice(first + 3 * i, first + 3 * i + 3) for i, link in enumerate(self.own_plates)
        }

    @cached_property
    def body_genes(self) -> dict[str, slice]:
        first = len(self.variables) + 3 * len(self.plate_genes)
        return {
            link: slice(first + 4 * i, first + 4 * i + 4) for i, link in enumerate(self.blanks({}))
        }

    @cached_property
    def names(self) -> list[str]:
        return [
            *self.variables,
            *(
                f"counterweights.{link}.{gene}"
                for link in self.plate_genes
                for gene in ("size", "x", "y")
            ),
            *(
                f"bodies.{link}.{gene}"
                for link in self.body_genes
                for gene in ("size", "x", "y", "spread")
            ),
            *(["[assembly]"] if len(self.family.branches) > 1 else []),
        ]

    @cached_property
    def options(self) -> Array:
        """For each gene, how many values it chooses from; zero if it is continuous."""
        options = np.zeros(len(self.names), int)
        options[: len(self.variables)] = [
            len(v.values) if isinstance(v, Choices) else 0 for v in self.variables.values()
        ]
        if len(self.family.branches) > 1:
            options[-1] = len(self.family.branches)
        return options

    @property
    def size(self) -> int:
        return len(self.names)

    def values(self, genes: Array) -> dict[str, Array]:
        return {
            name: variable.value(genes[:, i])
            for i, (name, variable) in enumerate(self.variables.items())
        }

    def designs(self, genes: Array) -> Designs:
        values = self.values(genes)
        return self.cut_from(self.plates(values), genes, values)

    def cut_from(self, plates: Mapping[str, DiscStock], genes: Array, values: Values) -> Designs:
        return Designs(
            chosen(genes[:, -1], len(self.family.branches)),
            values,
            {link: plate.disc(genes[:, self.plate_genes[link]]) for link, plate in plates.items()},
            {
                link: blank.body(genes[:, self.body_genes[link]])
                for link, blank in self.blanks(values).items()
            },
        )

    def excesses(
        self, genes: Array, designs: Designs, plates: Mapping[str, DiscStock]
    ) -> list[tuple[str, Array]]:
        """The rules for building the counterweights, each positive where it is broken."""
        drilled = [link for link, plate in plates.items() if plate.action != "add"]
        links = self.family.mechanism(designs).links if drilled else {}
        return [
            (f"counterweights.{link}.{rule}", excess)
            for link, plate in plates.items()
            for rule, excess in plate.excesses(
                genes[:, self.plate_genes[link]],
                designs.discs[link],
                links[link] if link in drilled else None,
            )
        ]

    def tidied(self, genes: Array) -> Array:
        """Pull every disc within its reach, and centre every discrete gene on its choice."""
        genes = np.clip(genes, 0, 1)
        for block in self.plate_genes.values():
            offset = genes[:, block][:, 1:] - 0.5
            genes[:, block][:, 1:] = (
                0.5 + offset / np.maximum(2 * np.hypot(*offset.T) + 1e-12, 1)[:, None]
            )
        for index in np.flatnonzero(self.options):
            count = self.options[index]
            genes[:, index] = (chosen(genes[:, index], count) + 0.5) / count
        return genes

    def own_genes(self) -> Array:
        """The file's own design, or the nearest within the bounds, without counterweights."""
        genes = np.full(self.size, 0.5)
        genes[: len(self.variables)] = [
            variable.gene(self.own[name]) for name, variable in self.variables.items()
        ]
        for link, plate in self.own_plates.items():
            genes[self.plate_genes[link]] = plate.genes(0.0, 0j)
        if len(self.family.branches) > 1:
            genes[-1] = 0.0
        return self.tidied(genes[None])

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """A Latin hypercube. Discs are mostly light, since their masses share one budget."""
        strata = random.permuted(np.tile(np.arange(count), (self.size, 1)), axis=1).T
        genes = (strata + random.random(strata.shape)) / count
        for link, plate in self.own_plates.items():
            if plate.action != "either":
                genes[:, self.plate_genes[link].start] **= len(self.plate_genes)
        return self.tidied(genes)
