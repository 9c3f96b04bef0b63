"""Which link has the play at a pin."""

from __future__ import annotations

from dataclasses import dataclass

from analysis.model.elasticity import Play
from analysis.model.mechanism import Mechanism


@dataclass(frozen=True)
class BuiltPlay(Play):
    """The play at a pin that a build fixes in `carrier`, which need not be its first link."""

    carrier: str


def carrier_and_bores(mechanism: Mechanism) -> dict[str, tuple[str, list[str]]]:
    """By point, the link in which the pin is fixed, and the real links that turn on it."""
    riders, found = mechanism.riders, {}
    for point, links in mechanism.pinned().items():
        play = mechanism.play.get(f"pins.{point}")
        carrier = play.carrier if isinstance(play, BuiltPlay) else links[0]
        found[point] = carrier, [link for link in links if link not in (carrier, *riders)]
    return found
