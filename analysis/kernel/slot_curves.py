"""A curved slot's middle line, as recorded values in the frame of its guide."""

from __future__ import annotations

from analysis.kernel.plane import Vec, choose, turn_by
from analysis.lanes.value import Real, clamp, floor, select
from analysis.model.slot_curves import GAUSS, Arc, SlotCurve, SplineCurve, Trace, cubic_at

_RUN_OUT = 0.02
"""This far beyond its end a spline goes on straight, so that a pin that overruns has a place."""


def trace_at(curve: SlotCurve, parameter: Real) -> Trace:
    if isinstance(curve, Arc):
        arm = turn_by(curve.first + curve.sense * parameter) * curve.radius
        return Trace(Vec(*curve.centre) + arm, arm.left * curve.sense, -arm)
    within = parameter if curve.is_closed else clamp(parameter, -_RUN_OUT, curve.span + _RUN_OUT)
    since, _, terms = _piece_at(curve, within)
    place, rate, bend = cubic_at(terms, since)
    return Trace(place + rate * (parameter - within), rate, bend)


def length_to(curve: SlotCurve, parameter: Real) -> Real:
    if isinstance(curve, Arc):
        return curve.radius * parameter
    since, before, terms = _piece_at(curve, parameter)
    speeds = (weight * cubic_at(terms, share * since).rate.length for share, weight in GAUSS)
    return before + since * sum(speeds, 0.0)


def _piece_at(curve: SplineCurve, parameter: Real) -> tuple[Real, Real, list[Vec]]:
    """How far into its piece the parameter is, the length before that piece, and its terms."""
    laps = floor(parameter / curve.span) if curve.is_closed else 0.0
    parameter = parameter - laps * curve.span
    first, *others = curve.pieces
    begins, before, terms = first.begins, first.length_before, [Vec(*x) for x in first.terms]
    for piece in others:
        reached = parameter >= piece.begins
        begins = select(reached, piece.begins, begins)
        before = select(reached, piece.length_before, before)
        terms = [choose(reached, Vec(*x), old) for x, old in zip(piece.terms, terms, strict=True)]
    return parameter - begins, before + laps * curve.length, terms
