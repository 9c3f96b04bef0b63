"""The sections of a study file that say what may change and what is wanted."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from studies.format.schema.base import Name, Num, Pair, Section, Whole

Method = Literal["auto", "cone", "hybrid", "nsga2", "nsga3", "optuna"]


class VariableSpec(Section):
    """Bounds, or the values that may be chosen, with or without names."""

    bounds: Pair | None = None
    choices: dict[str, Num] | None = Field(default=None, min_length=1, max_length=10_000)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.one_of("bounds", "choices")
        return self


def _variable(value: Any) -> Any:
    if not isinstance(value, dict):
        return {"bounds": value}
    if isinstance(value.get("choices"), list):
        return {**value, "choices": {str(choice): choice for choice in value["choices"]}}
    return value


Variable = Annotated[
    VariableSpec, BeforeValidator(_variable), WithJsonSchema({"type": ["array", "object"]})
]


class CounterweightSpec(Section):
    """One disc cut from this plate, or one hole drilled through it."""

    about: Name
    reach: Num
    thickness: Num | None = None
    density: Num | None = None
    material: Name | None = None
    one_piece: bool = False
    envelope: Num | None = None
    max_mass: Num | None = None
    action: Literal["add", "remove", "either"] = "add"

    @model_validator(mode="after")
    def _of_some_plate(self) -> Self:
        limits = "one_piece envelope max_mass action"
        if self.one_piece:
            self.only("a counterweight in one piece with its link", "about reach", limits)
        else:
            self.only(
                "a counterweight",
                f"about reach thickness {self.one_of('density', 'material')}",
                limits,
            )
        return self


class BodySpec(Section):
    """A link whose mass, centre and inertia may be any that fit this space."""

    about: Name
    envelope: Num
    thickness: Num
    density: Num
    mass: Pair


class ConstraintSpec(Section):
    """Limits in the file's units. In an expression, `baseline` is the file's own value."""

    min: Num | None = None
    max: Num | None = None
    equal: Num | None = None
    tolerance: Num | None = None

    @model_validator(mode="after")
    def _some_limit(self) -> Self:
        if self.given("equal", "tolerance"):
            self.only("an equality", "equal tolerance")
        elif not self.model_fields_set:
            raise ValueError("give min, max, or equal with tolerance.")
        return self


class SearchSpec(Section):
    """The objectives, the method and its budget."""

    minimize: list[str] = []
    maximize: list[str] = []
    seed: Whole = Field(default=1, ge=0, lt=2**32)
    assemblies: Literal["same", "any"] = "same"
    directions: Literal["same", "any"] = "any"
    method: Method = "auto"
    designs: Whole = Field(default=150, ge=1, le=2000)
    population: Whole = Field(default=120, ge=8, le=5000)
    evaluations: Whole | None = Field(default=None, ge=1)
    time: Num | None = None
    cases: Literal["worst", "weighted"] = "worst"
    samples: Whole = Field(default=64, ge=4, le=4096)


class CaseSpec(Section):
    """One way of running the machine: the parameters and keys that differ from the file's."""

    set: dict[str, Num] = {}
    weight: float = Field(default=1.0, gt=0, allow_inf_nan=False)


class ToleranceSpec(Section):
    """A half-width, in the number's unit or in per cent of it. If normal, it is three sigma.

    For a joint, or for `joints`, "play" lets each copy stand anywhere in its play.
    """

    plus_minus: Num
    distribution: Literal["normal", "uniform"] = "normal"


Tolerance = Annotated[
    ToleranceSpec,
    BeforeValidator(lambda value: value if isinstance(value, dict) else {"plus_minus": value}),
    WithJsonSchema({"type": ["number", "string", "object"]}),
]
