"""The study file's format. It also gives the JSON Schema that editors use."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, model_validator

from analysis.model.errors import InputError
from studies.format.schema.base import (
    BY_FORM,
    ORIGIN,
    PLAIN,
    TABLE,
    Name,
    Num,
    Pair,
    Section,
    Whole,
    checked,
)
from studies.format.schema.build import BuildSpec, MaterialSpec
from studies.format.schema.catalogue import CatalogueSpec
from studies.format.schema.contacts import ContactSpec
from studies.format.schema.driver import DriverSpec
from studies.format.schema.duty import DutySpec
from studies.format.schema.elastic import ElasticSpec
from studies.format.schema.engine import EngineBearingSpec, EngineSpec
from studies.format.schema.extra_results import (
    HarmonicsSpec,
    InspectSpec,
    LeverageSpec,
    StaticsSpec,
)
from studies.format.schema.field import FieldSpec
from studies.format.schema.flywheel import FlywheelSpec, LoneFlywheelSpec
from studies.format.schema.loads import LoadSpec
from studies.format.schema.mechanism import (
    CylinderSpec,
    LinkSpec,
    PinSpec,
    SliderSpec,
    SlotSpec,
    UnitsSpec,
)
from studies.format.schema.motion import MotionSpec
from studies.format.schema.motor import MotorSpec
from studies.format.schema.mounts import MountsSpec
from studies.format.schema.questions import Events, Signals
from studies.format.schema.rotor import RotorSpec
from studies.format.schema.search import (
    BodySpec,
    CaseSpec,
    ConstraintSpec,
    CounterweightSpec,
    SearchSpec,
    Tolerance,
    Variable,
)
from studies.format.schema.servo import ServoSpec
from studies.format.schema.springs import SpringSpec
from studies.format.schema.targets import TargetsSpec
from studies.format.schema.train import TrainSpec

FORMAT = 1
_Drivers = Annotated[list[DriverSpec], Field(min_length=1, max_length=12)]

_NOT_FOR_AN_ENGINE = {
    **dict.fromkeys(("links", "driver"), "[engine] stands in for the links and the driver"),
    **dict.fromkeys(("build", "duty", "bodies"), "its file gives the links no shapes"),
    **dict.fromkeys(("servo", "servos", "motion"), "it runs at a steady speed, and follows no law"),
    "springs": "its file has no points to fix one to",
}
_WITHOUT_A_LINKAGE = ("rotor", "field", "train")


class FileSpec(Section):
    """What every kind of study file has."""

    format: Whole = FORMAT
    name: str = Field(default="", max_length=300)
    units: UnitsSpec = Field(default_factory=UnitsSpec)
    parameters: dict[Name, Num] = Field(default={}, max_length=1000)

    @model_validator(mode="before")
    @classmethod
    def _format_first(cls, data: Any) -> Any:
        # A later format has keys that this one does not know; its number is the real cause.
        if isinstance(data, dict) and type(data.get("format")) is int and data["format"] != FORMAT:
            raise ValueError(
                f"the file has format {min(data['format'], 10**9)}, but this Linkwright reads "
                f"format {FORMAT}. Upgrade Linkwright."
            )
        return data


class SearchableSpec(FileSpec):
    """What a linkage's file and an engine's share."""

    assembly: dict[Name, Pair] = {}
    flywheel: FlywheelSpec | None = None
    motor: MotorSpec | None = None
    mounts: MountsSpec | None = None
    elastic: ElasticSpec | None = None
    statics: StaticsSpec | None = None
    harmonics: HarmonicsSpec = Field(default_factory=HarmonicsSpec)
    inspect: InspectSpec | None = None
    signals: Signals = {}
    events: Events = {}
    variables: dict[str, Variable] = Field(default={}, max_length=200)
    counterweights: dict[Name, CounterweightSpec] = {}
    bodies: dict[Name, BodySpec] = {}
    targets: TargetsSpec = Field(default_factory=TargetsSpec)
    search: SearchSpec = Field(default_factory=SearchSpec)
    constraints: dict[str, ConstraintSpec] = Field(default={}, max_length=200)
    cases: dict[Name, CaseSpec] = Field(default={}, max_length=32)
    tolerances: dict[str, Tolerance] = Field(default={}, max_length=200)


class LinkageSpec(SearchableSpec):
    """A mechanism, and optionally a search over it."""

    gravity: Pair = ORIGIN
    moment_about: Any = Field(
        default=ORIGIN, description="A point of the ground by name, or [x, y]."
    )
    points: dict[Name, Pair] = Field(default={}, max_length=1000)
    links: dict[Name, LinkSpec]
    angles: dict[str, Num] = Field(
        default={}, max_length=1000, description="Rough angles at the start, to count turns from."
    )
    sliders: dict[Name, SliderSpec] = {}
    slots: dict[Name, SlotSpec] = {}
    cylinders: dict[Name, CylinderSpec] = {}
    pins: dict[Name, PinSpec] = {}
    contacts: dict[Name, ContactSpec] = {}
    driver: Annotated[Annotated[_Drivers, PLAIN] | Annotated[DriverSpec, TABLE], BY_FORM]
    loads: list[LoadSpec] = []
    materials: dict[Name, MaterialSpec] = {}
    build: BuildSpec | None = None
    duty: DutySpec | None = None
    catalogue: CatalogueSpec | None = None
    motion: MotionSpec | None = None
    servo: ServoSpec | None = None
    servos: dict[Name, ServoSpec] = Field(
        default={}, description="By the link or slide at which each one's effort acts."
    )
    springs: dict[Name, SpringSpec] = Field(default={}, max_length=12)
    leverage: dict[Name, LeverageSpec] = Field(default={}, max_length=20)

    @property
    def drivers(self) -> dict[str, DriverSpec]:
        """The drivers by their keys, such as `driver` or `driver[1]`."""
        if isinstance(self.driver, list):
            return {f"driver[{index}]": each for index, each in enumerate(self.driver)}
        return {"driver": self.driver}

    @property
    def first_driver(self) -> DriverSpec:
        return next(iter(self.drivers.values()))


class EngineFileSpec(SearchableSpec):
    """An engine or compressor, and optionally a search over it."""

    engine: EngineSpec
    gravity: Pair = ORIGIN
    pins: dict[Name, EngineBearingSpec] = Field(
        default={}, description="By point, or as mains, big_ends and small_ends."
    )
    loads: list[LoadSpec] = []

    @model_validator(mode="before")
    @classmethod
    def _not_a_linkage(cls, data: Any) -> Any:
        for name, reason in _NOT_FOR_AN_ENGINE.items():
            if isinstance(data, dict) and data.get(name) is not None:
                raise ValueError(f"an engine takes no [{name}], since {reason}.")
        return data


class MachineSpec(FileSpec):
    """Things that are worked out without a linkage."""

    rotor: RotorSpec | None = None
    field: FieldSpec | None = None
    train: TrainSpec | None = None
    flywheel: LoneFlywheelSpec | None = None


def spec_of(document: Mapping[str, Any]) -> LinkageSpec | EngineFileSpec | MachineSpec:
    if not {"engine", "links"}.isdisjoint(document):
        for name in (name for name in _WITHOUT_A_LINKAGE if name in document):
            raise InputError(
                "is worked out apart from any linkage or engine, which would not feel it. Give it "
                "a file of its own.",
                name,
            )
    elif not {*_WITHOUT_A_LINKAGE, "flywheel"}.isdisjoint(document) and "driver" not in document:
        for name in (name for name in ("search", "variables") if name in document):
            raise InputError("a study without a linkage or an engine can only be analyzed.", name)
        return checked(MachineSpec, document)
    if "engine" in document:
        return checked(EngineFileSpec, document)
    return checked(LinkageSpec, document)


def json_schema() -> dict[str, Any]:
    schema = TypeAdapter(LinkageSpec | EngineFileSpec | MachineSpec).json_schema()
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Linkwright study",
        **schema,
    }
