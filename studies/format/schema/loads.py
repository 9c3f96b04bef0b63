"""The loads of a study file."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.model.errors import unknown
from studies.format.schema.base import (
    BY_FORM,
    PLAIN,
    TABLE,
    Between,
    FromFile,
    Name,
    Num,
    NumOrPair,
    Section,
)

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
    head: Num | None = Field(
        default=None, description="With it, `at` is the volume, which is nil at this position."
    )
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
                "over head period decimal sheet columns at values",
            )
        return self


Amount = Annotated[Annotated[Num, PLAIN] | Annotated[ProfileSpec, TABLE], BY_FORM]


Vector = Annotated[Annotated[NumOrPair, PLAIN] | Annotated[ProfileSpec, TABLE], BY_FORM]


class LoadSpec(Section):
    """A force, a torque, a resistance to motion, a thrust or pressure, a strut or a spring."""

    link: Name | None = None
    point: Name | None = None
    slider: Name | None = None
    slot: Name | None = None
    cylinder: Name | None = None
    turns_with_link: bool = False
    external: bool = Field(
        default=False, description="Whether it comes from outside, so that the mounts feel it."
    )
    force: Vector | None = None
    angle: Num | None = None
    torque: Amount | None = None
    resist: Amount | None = None
    stroke: Num = Field(
        default="both",
        description="When it acts: forward, return or both; for a force also with or against it. "
        "Of a gas strut, its length of stroke.",
    )
    stroke_of: Name | None = Field(
        default=None, description="The link, slider, slot or cylinder whose stroke is meant."
    )
    thrust: Amount | None = None
    pressure: Amount | None = None
    bore: Num | None = None
    toward: Literal["falling", "rising"] = "falling"
    scale: Num = 1.0
    between: Between | None = None
    against: Name = "ground"
    stiffness: Num = 0.0
    damping: Num = 0.0
    free_length: Num = 0.0
    free_angle: Num = 0.0
    name: Name | None = Field(default=None, description="Of a gas strut, for its signals.")
    extended_length: Num | None = Field(default=None, description="Of a gas strut, eye to eye.")
    progression: Num | None = Field(default=None, description="Of a gas strut: F2 over F1.")
    friction: Num = Field(default=0.0, description="Of a gas strut: F3 less F1.")
    count: Num = Field(default=1.0, description="Of equal gas struts, side by side.")

    @property
    def is_gas_strut(self) -> bool:
        own = self.given("extended_length", "progression", "stroke", "friction", "count")
        return self.between is not None and bool(own)

    @property
    def slide(self) -> str | None:
        return self.slider or self.slot or self.cylinder

    def kind_of(self, amount: str) -> str:
        if amount == "resist" and self.link:
            return "torque"
        return "force" if amount in ("resist", "thrust") else amount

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
        if self.is_gas_strut:
            needs = "between force stroke extended_length progression"
            self.only("a gas strut", needs, "name friction count")
            if not isinstance(self.force, float | str):
                raise ValueError("a gas strut's force is one number: F1 of its catalogue.")
            return self
        if kind == "force" and self.between is not None:
            if isinstance(self.force, tuple) or getattr(self.force, "harmonics", None):
                raise ValueError("a strut's force is one number, or a table over its length.")
            self.only("a strut", "between force", "scale")
            return self
        if kind == "force" and isinstance(self.force, float | str) and self.angle is None:
            raise ValueError("give the force as [x, y], or as one number with its angle.")
        slide = [*self.given("slot", "cylinder"), "slider"][0]
        needs, may = {
            "force": (
                "link point" + " angle" * (not isinstance(self.force, tuple)),
                "turns_with_link external stroke stroke_of",
            ),
            "torque": ("link", "point external stroke stroke_of"),
            "resist": ("link", "stroke point external") if self.link else (slide, "stroke"),
            "thrust": (slide, "stroke stroke_of"),
            "pressure": (
                slide + " bore" * (not self.cylinder),
                "stroke stroke_of" + " toward" * (not self.cylinder),
            ),
        }[kind]
        self.only(f"a load with '{kind}'", f"{kind} {needs}", f"scale {may}")
        self._check_stroke(kind)
        return self

    def _check_stroke(self, kind: str) -> None:
        strokes = ["forward", "return", "both", *["with", "against"] * (kind == "force")]
        if self.stroke not in strokes:
            error = unknown("stroke", str(self.stroke), strokes)
            error.key = "stroke"
            raise error
        is_of_a_part = self.stroke in ("forward", "return")
        if self.stroke_of is not None and not is_of_a_part:
            raise ValueError('stroke_of needs stroke = "forward" or "return".')
        if kind == "force" and is_of_a_part and self.stroke_of is None:
            raise ValueError(
                'say whose stroke with stroke_of. Or give stroke = "against", for a force that '
                'acts while its point moves against it, or "with".'
            )
