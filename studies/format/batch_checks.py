"""Checks that one design meets only once its mechanism is whole, made for those of a batch."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from analysis.model.contacts import Belt
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Number
from analysis.structure.contact_supports import misfits, pulleys_overlap
from studies.format.design_variables import disc_stock
from studies.format.faults import note
from studies.format.numbers import Reader
from studies.format.schema import SearchableSpec
from synth.parts.build_rules import ToBeBuilt


def refuse_as_a_whole(spec: SearchableSpec, mechanism: Mechanism, read: Reader) -> None:
    for is_wrong in filter(np.ndim, _faults(mechanism)):
        note(is_wrong)
    # The stock of a counterweight is no part of the mechanism, but reading it checks it.
    for link in spec.counterweights:
        keys = [key for key in read.numbers.own if key.startswith(f"counterweights.{link}.")]
        if any(map(read.changes, keys)):
            disc_stock(link, spec, read, mechanism, None)


def _faults(mechanism: Mechanism) -> Iterator[Number]:
    driver = mechanism.driver
    if driver.steps > 1 and driver.end is not None:
        yield driver.end == driver.start
    for contact in mechanism.contacts.values():
        yield from (is_wrong for is_wrong, _ in misfits(mechanism, contact))
        if isinstance(contact, Belt):
            yield pulleys_overlap(mechanism, contact)
    for pin in mechanism.pins.values() if isinstance(mechanism, ToBeBuilt) else ():
        yield pin.radius == 0
