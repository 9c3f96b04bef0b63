"""The main bearings of a crankshaft, which in the plane are one pin."""

from __future__ import annotations

from dataclasses import dataclass, field

from analysis.model.mechanism import Pin
from analysis.model.numbers import POSITIVE, Number


@dataclass(frozen=True, kw_only=True)
class MainBearings(Pin):
    """A row of like bearings, `spacing` apart along the shaft of `link` and centred on plane 0.

    Each rubs under its own load. Those loads do not cancel, even where their resultant does.
    """

    link: str
    count: int
    spacing: Number = field(metadata=POSITIVE)
