"""The metrics of play that need more than one call of the kernel: knocks and wear."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

import numpy as np

from analysis.model.branch import Branch
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.knocks import contacts_of
from synth.wear import WearDuty, when_worn


@dataclass(frozen=True)
class ContactMargin:
    """The least margin of these joints against losing contact, which is 1 at the edge."""

    joints: tuple[str, ...]
    kind: ClassVar[str] = "ratio"
    on_demand: ClassVar[bool] = True
    cost: ClassVar[int] = 16

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        contacts = contacts_of(mechanism, branch, self.joints)[1]
        return reduce(np.minimum, [contact.margin for contact in contacts])


@dataclass(frozen=True)
class WearDepth:
    joint: str
    duty: WearDuty
    kind: ClassVar[str] = "length"
    on_demand: ClassVar[bool] = True
    sampled: ClassVar[bool] = True

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        wear = self.duty.wear(mechanism, branch)
        return wear[self.joint].depth if self.joint in wear else np.array([np.nan])


@dataclass(frozen=True)
class WornPlay:
    """The peak of a signal of lost motion, at the end of the duty."""

    signal: str
    kind: str
    duty: WearDuty
    on_demand: ClassVar[bool] = True
    sampled: ClassVar[bool] = True

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        worn, metric = when_worn(mechanism, self.duty.wear(mechanism, branch)), f"{self.signal}.max"
        return run(worn, branch, [metric]).metrics[metric]
