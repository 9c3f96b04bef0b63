"""The loads of a study file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from studies.format.schema.base import FromFile, Name, Num, Pair, Section

AMOUNTS = ("force", "torque", "resist", "thrust", "pressure")


class HarmonicSpec(Section):
    order: float = Field(gt=0, le=1000)
    sin: Num = 0.0
    cos: Num = 0.0


class ProfileSpec(FromFile):
    """A table against the driver's position or that of the slider `over`; or a harmonic series."""

    at: list[Num] = []
    values: list[Num] = []
    over: Name | None = None
    period: Num | None = None
    mean: Num = 0.0
    harmonics: list[HarmonicSpec] | None = Field(default=None, max_length=100)

    @model_validator(mode="after")
    def _table_or_series(self) -> Self:
        if self.harmonics is not None:
            self.only("a harmonic series", "harmonics", "mean")
        else:
            self.only(
                "a table",
                "file" if self.file is not None else "at values",
                "over period decimal sheet columns at values",
            )
        return self


def _form(value: Any) -> str:
    return "<profile>" if isinstance(value, dict) else "<number>"


_Profile = Annotated[ProfileSpec, Tag("<profile>")]
Amount = Annotated[Annotated[Num, Tag("<number>")] | _Profile, Discriminator(_form)]
Vector = Annotated[Annotated[Pair, Tag("<number>")] | _Profile, Discriminator(_form)]


class LoadSpec(Section):
    """A force, a torque, a resistance to motion, a thrust or pressure on a slider, or a spring."""

    link: Name | None = None
    point: Name | None = None
    slider: Name | None = None
    force: Vector | None = None
    angle: Num | None = None
    torque: Amount | None = None
    resist: Amount | None = None
    stroke: Literal["forward", "return", "both"] = "both"
    thrust: Amount | None = None
    pressure: Amount | None = None
    bore: Num | None = None
    toward: Literal["falling", "rising"] = "falling"
    scale: Num = 1.0
    between: Annotated[list[Name], Field(min_length=2, max_length=2)] | None = None
    against: Name = "ground"
    stiffness: Num = 0.0
    damping: Num = 0.0
    free_length: Num = 0.0
    free_angle: Num = 0.0

    def kind_of(self, amount: str) -> str:
        return (
            "torque"
            if amount == "resist" and self.link
            else "force"
            if amount in ("resist", "thrust")
            else amount
        )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.given("stiffness", "damping"):
            if self.one_of("between", "link") == "between":
                self.only(
                    "a spring or damper",
                    "between" + " free_length" * bool(self.given("stiffness")),
                    "stiffness damping",
                )
            else:
                self.only(
                    "a torsion spring or damper", "link", "against stiffness damping free_angle"
                )
            return self
        kind = self.one_of(*AMOUNTS, "stiffness", "damping")
        needs, may = {
            "force": ("link point" + " angle" * isinstance(self.force, ProfileSpec), ""),
            "torque": ("link", ""),
            "resist": ("link" if self.link else "slider", "stroke"),
            "thrust": ("slider", ""),
            "pressure": ("slider bore", "toward"),
        }[kind]
        self.only(f"a load with '{kind}'", f"{kind} {needs}", f"scale {may}")
        return self
