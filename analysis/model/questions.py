"""The signals and events that a study defines for itself."""

from __future__ import annotations

from dataclasses import dataclass, field

from analysis.model.numbers import FIXED


@dataclass(frozen=True)
class Questions:
    position_unit: float = field(default=1.0, metadata=FIXED)
    """The unit, in SI, of the driver's positions in the names of metrics."""
