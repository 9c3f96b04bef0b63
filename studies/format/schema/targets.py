"""The sections of a study file that say how the mechanism should move."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, model_validator

from studies.format.schema.base import FromFile, Name, Num, Pair, Section

MOST_TARGETS = 100


class PathSpec(FromFile):
    """Points that `point` should pass, at these driver travels or else in this order."""

    point: Name
    through: list[Pair] = []
    at: list[Num] | None = None


class PosesSpec(PathSpec):
    """Points that `point` should pass while `link` has these angles."""

    link: Name
    angles: list[Num] = []
    arm: Num | None = None


class FunctionSpec(FromFile):
    """A link's angle, a slider's position or any signal, against driver travel."""

    link: Name | None = None
    slider: Name | None = None
    signal: Name | None = None
    at: list[Num] = []
    values: list[Num] = []
    relative: bool = Field(
        default=True, description="Whether a constant offset is free. For a signal it is not."
    )

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        self.one_of("link", "slider", "signal")
        return self


class SpeedSpec(Section):
    """The part of a working stroke over which the speed should be even."""

    link: Name | None = None
    slider: Name | None = None
    between: Pair = (0.1, 0.9)
    stroke: Literal["forward", "return"] = "forward"

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        self.one_of("link", "slider")
        return self


AnyTarget = PosesSpec | PathSpec | FunctionSpec | SpeedSpec


def _of_its_kind(given: Any) -> AnyTarget:
    """A target of any name is of the kind that its keys show."""
    keys = set(given) if isinstance(given, dict) else set()
    if keys & {"point", "through", "angles", "arm"}:
        is_pose = bool(keys & {"link", "angles", "arm"})
        return (PosesSpec if is_pose else PathSpec).model_validate(given)
    is_even = keys & {"between", "stroke"} or keys in ({"link"}, {"slider"})
    return (SpeedSpec if is_even else FunctionSpec).model_validate(given)


_Target = Annotated[AnyTarget, PlainValidator(_of_its_kind, json_schema_input_type=AnyTarget)]


class TargetsSpec(BaseModel):
    """Targets by name. These four names say the kind, and for any other the keys do."""

    model_config = ConfigDict(extra="allow", defer_build=True)
    __pydantic_extra__: dict[str, _Target] = Field(init=False)

    path: PathSpec | None = None
    poses: PosesSpec | None = None
    function: FunctionSpec | None = None
    speed: SpeedSpec | None = None

    @property
    def named(self) -> dict[str, AnyTarget]:
        return {name: target for name, target in self if target is not None}

    @property
    def functions(self) -> dict[str, FunctionSpec]:
        return {name: each for name, each in self.named.items() if isinstance(each, FunctionSpec)}

    @model_validator(mode="after")
    def _few_and_plainly_named(self) -> Self:
        if len(self.named) > MOST_TARGETS:
            raise ValueError(f"has more entries than the limit of {MOST_TARGETS}.")
        for name in self.named:
            if not re.fullmatch(r"[\w\u200c-]{1,200}", name):
                raise ValueError(
                    f"name a target by a word of letters and digits, not '{name:.60}'."
                )
        return self
