"""The speeds at whose reversal a load jumps: those of friction, and of loads that resist motion.

Even samples miss such a jump by up to half a step. That is a small error in a mean but not in its
slope, since a change of design moves the jump and no sample sees it move.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from analysis.lanes.value import is_zero
from analysis.model.drives import Driver
from analysis.model.loads import GasStrut, Over, Resist, ResistTurning, Table, profiles_of
from analysis.model.mechanism import GROUND, Mechanism


@dataclass(frozen=True)
class DividedAtReversals(Driver):
    """A driver whose cycle has a breakpoint at every reversal, as it has at a table's rows."""


def divided_at_reversals(mechanism: Mechanism) -> Mechanism:
    driver = mechanism.driver
    fields = {each.name: getattr(driver, each.name) for each in dataclasses.fields(Driver)}
    fields["resolve"] = True
    return dataclasses.replace(mechanism, driver=DividedAtReversals(**fields))


def has_reversals(mechanism: Mechanism) -> bool:
    return any(reversing_pairs(mechanism)) or bool(list(reversing_travels(mechanism)))


def reversing_pairs(mechanism: Mechanism) -> Iterator[tuple[str, str]]:
    """The pairs of links between which a torque opposes their turning."""
    driver, owners = mechanism.driver, mechanism.pinned()
    pairs = [(load.link, GROUND) for load in mechanism.loads if isinstance(load, ResistTurning)]
    for point, pin in mechanism.pins.items():
        if not (is_zero(pin.friction) or is_zero(pin.radius)):
            pairs += itertools.combinations(owners.get(point, ()), 2)
    is_steady = driver.law is None and not mechanism.drives
    for pair in dict.fromkeys(pairs):
        if not (is_steady and set(pair) == {driver.link, driver.against}):
            yield pair


def reversing_travels(mechanism: Mechanism) -> Iterator[Over]:
    """The slides and distances along which a force depends on the direction of travel."""
    yield from (name for name, slider in mechanism.sliders.items() if not is_zero(slider.friction))
    for load in mechanism.loads:
        if isinstance(load, Resist):
            yield load.slider
        elif isinstance(load, GasStrut) and not is_zero(load.friction):
            yield load.first[1], load.second[1]
    for table in profiles_of(mechanism.loads):
        if isinstance(table, Table) and table.back is not None:
            yield table.over
