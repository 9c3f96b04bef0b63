"""The signals and events that a study defines for itself."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from studies.format.schema.base import Name, Num, Section


class EventSpec(Section):
    """A moment of the cycle."""

    at: Num | None = None


Signals = Annotated[dict[Name, str], Field(max_length=100)]
Events = Annotated[dict[Name, EventSpec], Field(max_length=100)]
