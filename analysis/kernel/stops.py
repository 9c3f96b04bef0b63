"""How near a pin comes to the end of its curved slot, and a gas strut to the end of its stroke."""

from __future__ import annotations

from analysis.kernel.poses import Poses
from analysis.lanes.value import Real, minimum, select
from analysis.model.mechanism import CurvedSlot, stops_of

TOUCHING = 1e-4
"""An end may be passed by this share of the travel, which rounded input needs."""
_CLEAR = 0.15
_SLOPE = 1e-4


def stop_margin(placed: Poses, key: str) -> Real:
    """Positive between the ends, and otherwise negative by the share of the travel beyond one.

    Nearing an end does not sharpen the motion, as nearing a dead position does. So between the
    ends the margin is almost level. It slopes only enough for the survey to find its lowest point.
    """
    stop = stops_of(placed.design.mechanism)[key]
    if isinstance(stop, CurvedSlot):
        share = placed.slot_parameter(stop) / stop.curve.span
    else:
        share = (stop.longest - placed.apart(stop.first, stop.second)[0]) / stop.stroke
    room = minimum(share, 1.0 - share)
    return select(room > -TOUCHING, _CLEAR + _SLOPE * room, room)
