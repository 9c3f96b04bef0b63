"""The section that frees a driver's law, or asks about it."""

from __future__ import annotations

from pydantic import Field

from studies.format.schema.base import Name, Num, Section


class PassSpec(Section):
    """A time from the start, at which a signal is to be known."""

    time: Num
    of: str = "driver"


class MotionSpec(Section):
    """With `free`, a search chooses the law."""

    free: bool = False
    passes: dict[Name, PassSpec] = Field(default={}, max_length=20)
