"""The sections of a study file for drives, engines, rotors and gear trains, and for
what to report.
"""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from studies.schema.base import FromFile, Name, Num, Pair, Section, Whole
from studies.schema.loads import ProfileSpec


class FlywheelSpec(Section):
    """The `inertia` that is there, the `fluctuation` of speed allowed, and the wheel's stock."""

    inertia: Num = 0.0
    fluctuation: Num | None = None
    density: Num = "7200 kg/m^3"
    diameter: Num | None = None
    thickness: Num | None = None


class LoneFlywheelSpec(FlywheelSpec):
    """A flywheel for a shaft whose driving torque is known, under a steady load."""

    torque: ProfileSpec
    speed: Num


class MotorSpec(FromFile):
    """A torque-speed curve at a shaft that turns `ratio` times as fast as the driver."""

    speeds: list[Num] = []
    torques: list[Num] = []
    ratio: Num = 1.0
    inertia: Num = 0.0


class StaticsSpec(Section):
    """Asks for the holding effort, and for the mechanical advantage to this link or slider."""

    link: Name | None = None
    slider: Name | None = None


class HarmonicsSpec(Section):
    orders: list[Annotated[float, Field(gt=0, lt=1000)]] | None = Field(default=None, max_length=48)


class InspectSpec(Section):
    """Asks for the hand checks at one position of the driver, with the circles of this link."""

    at: Num | None = None
    link: Name | None = None


def as_order(value: Any) -> Any:
    parts = value.replace(",", "-").split("-") if isinstance(value, str) else None
    return (
        [int(part) for part in parts]
        if parts and all(part.strip().isdecimal() for part in parts)
        else value
    )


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
        BeforeValidator(
            lambda n: (
                [f"{360 * i / n!r} deg" for i in range(n)] if type(n) is int and 0 < n <= 360 else n
            )
        ),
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


class TrialSpec(Section):
    """A run with a trial weight. Each reading is [amplitude, phase]."""

    plane: Name
    mass: Num
    angle: Num = 0.0
    readings: list[Pair]
    kept: bool = False


class FieldSpec(Section):
    """The first run's readings, and the trials.

    `phase` says how readings turn when a weight is moved.
    """

    readings: list[Pair] = Field(min_length=1, max_length=100)
    trials: list[TrialSpec] = Field(min_length=1, max_length=100)
    phase: Literal["same", "opposite"] = "same"


class MeshSpec(Section):
    """Two members in mesh, their axes held by `carrier`. With `internal`, one gear is a ring."""

    gears: Annotated[list[Name], Field(min_length=2, max_length=2)]
    teeth: Pair
    carrier: Name = "ground"
    internal: bool = False


class TrainSpec(Section):
    """Known speeds, 0 for a member that is held; known torques; and the member that is loaded."""

    meshes: list[MeshSpec] = Field(min_length=1, max_length=100)
    speeds: dict[Name, Num] = Field(min_length=1)
    torques: dict[Name, Num] = {}
    output: Name | None = None
