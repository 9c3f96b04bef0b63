"""Picks the method for a problem, and runs it stage by stage."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from analysis.model.errors import InputError
from analysis.model.numbers import Array
from synth.balancing.convexity import is_approximate, why_not_convex
from synth.problem import Problem, Scores
from synth.search import blas, cone_front, hybrid, nsga
from synth.search.for_optuna import OptunaSearch
from synth.search.look_ahead import LookAhead
from synth.search.session import Progress, Session, Settings, Stop
from synth.search.small_discs import without_small_discs
from synth.workers import Workers

INTERRUPTED = "interrupted"
_DEFAULT_EVALUATIONS = {
    "cone": 5_000_000,
    "hybrid": 5_000_000,
    "nsga2": 40_000,
    "nsga3": 40_000,
    "optuna": 400,
}


@dataclass(frozen=True)
class Outcome:
    front: Scores
    """The feasible front; or where there is none, the design that came nearest."""
    method: str
    why: str
    """Why that method was chosen."""
    stopped: str
    evaluations: int
    seconds: float
    gaps: Array | None


def choose_method(problem: Problem, asked: str) -> tuple[str, str]:
    hindrance = why_not_convex(problem)
    if asked == "cone" and hindrance:
        raise InputError(
            f"the cone program cannot solve this study: {hindrance}. Leave method out.",
            "search.method",
        )
    if asked != "auto":
        return asked, "the study asks for it"
    if not hindrance and is_approximate(problem):
        hindrance = "the counterweights add to the mass on the mounts"
    return ("hybrid", hindrance) if hindrance else ("cone", "the problem is convex")


@blas.one_thread()
def search(
    problem: Problem,
    settings: Settings,
    workers: Workers,
    report: Callable[[Progress], None] | None = None,
    save: Callable[[Mapping[str, Array]], None] | None = None,
    resume: Mapping[str, Array] | None = None,
) -> Outcome:
    """Run a search. `save` gets a snapshot before each stage, from which `resume` repeats it."""
    method, why = choose_method(problem, settings.method)
    default = _DEFAULT_EVALUATIONS[method] if settings.seconds is None else None
    settings = dataclasses.replace(
        settings, method=method, evaluations=settings.evaluations or default
    )
    session = Session(problem, settings, workers, report)
    ahead = LookAhead(session)
    stages: dict[str, Callable[[Session], None]] = {
        "cone": cone_front.stage,
        "hybrid": partial(hybrid.stage, ahead=ahead),
        "optuna": OptunaSearch(),
    }
    stage = stages.get(method, nsga.stage)
    if resume is not None:
        session.restore(resume)
    try:
        with ahead:
            while True:
                if save is not None:
                    save(session.snapshot())
                stage(session)
                session.stage += 1
    except Stop as stop:
        stopped = str(stop)
    except KeyboardInterrupt:
        if not session.has_front:
            raise
        stopped = INTERRUPTED
    was_tight = method == "cone" and cone_front.are_tight(session, session.best).all()
    session.best = without_small_discs(problem, session.best)
    if was_tight and (tight := cone_front.are_tight(session, session.best)).any():
        session.best = session.best[tight]
    front = session.front(settings.designs)
    gaps = cone_front.gaps_of(session, front) if method == "cone" else None
    return Outcome(front, method, why, stopped, session.evaluations, session.seconds, gaps)
