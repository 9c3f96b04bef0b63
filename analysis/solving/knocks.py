"""Where in the cycle a joint with play loses contact, judged from the loads of tight joints.

Each gap gets a margin: 2 if its load keeps it firmly shut, 1 at the edge, and 0 if the load swings
right round. A pad or a flank lifts where its load reverses. A pin rolls round its bore after its
load like a pendulum, and is taken to lose contact once it lags by a quarter turn.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analysis.kernel.gaps import Gap, gaps_of
from analysis.model.branch import Branch
from analysis.model.mechanism import Mechanism, duration_of
from analysis.model.numbers import Array, as_column
from analysis.solving.batch import run
from analysis.solving.breakpoints import breakpoints
from analysis.solving.quadrature import drive_at, simpson, smooth_steps

FIRM = 2.0
_FOLLOWING = 0.3
"""How fast a pin can follow its load, over its natural frequency in the bore, √(F / (m·c))."""
_LEAST_EVENNESS = 0.01
_PASSES = 3
_SAMPLES_A_PASS = 120
_JUMP = math.pi / 8
"""A load that still turns this far between two samples, after all passes, does so in no time."""


class Contact(NamedTuple):
    """How one gap stays shut, with a row for each design."""

    gap: Gap
    margin: Array
    opens: Array
    """At each sample, whether contact is lost there."""


def contacts_of(
    mechanism: Mechanism, branch: Branch, joints: Collection[str]
) -> tuple[Array, list[Contact]]:
    """The shares of the cycle at samples of its own, and each gap of these joints."""
    gaps, driver = gaps_of(mechanism), mechanism.driver
    shares, curves = _sampled(mechanism, branch, gaps)
    is_closed = driver.end is None or (driver.law is not None and driver.law.repeats)
    found = []
    for gap in (gap for gap in gaps if gap.key in joints):
        load, reach = _load(curves, gap), as_column(mechanism.play[gap.key].reach)
        with np.errstate(all="ignore"):
            if gap.is_round:
                times = np.diff(shares, prepend=shares[:, :1]) * as_column(duration_of(mechanism))
                heavy, light = np.moveaxis(curves[f"{gap.signal}.masses"], -1, 0)
                margin, opens = in_bore(load, heavy, light, reach, times, is_closed)
            else:
                margin, opens = _between_flanks(load.real, is_closed)
        margin = np.where(reach[:, 0] > 0, margin, FIRM)
        margin = np.where(np.isfinite(load).all(axis=1), margin, np.nan)
        found.append(Contact(gap, margin, opens & (reach > 0)))
    return shares, found


def _load(curves: Mapping[str, Array], gap: Gap) -> Array:
    parts = curves[f"{gap.signal}.load"]
    return parts[..., 0] + 1j * parts[..., 1]


def _sampled(
    mechanism: Mechanism, branch: Branch, gaps: Sequence[Gap]
) -> tuple[Array, dict[str, Array]]:
    """Start from samples that miss no load, and add more wherever a load turns quickly."""
    names = [f"{gap.signal}.load" for gap in gaps]
    names += [f"{gap.signal}.masses" for gap in gaps if gap.is_round]

    def curves_at(shares: Array) -> dict[str, Array]:
        return run(mechanism, branch, curves=names, at=drive_at(mechanism, shares)).curves

    shares = simpson(breakpoints(mechanism, branch), smooth_steps(mechanism) // 2).shares
    curves = curves_at(shares)
    shares = np.broadcast_to(shares, curves[names[0]].shape[:2])
    count = _SAMPLES_A_PASS * mechanism.driver.turns
    levels = (np.arange(count) + 0.5) / count
    for _ in range(_PASSES):
        turning = sum(_turns(_load(curves, gap), False) ** 2 for gap in gaps)
        totals = np.cumsum(np.nan_to_num(turning), axis=1) + 1e-12 * shares
        more = np.array(
            [np.interp(levels * x[-1], x, at) for x, at in zip(totals, shares, strict=True)]
        )
        order = np.argsort(shares := np.hstack([shares, more]), axis=1, kind="stable")
        rows, added = np.arange(len(shares))[:, None], curves_at(more)
        shares = shares[rows, order]
        curves = {n: np.concatenate([x, added[n]], axis=1)[rows, order] for n, x in curves.items()}
    return shares, curves


def _turns(load: Array, is_closed: bool) -> Array:
    """The angle by which the load has turned since the last sample at which there was one."""
    steps = np.arange(load.shape[1])
    latest = np.maximum.accumulate(np.where(load != 0, steps, -1), axis=1)
    before = np.hstack([np.full((len(load), 1), -1), latest[:, :-1]])
    earlier = np.take_along_axis(load, np.where(before < 0, latest[:, -1:], before), axis=1)
    is_known = (load != 0) & (is_closed | (before >= 0))
    return np.where(is_known, np.angle(load * earlier.conj()), 0.0)


def _between_flanks(load: Array, is_closed: bool) -> tuple[Array, Array]:
    """One plus the least load over the greatest, on the side that bears more."""
    low, high = load.min(axis=1), load.max(axis=1)
    least, greatest = np.maximum(low, -high), np.maximum(high, -low)
    return 1 + np.where(greatest > 0, least / greatest, 0.0), _turns(load, is_closed) != 0


def in_bore(
    load: Array, heavy: Array, light: Array, reach: Array, times: Array, is_closed: bool
) -> tuple[Array, Array]:
    """Two less the greatest lag in quarter turns, and where that lag passes one.

    `heavy` and `light` are the most and the least mass across the joint, and `times` lie between
    the samples. A pin that is light one way is flung off more easily. The constants are the
    cautious end of time integrations of a mass in a bore, which the tests repeat.
    """
    evenness = np.fmax(light / heavy, _LEAST_EVENNESS)
    rate, turns = np.sqrt(evenness * abs(load) / (heavy * reach)), _turns(load, is_closed)
    followed = _FOLLOWING * times * 0.5 * (rate + np.roll(rate, 1, axis=1))
    followed = np.where(abs(turns) > _JUMP, 0.0, np.minimum(np.nan_to_num(followed), math.tau))
    lag = np.zeros_like(turns)
    for way in (1, -1):
        gained = np.cumsum(np.tile(way * turns - followed, 1 + is_closed), axis=1)
        behind = gained - np.minimum(np.minimum.accumulate(gained, axis=1), 0.0)
        lag = np.maximum(lag, behind[:, -turns.shape[1] :])
    is_lost = lag > math.pi / 2
    was_lost = np.hstack([is_lost[:, -1:] & is_closed, is_lost[:, :-1]])
    return np.maximum(FIRM - lag.max(axis=1) / (math.pi / 2), 0.0), is_lost & ~was_lost
