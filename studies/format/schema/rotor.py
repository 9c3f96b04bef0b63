"""The rigid rotor of a study file."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from studies.format.schema.base import Num, Pair, Section


def _evenly(holes: Any) -> Any:
    """A count stands for so many angles."""
    if type(holes) is not int:
        return holes
    if not 1 <= holes <= 360:
        raise ValueError("must be from 1 to the limit of 360, or a list of angles.")
    return [f"{360 * index / holes!r} deg" for index in range(holes)]


class MassSpec(Section):
    mass: Num
    radius: Num
    angle: Num = 0.0
    at: Num = 0.0


class RigidBodySpec(Section):
    """`products` are ∫x·z dm and ∫y·z dm about the centre; z is along the shaft."""

    mass: Num
    centre: Annotated[list[Num], Field(min_length=3, max_length=3)]
    products: Pair = (0.0, 0.0)


class PlaneSpec(Section):
    """Where a correction may go.

    `holes` is their number, evenly spaced from 0°, or their angles.
    """

    at: Num = 0.0
    radius: Num
    remove: bool = False
    holes: Annotated[
        Annotated[list[Num], Field(max_length=360)],
        BeforeValidator(_evenly),
        WithJsonSchema({"type": ["integer", "array"]}),
    ] = []
    between: Pair | None = None
    max_mass: Num | None = None


class RotorSpec(Section):
    """A rigid rotor. `mass` and `centre`, the whole rotor's, default to those of its parts."""

    speed: Num | None = None
    masses: list[MassSpec] = Field(default=[], max_length=1000)
    body: RigidBodySpec | None = None
    mass: Num | None = None
    centre: Num | None = None
    bearings: Pair | None = None
    planes: list[PlaneSpec] = Field(default=[], max_length=2)
    grade: float | None = Field(default=None, gt=0, lt=1e6)

    @model_validator(mode="after")
    def _has_enough(self) -> Self:
        if not self.masses and self.body is None:
            raise ValueError("give masses or a body.")
        if self.grade is not None and self.speed is None:
            raise ValueError("a grade needs the speed.")
        return self
