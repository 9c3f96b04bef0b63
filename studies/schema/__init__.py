"""The study file's format. It also gives the JSON Schema that editors use."""

from __future__ import annotations

from typing import Any

from pydantic import Field, model_validator

from studies.schema.base import ORIGIN, Name, Num, Pair, Section, Whole
from studies.schema.mechanism import DriverSpec, LinkSpec, LoadSpec, PinSpec, SliderSpec, UnitsSpec
from studies.schema.search import (
    BodySpec,
    CaseSpec,
    ConstraintSpec,
    CounterweightSpec,
    SearchSpec,
    Tolerance,
    Variable,
)
from studies.schema.targets import TargetsSpec

FORMAT = 1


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
        if isinstance(data, dict) and data.get("format", FORMAT) != FORMAT:
            raise ValueError(
                f"the file has format {str(data['format'])[:20]}, but this Linkwright reads format {FORMAT}. "
                "Upgrade Linkwright."
            )
        return data


class SearchableSpec(FileSpec):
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
    links: dict[Name, LinkSpec]
    sliders: dict[Name, SliderSpec] = {}
    pins: dict[Name, PinSpec] = {}
    driver: DriverSpec
    assembly: dict[Name, Pair] = {}
    loads: list[LoadSpec] = []


def json_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **LinkageSpec.model_json_schema(),
        "title": "Linkwright study",
    }
