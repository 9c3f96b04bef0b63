"""The engine or compressor of a study file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from studies.format.schema.base import Name, Num, Pair, Section, Whole
from studies.format.schema.loads import ProfileSpec


def as_order(value: Any) -> Any:
    parts = value.replace(",", "-").split("-") if isinstance(value, str) else None
    if parts and all(part.strip().isdecimal() for part in parts):
        return [int(part) for part in parts]
    return value


Order = Annotated[
    list[Whole], BeforeValidator(as_order), WithJsonSchema({"type": ["array", "string"]})
]


class RodSpec(Section):
    """`centre` is from the big end. Without `inertia`, the rod acts as two masses at its ends."""

    length: Num
    mass: Num = 0.0
    centre: Num | None = None
    inertia: Num | None = None


class LinkRodSpec(RodSpec):
    """The rods that are hinged on a master rod, at `knuckle` from its big end."""

    knuckle: Num


class ShaftSpec(Section):
    """A balance shaft that turns `order` times as fast as the crank; backwards if negative."""

    order: Whole = Field(ge=-8, le=8)
    unbalance: Num
    phase: Num = "180 deg"
    at: Pair | None = None
    plane: Num = 0.0


class EngineDiscSpec(Section):
    """A fixed counterweight, by its mass or by its plate. Its centre is in its link's frame."""

    link: Name = "crank"
    centre: Pair
    radius: Num = 0.0
    mass: Num | None = None
    thickness: Num | None = None
    density: Num | None = None
    plane: Num = Field(default=0.0, description="Along the shaft, from its link's middle.")

    @model_validator(mode="after")
    def _mass_or_plate(self) -> Self:
        if self.mass is not None:
            self.only("a disc given by its mass", "centre mass", "link radius plane")
        else:
            self.only("a disc without a mass", "centre radius thickness density", "link plane")
        return self


class EngineBearingSpec(Section):
    """The friction of one bearing, or of each of a kind."""

    radius: Num = 0.0
    friction: Num = 0.0
    static_friction: Num | None = None
    viscous: Num = 0.0

    @model_validator(mode="after")
    def _at_a_radius(self) -> Self:
        if self.given("friction", "static_friction") and not self.given("radius"):
            raise ValueError("friction acts at the pin's radius; give radius too.")
        return self


class EngineSpec(Section):
    """Slider-cranks on one shaft."""

    layout: Literal["inline", "v", "w", "x", "flat", "opposed", "radial"] = "inline"
    cylinders: Whole = Field(ge=1, le=36)
    bank_angle: Num | None = None
    rows: Whole = Field(default=1, ge=1)
    spacing: Num | None = None
    throws: list[Num] | None = None
    strokes: Literal[2, 4] = 4
    firing_order: Order | None = None
    firing_orders: Any = Field(
        default=None, description='For a search: "any", or a list of orders.'
    )
    lead: Num = 0.0
    speed: Num
    steps: Whole | None = None
    crank: Num
    rod: RodSpec
    link_rod: LinkRodSpec | None = None
    piston_mass: Num
    throw_mass: Num = 0.0
    balance_factor: Num | None = None
    shafts: list[ShaftSpec] = Field(default=[], max_length=8)
    discs: list[EngineDiscSpec] = Field(default=[], max_length=100)
    friction: Num = 0.0
    bore: Num | None = None
    pressure: ProfileSpec | None = None

    @model_validator(mode="after")
    def _fits_its_layout(self) -> Self:
        belongs = {
            "bank_angle": ("v", "w", "x"),
            "rows": ("radial",),
            "lead": ("opposed",),
            "link_rod": ("v", "w", "x", "radial"),
        }
        for key in self.given(*belongs):
            if self.layout not in belongs[key]:
                raise ValueError(f"a '{self.layout}' layout takes no {key}.")
        if self.layout in belongs["bank_angle"] and self.bank_angle is None:
            raise ValueError(f"a '{self.layout}' layout needs bank_angle.")
        if self.pressure is not None and (
            self.bore is None or self.pressure.given("harmonics", "over", "period")
        ):
            raise ValueError(
                "pressure needs bore, and is a table against the crank's angle from firing top "
                "dead centre."
            )
        if len(self.given("firing_order", "firing_orders")) == 2 or any(
            not shaft.order for shaft in self.shafts
        ):
            raise ValueError(
                "give firing_order or firing_orders, not both; and no shaft an order of 0."
            )
        return self
