"""Where a cycle is sampled, and what each sample weighs.

A place in the cycle is a share of it, from 0 to 1: of the driver's travel, or under a motion law of
the time. Arrays have a row for each design, or one for all.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from analysis.model.contacts import Cam
from analysis.model.drives import Driver
from analysis.model.loads import Series, profiles_of
from analysis.model.mechanism import Mechanism, driver_travel
from analysis.model.numbers import Array, as_column
from analysis.structure.validation import MAX_STEPS

STEPS_A_TURN = 360
NUDGE = 1e-9
"""A sample at a break lies this share of the cycle inside its interval, clear of any step there."""
_STEPS_A_PERIOD = 12
_STEPS_A_RISE = 20


class Nodes(NamedTuple):
    """The places of samples, as shares of the cycle, and their weights in a mean."""

    shares: Array
    weights: Array
    """The samples' weights, which add up to one."""


def even_nodes(driver: Driver) -> Nodes:
    repeats = driver.end is None or (driver.law is not None and driver.law.repeats)
    shares = np.linspace(0, 1, driver.steps, endpoint=not repeats)[None]
    return Nodes(shares, np.full_like(shares, 1 / driver.steps))


def simpson(breaks: Array, intervals: int) -> Nodes:
    """Simpson's rule, with three samples to an interval. Even intervals are divided at `breaks`."""
    even = np.broadcast_to(np.linspace(0, 1, intervals + 1), (len(breaks), intervals + 1))
    edges = np.sort(np.hstack([even, breaks]), axis=1)
    left, width = edges[:, :-1], np.diff(edges, axis=1)
    inset = np.minimum(NUDGE, width / 4)
    shares = np.stack([left + inset, left + width / 2, left + width - inset], axis=-1)
    weights = width[..., None] * np.array([1, 4, 1]) / 6
    return Nodes(shares.reshape(len(edges), -1), weights.reshape(len(edges), -1))


def running_integral(values: Array, weights: Array) -> Array:
    """The integral from the start to each of Simpson's samples, over shares of the cycle."""
    first, middle, last = (values[..., index::3] for index in range(3))
    width = 6 * weights[..., ::3]
    whole = width * (first + 4 * middle + last) / 6
    after = np.cumsum(whole, axis=-1)
    halfway = after - width * (5 * last + 8 * middle - first) / 24
    return np.stack([after - whole, halfway, after], axis=-1).reshape(*after.shape[:-1], -1)


def drive_at(mechanism: Mechanism, shares: Array) -> Array:
    """The driver's position, speed and acceleration, along a last axis."""
    driver = mechanism.driver
    start, sweep, speed = map(as_column, (driver.start, driver_travel(mechanism), driver.speed))
    if driver.law is None:
        drive = (start + sweep * shares, speed, as_column(driver.acceleration))
    else:
        share, rate, bend = driver.law(shares)
        with np.errstate(all="ignore"):
            drive = (start + sweep * share, speed * rate, speed**2 / sweep * bend)
    return as_kernel_samples(*drive)


def as_kernel_samples(*curves: Array) -> Array:
    """Stack curves along a last axis, laid out in memory as the kernel reads them."""
    return np.moveaxis(np.stack([each.T for each in np.broadcast_arrays(*curves)], axis=1), -1, 0)


def smooth_steps(mechanism: Mechanism, order: float = 0.0) -> int:
    """Even steps enough for this order, for the loads' harmonics, and for the cams' rises."""
    series = [each for each in profiles_of(mechanism.loads) if isinstance(each, Series)]
    orders = [order, *(float(np.max(term[0])) for each in series for term in each.terms)]
    cams = [contact for contact in mechanism.contacts.values() if isinstance(contact, Cam)]
    rises = [s.over for cam in cams for s in cam.motion if np.ndim(s.over) == 0 and np.any(s.rise)]
    a_turn = max(
        _STEPS_A_PERIOD * max(orders), _STEPS_A_RISE * math.tau / min(rises, default=math.tau)
    )
    times = max(math.ceil(a_turn / STEPS_A_TURN - 1e-9), mechanism.driver.fineness)
    return min(STEPS_A_TURN * times * mechanism.driver.turns, MAX_STEPS // 4)
