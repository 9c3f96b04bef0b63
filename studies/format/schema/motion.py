"""The section that frees a driver's law, or asks about it."""

from __future__ import annotations

from typing import Annotated

from pydantic import Discriminator, Field

from studies.format.schema.base import PLAIN, TABLE, Name, Num, Section

_BY_LIST = Discriminator(lambda value: (TABLE if isinstance(value, list) else PLAIN).tag)


class PassSpec(Section):
    """A time from the start, at which a signal is to be known."""

    time: Num
    of: str = "driver"


class MotionSpec(Section):
    """With `free`, a search chooses the law of each driver that moves, or of those listed."""

    free: Annotated[Annotated[list[Name], TABLE] | Annotated[bool, PLAIN], _BY_LIST] = False
    passes: dict[Name, PassSpec] = Field(default={}, max_length=20)
