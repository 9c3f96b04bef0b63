"""How far a linkage that cannot make its travel does move."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from analysis.model.drives import moves_alone
from analysis.model.errors import InputError
from analysis.model.mechanism import driver_travel, with_driver, without_friction
from analysis.solving.batch import run
from analysis.solving.diagnosis import driver_range, explain
from analysis.solving.kernel_calls import Status
from studies.format.model import Model
from studies.work.replay import Replay

_STEPS = 120
_END_MARGIN = 2e-3
"""The share of the range left out at each end, since speeds have no bound at the stop itself."""


class LimitedTravel(NamedTuple):
    error: InputError
    within: Replay | None
    """The linkage's motion from stop to stop, if it has any."""


def limited_travel(model: Model, signals: list[str]) -> LimitedTravel:
    mechanism, branch = model.mechanism, model.family().branches[0]
    try:
        with model.in_own_units():
            raise explain(mechanism, branch, run(mechanism, branch))
    except InputError as raised:
        error = raised
    reach = driver_range(mechanism, branch) if moves_alone(mechanism.drives) else None
    if reach is None or not any(map(math.isfinite, reach)):
        return LimitedTravel(error, None)
    start, span = mechanism.driver.start, abs(driver_travel(mechanism))
    low, high = np.clip(reach, start - span, start + span).tolist()
    inset = _END_MARGIN * (high - low)
    ends = {"start": low + inset, "end": high - inset, "law": None, "resolve": False}
    within = with_driver(without_friction(mechanism), **ends, steps=_STEPS)
    batch = run(within, branch, curves=signals)
    curves = {name: curve[0] for name, curve in batch.curves.items()}
    return LimitedTravel(error, Replay(within, curves) if batch.status[0] == Status.OK else None)
