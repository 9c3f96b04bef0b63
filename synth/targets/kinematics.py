"""Signals at driver travels of our choosing."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from analysis.model.branch import Branch
from analysis.model.laws import Law
from analysis.model.mechanism import Mechanism, driver_travel, with_driver, without_friction
from analysis.model.numbers import Array, as_column
from analysis.solving.batch import run
from analysis.solving.kernel_calls import Batch
from analysis.solving.quadrature import drive_at

_INTERVALS, _HALVINGS = 360, 42


def span_of(mechanism: Mechanism) -> Array:
    """How far the driver travels from its start, as a column."""
    return as_column(abs(driver_travel(mechanism)))


def at_travels(
    mechanism: Mechanism, branch: Branch, signals: Sequence[str], travels: Array
) -> Batch:
    """The signals at these travels of the driver. Rates come out as derivatives by the travel."""
    direction = as_column(np.where(driver_travel(mechanism) < 0, -1.0, 1.0))
    positions = as_column(mechanism.driver.start) + direction * travels
    at = np.stack(np.broadcast_arrays(positions, direction, 0.0), axis=-1)
    return run(
        dataclasses.replace(without_friction(mechanism), loads=()), branch, curves=signals, at=at
    )


def as_driven(
    mechanism: Mechanism, branch: Branch, signals: Sequence[str], travels: Array
) -> Batch:
    """The signals when the driver first has these travels, with its own speed and all loads."""
    shares, law = np.minimum(travels / span_of(mechanism), 1.0), mechanism.driver.law
    at = drive_at(mechanism, shares if law is None else _times_of(law, shares))
    return run(mechanism, branch, curves=signals, at=at)


def _times_of(law: Law, shares: Array) -> Array:
    """The share of the time at which a law first passes each share of its travel."""
    grid = np.linspace(0, 1, _INTERVALS + 1)
    beyond = np.atleast_2d(law(grid[None])[0])[:, None] - shares[..., None]
    passes = beyond[..., :-1] * beyond[..., 1:] <= 0
    # Rounding, or a crest between two times, may leave an end of the travel just out of reach.
    nearest = abs(beyond).argmin(axis=-1)
    first = np.where(passes.any(axis=-1), passes.argmax(axis=-1), nearest)
    low, high = grid[first], grid[first + passes.any(axis=-1)]
    side = np.sign(np.take_along_axis(beyond, first[..., None], axis=-1)[..., 0])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_before = side * (law(middle)[0] - shares) > 0
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return np.where(abs(shares - law(np.ones((1, 1)))[0]) < 1e-14 * (side != 0), 1.0, low)


def at_shares(mechanism: Mechanism, branch: Branch, signals: Sequence[str], shares: Array) -> Batch:
    """The signals at shares of the cycle's time, with a law's changes of speed if there is one."""
    bare = dataclasses.replace(without_friction(mechanism), loads=())
    at_unit_speed = with_driver(
        bare, speed=np.where(driver_travel(mechanism) < 0, -1.0, 1.0), acceleration=0.0
    )
    return run(bare, branch, curves=signals, at=drive_at(at_unit_speed, shares[None]))
