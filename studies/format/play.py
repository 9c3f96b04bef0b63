"""Reads the play of each joint, and the backlash of gears and shafts."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from analysis.model.elasticity import Play
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Number
from studies.format.catalogue import bearings_of
from studies.format.elastic import shafts_of
from studies.format.numbers import Reader, require
from studies.format.schema import LinkageSpec, SearchableSpec


def play_of(file: SearchableSpec, mechanism: Mechanism, read: Reader) -> dict[str, Play]:
    return {key: Play(reach) for key, reach in _reaches(file, mechanism, read)}


def _reaches(
    file: SearchableSpec, mechanism: Mechanism, read: Reader
) -> Iterator[tuple[str, Number]]:
    def stated(key: str, spec: object, name: str, kind: str = "length") -> list[Number]:
        sizes = read.fields(key, spec, **{name: kind})
        return list(require(key, sizes, not_negative=name).values())

    for key, seat, shaft in shafts_of(file, mechanism):
        backlash = stated(key, shaft, "backlash", "length" if seat.slider else "angle")
        yield from ((f"drivers.{seat.name}", each / 2) for each in backlash)
    if not isinstance(file, LinkageSpec):
        return
    for point, part in read.numbers.once("bearings", partial(bearings_of, file)).items():
        if point not in file.pins or file.pins[point].play is None:
            yield f"pins.{point}", read.unless_set(f"pins.{point}.play", part.play, "length")
    for section in ("pins", "sliders", "slots"):
        for name, spec in getattr(file, section).items():
            key = f"{section}.{name}"
            yield from ((key, each) for each in stated(key, spec, "play"))
    for name, contact in file.contacts.items():
        key = f"contacts.{name}"
        yield from ((key, each / 2) for each in stated(key, contact, "backlash"))
