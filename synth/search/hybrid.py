"""The search for problems that are not convex.

A round explores with fresh samples and pymoo, gives promising geometries their best discs by the
cone program, and finishes by gradients. Rounds repeat until they no longer improve any weighting
of the objectives; then the gaps in the front are filled.
"""

from __future__ import annotations

import numpy as np

from analysis.calls import Status
from analysis.fields import Array
from synth.balancing.convexity import has_many_choices
from synth.balancing.program import Optimum
from synth.problem import Scores
from synth.search import convex, pareto
from synth.search.genetic import evolve
from synth.search.polish import Aim, polish
from synth.search.session import Session, Stop
from synth.targets.fitting import fitted_starts
from synth.targets.tracking import Tracking

_SAMPLES_A_GENE = 128
_MOST_SAMPLES = 4096
_MOST_GENERATIONS = 12
_SCOUTS = 16
_PROGRESS = 5e-4
"""A round must improve some weighted sum by this share of the objectives' scale to count."""
_IDLE_ROUNDS = 2
_EXACT = 1e-24


def stage(session: Session) -> None:
    count = len(session.problem.objectives)
    if session.stage == 0:
        session.memo |= {"idle": np.array(0), "tried": np.empty((0, count))}
    if session.memo["idle"] < _IDLE_ROUNDS:
        weights = pareto.lattice(count, max(session.settings.designs // 3, 1))
        before, violation = _sums(session, weights), session.best.violation.min(initial=np.inf)
        _explore(session)
        if _gain(before, _sums(session, weights)) > _PROGRESS:
            _settle(session, weights)
        nearer = session.best.violation.min() < 0.99 * violation
        improved = nearer or _gain(before, _sums(session, weights)) > _PROGRESS
        session.memo["idle"] = np.array(0 if improved else session.memo["idle"] + 1)
    else:
        _fill(session)


def _stop_if_exact(session: Session) -> None:
    """A lone target that is met to rounding leaves nothing to look for."""
    objective, *others = session.problem.objectives
    is_error = (
        isinstance(session.space.family.measures.get(objective.metric), Tracking)
        and not objective.maximize
    )
    if is_error and not others and session.has_front and session.best.objectives.min() < _EXACT:
        raise Stop("converged")


def _sums(session: Session, weights: Array) -> Array:
    """The best weighted sum so far, for each weighting."""
    return (session.best[session.best.feasible].objectives @ weights.T).min(axis=0, initial=np.inf)


def _gain(before: Array, after: Array) -> float:
    if not np.isfinite(before).all():
        return np.inf if np.isfinite(after).all() else 0.0
    # A lone objective, such as a path's error, may end many orders below its scale.
    return float((before - after).max() / (max(abs(before[0]), 1e-12) if len(before) == 1 else 1.0))


def _best_for(scores: Scores, weights: Array) -> Array:
    """For each weighting a different row, trading a little violation for merit."""
    merits = (
        np.nan_to_num(scores.objectives @ weights.T, nan=0.0, posinf=0.0)
        + 10 * scores.violation[:, None]
    )
    merits[scores.status != Status.OK] += 1e12
    rows = []
    for column in merits.T:
        rows.append(int(np.argmin(column)))
        merits[rows[-1]] += 1e9
    return np.array(rows)


def _explore(session: Session) -> None:
    """Each round starts afresh, so that it can reach optima which the front has not led to."""
    space, random, count = session.space, session.random(), len(session.problem.objectives)
    session.activity = f"round {session.stage + 1}: screening"
    own = session.score(space.own_genes())
    session.keep(own)
    screened = Scores.joined(
        [
            own,
            session.score(
                space.sample(
                    min(
                        _SAMPLES_A_GENE * space.size + 32 * space.size**2 + 4 * space.options.sum(),
                        _MOST_SAMPLES,
                    ),
                    random,
                )
            ),
        ]
    )
    session.keep(screened)
    corners = pareto.lattice(count, count)
    weights = np.concatenate([corners, random.dirichlet(np.ones(count), _SCOUTS)])[
        : max(_SCOUTS, count)
    ]
    aims = [Aim(w) for w in weights]
    fitted = fitted_starts(session, random)
    _stop_if_exact(session)
    if fitted is not None and count == 1:
        # The fits have done the exploring, and many have ended in the same place.
        distinct = fitted[
            np.unique(np.log(abs(fitted.objectives[:, 0]) + 1e-300).round(2), return_index=True)[1]
        ]
        starts = distinct[np.unique(_best_for(distinct, weights[: _SCOUTS // 2]))]
        session.activity = f"round {session.stage + 1}: descending"
        polish(session, starts, aims, iterations=50)
        return
    session.activity = f"round {session.stage + 1}: breeding"
    size = session.settings.population
    parents = screened[_best_for(screened, random.dirichlet(np.ones(count), size))]
    bred = session.score(
        evolve(
            session,
            parents,
            min(2 * space.size, _MOST_GENERATIONS),
            size,
            "nsga2" if count < 4 else "nsga3",
        )
    )
    groups = [screened[_best_for(screened, weights)], bred[_best_for(bred, weights)]]
    if fitted is not None:
        groups[0] = fitted[_best_for(fitted, weights)]
    if session.stage == 0:
        groups.append(own[np.zeros(len(weights), int)][: 1 if count == 1 else None])
    elif space.plate_genes:
        groups.append(session.best[_best_for(session.best, weights)])
    session.activity = f"round {session.stage + 1}: descending"
    all_aims = [aim for group in groups for aim in aims[: len(group)]]
    polish(session, _rebalanced(session, Scores.joined(groups), all_aims), all_aims)


def _rebalanced(session: Session, starts: Scores, aims: list[Aim]) -> Scores:
    """Give each start the discs that would be best for its geometry without friction."""
    if not session.space.plate_genes or has_many_choices(session.problem):
        return starts
    genes = starts.genes.copy()
    for row in np.flatnonzero(starts.status == Status.OK):
        session.check_in()
        answers = [way.solve(aims[row]) for way in convex.programs(session.problem, genes[row])]
        optima = [answer for answer in answers if isinstance(answer, Optimum)]
        if optima:
            genes[row] = min(optima, key=lambda optimum: optimum.bound).genes
    repaired = session.score(genes)
    both, rows = Scores.joined([repaired, starts]), np.arange(len(starts))
    merit = (
        np.array([aim.merit(f) for aim, f in zip(aims * 2, both.objectives, strict=True)])
        + 10 * both.violation
    )
    # The program leaves out what is not convex, so its discs may be worse than those that were
    # there.
    return both[np.where(merit[rows] <= merit[rows + len(starts)] + 0.05, rows, rows + len(starts))]


def _settle(session: Session, weights: Array) -> None:
    """Carry what a round has found to every weighting."""
    session.activity = f"round {session.stage + 1}: finishing"
    starts = session.best[np.argmin(session.best.objectives @ weights.T, axis=0)]
    polish(session, starts, [Aim(w) for w in weights], iterations=120)


def _fill(session: Session) -> None:
    session.activity = "filling the gaps"
    aims, pairs = convex.gap_aims(session)
    if not aims:
        raise Stop("converged")
    discrete = session.space.options > 0
    middles = np.where(discrete, pairs[:, 0], pairs.mean(axis=1))
    candidates = session.score(np.concatenate([middles, pairs[:, 0], pairs[:, 1]]))
    merits = np.array(
        [aim.merit(f) for aim, f in zip(aims * 3, candidates.objectives, strict=True)]
    )
    choice = np.argmin((np.nan_to_num(merits) + candidates.violation).reshape(3, -1), axis=0)
    polish(session, candidates[choice * len(aims) + np.arange(len(aims))], aims, iterations=50)
