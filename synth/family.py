"""A mechanism as a function of named values, and a batch of designs drawn from it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from analysis.model.branch import Branch
from analysis.model.mechanism import Disc, Mechanism
from analysis.model.numbers import Array, Number, Point, map_numbers
from analysis.solving.periodicity import TurnsByDesign
from synth.joint_offsets import with_offsets
from synth.parts.build_rules import ToBeBuilt

type Values = Mapping[str, Number]
type Errors = Mapping[str, tuple[Number, Number]]
"""Manufacturing errors: a value becomes value * factor + offset, given as (offset, factor)."""


class Case(NamedTuple):
    values: Values
    weight: float = 1.0


class Tolerance(NamedTuple):
    half_width: float
    relative: bool = False
    uniform: bool = False
    part_of: str = ""
    """The name under which it is reported, if it takes several to place one thing."""

    def error(self, quantile: Array) -> tuple[Number, Number]:
        from scipy.special import ndtri

        size = self.half_width * (2 * quantile - 1 if self.uniform else ndtri(quantile) / 3)
        return (0.0, 1 + size) if self.relative else (size, 1.0)


class MetricFormula(NamedTuple):
    """A metric that is arithmetic over others, which `compute` is given in this order."""

    metrics: tuple[str, ...]
    compute: Callable[[Sequence[Array], Values], Array]


class Measure(Protocol):
    """A metric that needs more than the kernel's statistics.

    If it has `signals`, it depends on nothing else that a counterweight could change. If it is
    `sampled`, it is worked out again for a design that needs finer samples. If it is `on_demand`,
    only its topic reports it, unless a study names it.
    """

    @property
    def kind(self) -> str | None: ...

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array: ...


@dataclass(frozen=True)
class Body:
    """A link's whole mass, centre and inertia, in place of its own."""

    mass: Number
    centre: Point
    inertia: Number


@dataclass(frozen=True)
class Designs:
    assembly: Array
    """For each design, the number of its branch."""
    values: Values = field(default_factory=dict)
    discs: Mapping[str, Disc] = field(default_factory=dict)
    bodies: Mapping[str, Body] = field(default_factory=dict)
    errors: Errors = field(default_factory=dict)

    @classmethod
    def of(cls, values: Values, count: int) -> Designs:
        return cls(np.zeros(count, int), values)

    def __len__(self) -> int:
        return len(self.assembly)

    def __getitem__(self, index: Any) -> Designs:
        return map_numbers(
            self, lambda number, _key, _limit: number[index] if np.ndim(number) else number
        )


@dataclass(frozen=True)
class Family:
    build: Callable[[Values, Errors], Mechanism]
    branches: Sequence[Branch]
    formulas: Mapping[str, Callable[[Values, Errors], Number]] = field(default_factory=dict)
    """Metrics that are arithmetic over the values."""
    measures: Mapping[str, Measure] = field(default_factory=dict)
    cases: Mapping[str, Case] = field(default_factory=dict)
    combine: Literal["worst", "weighted"] = "worst"
    tolerances: Mapping[str, Tolerance] = field(default_factory=dict)
    samples: int = 64
    """The number of toleranced copies of each design, from which a percentile is taken."""
    closing: TurnsByDesign | None = None
    """Finds how many turns close each design's cycle; None if all make those that `build` gives."""
    follow: Callable[[Values, Errors], Branch] | None = None
    """Gives each design its own form of the one branch, as its drawing and its start need."""
    compounds: Mapping[str, MetricFormula] = field(default_factory=dict)
    has_stated_steps: bool = True
    counted_near: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """For a metric that comes round, such as a phase: a value to stay near, and its period."""

    def mechanism(self, designs: Designs, built: Mechanism | None = None) -> Mechanism:
        """The mechanism of these designs. `built` is what `build` gives for them, if known."""
        mechanism = self.as_designed(designs, built)
        if not isinstance(mechanism, ToBeBuilt):
            return mechanism
        from synth.parts.as_built import make_parts

        return make_parts(mechanism, self.branch(designs))

    def as_designed(self, designs: Designs, built: Mechanism | None = None) -> Mechanism:
        """The mechanism with its discs and bodies, but not yet made into pieces."""
        mechanism = built or self.build(designs.values, designs.errors)
        if mechanism.play and designs.errors:
            mechanism = with_offsets(mechanism, designs.errors)
        links = dict(mechanism.links)
        for name, body in designs.bodies.items():
            links[name] = dataclasses.replace(
                links[name],
                bar=None,
                plate=None,
                mass=body.mass,
                centre=body.centre,
                inertia=body.inertia,
            )
        for name, disc in designs.discs.items():
            if error := designs.errors.get(f"counterweights.{name}.mass"):
                disc = dataclasses.replace(
                    disc, mass=disc.mass * error[1] + error[0] * np.sign(disc.mass)
                )
            links[name] = dataclasses.replace(links[name], discs=(*links[name].discs, disc))
        return dataclasses.replace(mechanism, links=links)

    def branch(self, designs: Designs) -> Branch:
        first = self.branches[0]
        if len(self.branches) == 1:
            return self.follow(designs.values, designs.errors) if self.follow else first

        def per_design(numbers: list[Any]) -> Any:
            return tuple(np.array(numbers)[designs.assembly].T)

        return Branch(
            per_design([branch.signs for branch in self.branches]),
            {
                link: per_design([branch.seeds[link] for branch in self.branches])
                for link in first.seeds
            },
            angles={
                pair: np.array([branch.angles[pair] for branch in self.branches])[designs.assembly]
                for pair in first.angles
            },
        )

    def errors(self, quantiles: Array) -> Errors:
        """The errors for rows of numbers in (0, 1), a column for each tolerance."""
        return {
            name: t.error(quantiles[:, i]) for i, (name, t) in enumerate(self.tolerances.items())
        }
