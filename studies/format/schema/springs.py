"""The springs of a study file. A range in place of a number lets a search choose it."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import model_validator

from studies.format.schema.base import BY_FORM, PLAIN, TABLE, Name, Num, NumOrPair, Section


class AnchorSpec(Section):
    """A place on a link: as drawn, or in the link's frame."""

    link: Name
    x: NumOrPair
    y: NumOrPair


End = Annotated[Annotated[Name, PLAIN] | Annotated[AnchorSpec, TABLE], BY_FORM]


class SpringSpec(Section):
    """A tension spring between two ends, or a torsion spring on a link."""

    first: End | None = None
    second: End | None = None
    link: Name | None = None
    against: Name = "ground"
    stiffness: NumOrPair = 0.0
    free_length: NumOrPair = 0.0
    initial_tension: NumOrPair = 0.0
    free_angle: NumOrPair = 0.0
    max_stretch: Num | None = None
    max_twist: Num | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.one_of("first", "link") == "first":
            needed = "first second stiffness free_length max_stretch"
            self.only("a tension spring", needed, "initial_tension")
        else:
            self.only("a torsion spring", "link stiffness free_angle", "against max_twist")
        return self
