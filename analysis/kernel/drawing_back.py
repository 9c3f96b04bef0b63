"""What a displacement adds in the second order: a link that bends or turns reaches less far.

Slender links stretch so little that this can be most of a pin's deflection. It is added to the
deflections alone: it is taken to bring no inertia forces.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from analysis.kernel.beam_shapes import RIGID
from analysis.kernel.flexing import Displacement, Flexing, LinkFrame, Stations, Vector
from analysis.kernel.linear_systems import dot
from analysis.kernel.link_loads import StationKey
from analysis.kernel.motion import power
from analysis.kernel.plane import NOTHING, Action, Vec
from analysis.lanes.value import Real, clamp
from analysis.model.mechanism import GROUND

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class DrawingBack:
    """`curvatures` has what the turning of a constraint's own action adds to it, by its row."""

    def __init__(
        self, flexing: Flexing, moved: Displacement, curvatures: Mapping[int, Real]
    ) -> None:
        self._frames, self._moved = flexing.frames, moved
        self.twists = {GROUND: NOTHING}
        """How each link must move as a whole for the joints to hold again."""

        def gap(row: int) -> Real:
            constraint = flexing.constraints[row]
            opened = self.along(constraint.action, flexing.stations(constraint))
            return -opened - curvatures.get(row, 0.0)

        flexing.close_joints(self.twists, gap)

    def along(self, action: Action, stations: Stations) -> Real:
        moved = power({link: action[link] for link in stations}, self.twists)
        return sum((action[n].linear.dot(self._within(n, at)) for n, at in stations.items()), moved)

    def at(self, link: str, station: StationKey) -> Vec:
        frame = self._frames[link]
        whole = frame.coordinates(self.twists[link], [0.0] * frame.layout.modes)
        return frame.twist_at(station, whole).linear + self._within(link, station)

    def _within(self, link: str, station: StationKey) -> Vec:
        frame = self._frames[link]
        return _drawn_back(frame, frame.place(station), self._moved.links[link]).turned(frame.turn)


def _drawn_back(frame: LinkFrame, place: Vec, coordinates: Vector) -> Vec:
    """By half the beam's squared slopes up to the place, and by its arm's turning."""
    start = coordinates[RIGID - 1]
    if not frame.layout.modes:
        return place * (-0.5 * start * start)

    def squared_slope(x: Real) -> Real:
        slope = start + dot(frame.modes_at(Vec(x, 0.0))[2], coordinates[RIGID:])
        return slope * slope

    reach = clamp(place.x, 0.0, frame.beam.length)
    slopes = [squared_slope(reach * float(0.5 + 0.5 * node)) for node in _NODES]
    shortened = Vec(reach * dot((0.5 * _WEIGHTS).tolist(), slopes), 0.0)
    return (shortened + Vec(place.x - reach, place.y) * squared_slope(reach)) * -0.5
