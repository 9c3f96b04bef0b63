"""The sections of a study file that say how the mechanism should move."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from studies.format.schema.base import FromFile, Name, Num, Pair, Section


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
    """The angle of a link or the position of a slider, against driver travel."""

    link: Name | None = None
    slider: Name | None = None
    at: list[Num] = []
    values: list[Num] = []
    relative: bool = True

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        self.one_of("link", "slider")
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


class TargetsSpec(Section):
    path: PathSpec | None = None
    poses: PosesSpec | None = None
    function: FunctionSpec | None = None
    speed: SpeedSpec | None = None
