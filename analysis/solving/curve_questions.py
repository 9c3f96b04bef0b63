"""Values, extremes and phases from fine even samples, for a signal that the kernel lacks."""

from __future__ import annotations

import math

import numpy as np

from analysis.kernel.question_names import Question
from analysis.kernel.signal_walks import SAME_PLACE
from analysis.model.mechanism import Mechanism, driver_travel
from analysis.model.numbers import Array, as_column
from analysis.model.questions import Event, Questions

_NOISE = 1e-9
_NEAR = np.arange(4)


def answer_from(curves: Array, mechanism: Mechanism, question: Question) -> Array:
    """The answer for each design along the first axis. The driver must follow no law."""
    values = np.hypot(curves[..., 0], curves[..., 1]) if curves.ndim == 3 else curves
    start, sweep = as_column(mechanism.driver.start), as_column(driver_travel(mechanism))
    is_closed = mechanism.driver.end is None
    intervals, noise = values.shape[1] - (not is_closed), _NOISE * abs(values).max(axis=1)
    if question.asks == "phase":
        angles = start + sweep * np.arange(intervals) / intervals
        wave = (values * np.exp(1j * question.order * angles)).mean(axis=1)
        phase = np.where(np.angle(wave) < _NOISE - math.pi, math.pi, np.angle(wave))
        return np.where(abs(wave) > noise, phase, np.nan)
    (moment,) = question.moments
    if isinstance(moment, Event):
        place = _crest(values if moment.kind == "max" else -values, noise, is_closed) / intervals
        place = np.maximum(place - np.floor(place + SAME_PLACE), 0) if is_closed else place
        return np.where(np.ptp(values, axis=1) > noise, (start + sweep * place)[:, 0], np.nan)
    unit = (mechanism.questions or Questions()).position_unit
    place = np.broadcast_to(np.nan_to_num((float(moment) * unit - start) / sweep), (len(values), 1))
    is_reached = is_closed | (abs(place[:, 0] - 0.5) <= 0.5 + SAME_PLACE)
    return np.where(is_reached, _cubic(values, place * intervals, is_closed), np.nan)


def _taken(values: Array, steps: Array) -> Array:
    return np.take_along_axis(values, steps.astype(int) % values.shape[1], axis=1)


def _cubic(values: Array, step: Array, is_closed: bool) -> Array:
    first = np.floor(step) - 1
    first = first if is_closed else np.clip(first, 0, values.shape[1] - len(_NEAR))
    weights = [math.prod((step - first - k) / (n - k) for k in _NEAR if k != n) for n in _NEAR]
    return (np.hstack(weights) * _taken(values, first + _NEAR)).sum(axis=1)


def _crest(values: Array, noise: Array, is_closed: bool) -> Array:
    """The first of the highest samples, moved to the top of a parabola; as a column of steps."""
    best = np.argmax(values >= as_column(values.max(axis=1) - noise), axis=1)[:, None]
    middle = best if is_closed else np.clip(best, 1, values.shape[1] - 2)
    before, here, after = (_taken(values, middle + shift) for shift in (-1, 0, 1))
    bend = 2 * here - before - after
    with np.errstate(all="ignore"):
        top = np.where(bend > 0, middle + (after - before) / (2 * bend), best)
    return top if is_closed else np.clip(top, 0, values.shape[1] - 1)
