"""Motion alone, at driver travels of our choosing."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from analysis.batch import Batch, run
from analysis.branch import Branch
from analysis.fields import Array, Number
from analysis.model import Mechanism, without_friction


def span_and_direction(mechanism: Mechanism) -> tuple[Number, Number]:
    """How far the driver travels from its start, and which way, as columns."""
    driver = mechanism.driver
    sweep = (
        math.tau * driver.turns * np.where(driver.speed < 0, -1, 1)
        if driver.end is None
        else driver.end - driver.start
    )
    return np.reshape(np.abs(sweep), (-1, 1)), np.reshape(np.where(sweep < 0, -1.0, 1.0), (-1, 1))


def at_travels(
    mechanism: Mechanism, branch: Branch, signals: Sequence[str], travels: Array
) -> Batch:
    """Velocities and accelerations come out as derivatives by the travel."""
    direction = span_and_direction(mechanism)[1]
    positions = np.reshape(mechanism.driver.start, (-1, 1)) + direction * travels
    at = np.stack(np.broadcast_arrays(positions, direction, 0.0), axis=-1)
    return run(
        dataclasses.replace(without_friction(mechanism), loads=()), branch, curves=signals, at=at
    )
