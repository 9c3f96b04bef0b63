"""The gear train of a study file."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from studies.format.schema.base import Name, Num, Pair, Section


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
