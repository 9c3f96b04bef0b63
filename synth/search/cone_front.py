"""The front of a convex balancing problem, with a lower bound under every design."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from analysis.lanes.linearity import Degree
from analysis.model.numbers import Array
from analysis.solving.frame_vibration import is_mount_result
from analysis.solving.kernel_calls import Status
from synth.balancing.convexity import forms_of, is_approximate
from synth.balancing.program import BalancingProgram, Optimum
from synth.problem import Problem, Scores
from synth.search import pareto
from synth.search.aims import Aim, best_rows
from synth.search.descents import FOR_A_FRONT
from synth.search.polish import polish
from synth.search.session import Session, Stop

PROVED_INFEASIBLE = "proved infeasible"
_MOST_TRIED = 1.2
"""The most gaps that are tried, for each design that is wanted."""
_REAL_SAMPLES = 512
_REAL_ITERATIONS = 30
TIGHT = 1e-4
"""A design whose gap is below this counts as proved optimal."""


def programs(problem: Problem, genes: Array) -> list[BalancingProgram]:
    """A program for each choice between discs and holes; none if the geometry does not run."""
    plates, forms = problem.space.own_plates, forms_of(problem)
    choices = itertools.product(*(plate.signs for plate in plates.values()))
    alternatives = [
        BalancingProgram(problem, forms, genes, dict(zip(plates, signs, strict=True)))
        for signs in choices
    ]
    return alternatives if all(program.works for program in alternatives) else []


def gaps_of(session: Session, scores: Scores) -> Array:
    """How far each design's weighted sum is above the lower bound, at its best weights."""
    if is_approximate(session.problem) or not len(session.memo.get("bounds", ())):
        return np.full(len(scores), np.inf)
    gaps = (scores.objectives @ session.memo["weights"].T - session.memo["bounds"]).min(axis=1)
    # A design below a bound shows that the bound is wrong.
    return np.where(gaps < -TIGHT, np.inf, np.maximum(gaps, 0))


def are_tight(session: Session, scores: Scores) -> Array:
    return gaps_of(session, scores) < TIGHT


def stage(session: Session) -> None:
    problem = session.problem
    count = len(problem.objectives)
    alternatives = programs(problem, session.space.own_genes()[0])
    if session.stage == 0:
        session.activity = "solving cone programs"
        own = session.score(session.space.own_genes())
        session.keep(own)
        if not alternatives:
            raise Stop("the file's own design does not run")
        forms = forms_of(problem)
        fixed = [
            forms[limit.metric].degree == Degree.CONSTANT and not is_mount_result(limit.metric)
            for limit in problem.limits
        ]
        if (own.excesses[0, : len(fixed)][fixed] > 0).any():
            raise Stop(PROVED_INFEASIBLE)
        session.memo |= {
            "weights": np.empty((0, count)),
            "bounds": np.empty(0),
            "tried": np.empty((0, count)),
        }
        lattice = pareto.lattice(count, max(session.settings.designs // 3, 1))
        _solve(session, alternatives, [Aim(weights) for weights in lattice])
        return
    session.activity = "filling the gaps"
    aims = gap_aims(session)[0]
    if not aims:
        raise Stop("converged")
    _solve(session, alternatives, aims)


def gap_aims(
    session: Session, halvings: int = 1, effort: float = 1.0
) -> tuple[list[Aim], Array, Array]:
    """Aims at the front's widest gaps, each with a guess at its genes and its two neighbours'."""
    wanted = max(int(effort * session.settings.designs), 1)
    front, tried = session.front(session.settings.designs), session.memo["tried"]
    objectives, genes, sides = front.objectives, front.genes, np.stack([front.genes] * 2, axis=1)
    for _ in range(halvings if session.has_front else 0):
        tries_left = _MOST_TRIED * wanted - len(tried) - (len(objectives) - len(front))
        if tries_left <= 0:
            break
        pairs = pareto.gaps(objectives, tried, max(wanted // 3, 1))
        objectives = np.concatenate([objectives, objectives[pairs].mean(axis=1)])
        genes = np.concatenate([genes, genes[pairs].mean(axis=1)])
        sides = np.concatenate([sides, sides[pairs, [0, 1]]])
    middles = objectives[len(front) :]
    session.memo["tried"] = np.concatenate([tried, middles])
    spans = pareto.spans(front.objectives) if len(middles) else np.ones(1)
    aims = [Aim(spans.max() / spans, middle) for middle in middles]
    return aims, genes[len(front) :], sides[len(front) :]


def _solve(session: Session, alternatives: Sequence[BalancingProgram], aims: Sequence[Aim]) -> None:
    solved: list[tuple[Aim, Optimum]] = []
    try:
        for aim in aims:
            session.check_in()
            answers = [program.solve(aim) for program in alternatives]
            if not any(answers):
                _prove_infeasible(session, alternatives)
            optima = [answer for answer in answers if isinstance(answer, Optimum)]
            solved += [(aim, optimum) for optimum in optima]
            for optimum in optima:
                _note_bound(
                    session, alternatives, optimum, answers if aim.through is None else None
                )
    finally:
        if solved:
            session.keep(session.problem.score(np.array([optimum.genes for _, optimum in solved])))
    if solved:
        scores = session.score(np.array([optimum.genes for _, optimum in solved]))
        loose = np.flatnonzero(~scores.feasible | (gaps_of(session, scores) > TIGHT / 2))
        polish(session, scores[loose], [solved[row][0] for row in loose])
    if solved and any(plate.arm is not None for plate in session.space.own_plates.values()):
        _from_real_pieces(session, aims)


def _from_real_pieces(session: Session, aims: Sequence[Aim]) -> None:
    """Search from samples too, since the program's answer may be a piece that cannot be cut."""
    sampled = session.score(session.space.sample(_REAL_SAMPLES, session.random()))
    session.keep(sampled)
    known = Scores.joined([session.best, sampled[sampled.status == Status.OK]])
    polish(session, known[best_rows(known, aims)], aims, _REAL_ITERATIONS, accuracy=FOR_A_FRONT)


def _note_bound(
    session: Session,
    alternatives: Sequence[BalancingProgram],
    optimum: Optimum,
    answers: Sequence[Optimum | bool] | None,
) -> None:
    """A bound must hold for every choice between disc and hole, at the same weights."""
    if len(alternatives) == 1:
        answers = [optimum]
    elif answers is None:
        answers = [program.solve(Aim(optimum.weights)) for program in alternatives]
    if all(answer is False or (answer is not True and answer.is_proved) for answer in answers):
        bound = min(answer.bound for answer in answers if isinstance(answer, Optimum))
        session.memo["weights"] = np.vstack([session.memo["weights"], optimum.weights])
        session.memo["bounds"] = np.append(session.memo["bounds"], bound)


def _prove_infeasible(session: Session, alternatives: Sequence[BalancingProgram]) -> None:
    nearest = [
        genes for program in alternatives if (genes := program.nearest_to_feasible()) is not None
    ]
    if nearest:
        scores = session.score(np.array(nearest))
        session.keep(scores)
        middle = Aim(pareto.lattice(len(session.problem.objectives), 1).mean(axis=0))
        polish(session, scores, [middle] * len(scores))
    if session.has_front or is_approximate(session.problem):
        raise Stop("the solver failed")
    if any(plate.mass_is_assumed for plate in session.space.own_plates.values()):
        raise Stop("none is within the largest mass that is tried by default; set max_mass")
    raise Stop(PROVED_INFEASIBLE)
