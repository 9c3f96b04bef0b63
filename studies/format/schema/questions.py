"""The signals and events that a study defines for itself."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from studies.format.schema.base import Name, Num, Section, Whole


class EventSpec(Section):
    """A moment of the cycle: a position of the driver, or a signal's crossing or extreme."""

    at: Num | None = None
    of: Name | None = None
    rises: Num | None = None
    falls: Num | None = None
    extreme: Literal["max", "min"] | None = None
    nth: Annotated[Whole, Field(ge=1, le=999)] | None = None
    after: Name | None = None

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        kind = self.one_of("at", "rises", "falls", "extreme")
        if kind == "at":
            self.only("an event with 'at'", "at")
        else:
            self.only(f"an event with '{kind}'", f"of {kind}", "nth after")
        return self


Signals = Annotated[dict[Name, str], Field(max_length=100)]
Events = Annotated[dict[Name, EventSpec], Field(max_length=100)]
