"""The study's own signals and events, and each dead centre of an output that has several."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.model.mechanism import GROUND, Mechanism, swinging_links, with_driver
from analysis.model.numbers import Array
from analysis.model.questions import Questions
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run
from analysis.solving.frame_vibration import repeats
from analysis.solving.quadrature import STEPS_A_TURN
from analysis.solving.question_grids import why_unanswered
from studies.format.model import Model
from studies.work.topics.topic import Topic

_MOST_SOUGHT = 25
"""Of an output's maxima, and of its minima."""
_STILL = 1e-7
_EXTREMES = ("max", "min")


def questions(result: Analysis, model: Model, outputs: Mapping[str, int]) -> Topic:
    """`outputs` are those with several dead centres, and about how many each has."""
    named = (result.mechanism.questions or Questions()).events
    own = [f"signals.{name}" for name in model.spec.signals]
    watched = dict.fromkeys([*own, *(event.of for event in named.values() if event.of)])
    asked = [f"events.{name}" for name in named]
    asked += [f"{signal}.at_{name}" for name in named for signal in watched]
    found = _answers(result, result.mechanism, asked)
    events = {
        name: {
            "at": found.get(f"events.{name}"),
            "values": {signal: found.get(f"{signal}.at_{name}") for signal in watched},
        }
        for name in named
    }
    missing = [f"events.{name}" for name, event in events.items() if event["at"] is None]
    return Topic(
        data={"events": events, "dead_centres": _dead_centres(result, outputs)},
        metrics=found,
        warnings=[why_unanswered(result.mechanism, name) for name in missing],
    )


def _answers(result: Analysis, mechanism: Mechanism, names: list[str]) -> dict[str, float]:
    answers = run(mechanism, branch_of(result), names).metrics if names else {}
    return {name: float(value[0]) for name, value in answers.items() if np.isfinite(value[0])}


def _dead_centres(result: Analysis, outputs: Mapping[str, int]) -> dict[str, list[dict[str, Any]]]:
    """Each output's turning points in the order of time. A few more are sought than were seen."""
    sought = {
        signal: [
            f"{x}_{n + 1}" for n in range(min(count // 2 + 2, _MOST_SOUGHT)) for x in _EXTREMES
        ]
        for signal, count in outputs.items()
    }
    names = [
        f"{signal}.{asks}{turn}"
        for signal, turns in sought.items()
        for turn in turns
        for asks in ("", "where_", "when_")
    ]
    mechanism = result.mechanism
    found = _answers(result, with_driver(mechanism, speed=mechanism.driver.speed or 1.0), names)
    centres = {}
    for signal, turns in sought.items():
        times = {turn: found[key] for turn in turns if (key := f"{signal}.when_{turn}") in found}
        order = sorted(times, key=times.__getitem__)
        values = [found[f"{signal}.{turn}"] for turn in order]
        is_whole = _comes_back(result[signal], repeats(mechanism)) and len(order) < len(turns)
        following = [*values[1:], *values[: int(is_whole)], math.nan]
        centres[signal] = [
            {"name": turn, "at": found[f"{signal}.where_{turn}"], "value": x, "stroke": then - x}
            for turn, x, then in zip(order, values, following, strict=False)
        ]
    return centres


def _comes_back(curve: Array, is_closed: bool) -> bool:
    """A link may go on turning, so that its angle leaps from the last sample to the first."""
    return is_closed and abs(curve[-1] - curve[0]) <= 2 * abs(np.diff(curve)).max(initial=0.0)


def with_several_dead_centres(result: Analysis) -> dict[str, int]:
    """The outputs that turn more than twice, other than by repeating each turn; and how often.

    It is judged from samples, so that other studies need no further kernel.
    """
    mechanism, driver = result.mechanism, result.mechanism.driver
    pivoted = {link for links in mechanism.pinned().values() if GROUND in links for link in links}
    driven = {seat.name for seat in mechanism.seats}
    names = [f"links.{name}.angle" for name in swinging_links(mechanism) if name in pivoted]
    names += [
        f"{mechanism.key_of(name)}.position"
        for name, slider in mechanism.sliders.items()
        if slider.guide == GROUND and name not in driven
    ]
    if names and 1 < driver.steps < STEPS_A_TURN * driver.turns // 4:
        finer = with_driver(mechanism, steps=STEPS_A_TURN * driver.turns)
        curves = {n: x[0] for n, x in run(finer, branch_of(result), curves=names).curves.items()}
    else:
        curves = {name: result[name] for name in names}
    found = {}
    for name, curve in curves.items():
        turns = _turning_values(curve, repeats(mechanism))
        is_plain = len(turns) == 2 * driver.turns and np.allclose(
            turns[2:], turns[:-2], rtol=_STILL
        )
        if len(turns) > 2 and not (is_plain and driver.end is None):
            found[name] = len(turns)
    return found


def _turning_values(curve: Array, is_closed: bool) -> Array:
    is_closed = _comes_back(curve, is_closed)
    changes = np.diff(curve, append=curve[:1]) if is_closed else np.diff(curve)
    moving = np.flatnonzero(abs(changes) > _STILL * max(abs(curve).max(), 1e-3))
    rises = changes[moving] > 0
    turned = rises != np.roll(rises, 1)
    return curve[moving[turned] if is_closed else moving[1:][turned[1:]]]
