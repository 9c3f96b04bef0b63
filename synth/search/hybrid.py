"""The search for problems that are not convex.

A round screens fresh samples and breeds them, gives promising geometries their best discs by the
cone program, and finishes by gradients. Rounds repeat until they no longer improve any weighting
of the objectives; then the gaps in the front are filled.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from analysis.model.numbers import Array
from analysis.solving.kernel_calls import Status
from synth.balancing.convexity import has_many_choices
from synth.balancing.program import Optimum
from synth.problem import Scores
from synth.search import cone_front, pareto
from synth.search.aims import Aim, best_rows, merits, merits_of_starts
from synth.search.descents import EXACT, FOR_A_FRONT
from synth.search.differential_evolution import best_for, evolved
from synth.search.look_ahead import LookAhead
from synth.search.parallel import scored, shared_out, start_workers
from synth.search.polish import ITERATIONS, polish
from synth.search.session import Session, Stop
from synth.search.stock_sizes import descend_on_stock, ordered_choices, try_neighbours
from synth.targets.fitted_starts import evaluations_for_whole_fits, fitted_starts
from synth.targets.tracking import Tracking, is_miss

_SAMPLES_A_GENE = 128
_SAMPLES_A_PAIR_OF_GENES = 8
_SAMPLES_A_CHOICE = 4
_MOST_SAMPLES = 4096
_GENERATIONS_A_GENE = 2
_MOST_GENERATIONS = 20
_CHEAP = 16
"""A round has its full size while one design costs no more than this many runs of the kernel."""
_LEAST_EFFORT = 0.15
_WEIGHTINGS = 12
_WEIGHTINGS_A_GENE = 0.7
_ITERATIONS_A_GENE = 2
"""Exploring descents need only find the valley: `_settle` goes to its floor."""
_PROGRESS = 5e-4
"""A round must improve some weighted sum by this share of the objectives' scale to count."""
_SAME_FRONT = 4
"""A fresh front counts as the same if it is behind by less than this many times `_PROGRESS`."""
_IDLE_ROUNDS = 2
_FEWEST_ITERATIONS = 20
_SETTLING_ITERATIONS = 120
_FILLING_ITERATIONS = 15
_HALVINGS = 6
"""How often gaps are halved at once, since a batch costs much the same for few runs as for many."""
_DOUBTFUL_WEIGHTINGS = 4
_FINISHING_PASSES = 2
_NO_ERROR = 1e-24
_WORSE_DISCS = 0.05
"""The cone program leaves out what is not convex, so its discs may be this much worse at first."""


def stage(session: Session, ahead: LookAhead) -> None:
    count = len(session.problem.objectives)
    start_workers(session.workers, session.problem, session.settings)
    if session.stage == 0:
        session.memo |= {"idle": np.array(0), "tried": np.empty((0, count))}
    if session.memo["idle"] >= _affordable(session, _IDLE_ROUNDS):
        ahead.drop()
        _fill(session)
        return
    weights = _settling_weights(session)
    progress = _PROGRESS / _effort(session) ** 1.5
    before = _best_sums(session.best, weights)
    violation = session.best.violation.min(initial=np.inf)
    fresh = _explored(session, ahead)
    if _gain(before, _best_sums(session.best, weights)) > progress:
        _settle(session, weights)
    nearer = session.best.violation.min() < 0.99 * violation
    if nearer or _gain(before, _best_sums(session.best, weights)) > progress:
        session.memo["idle"] = np.array(0)
    else:
        session.memo["idle"] = (
            session.memo["idle"] + 1 + _confirms(fresh, before, weights, progress)
        )


def _settling_weights(session: Session) -> Array:
    count = len(session.problem.objectives)
    return pareto.lattice(count, _affordable(session, session.settings.designs / 3))


def _confirms(fresh: Scores, before: Array, weights: Array, progress: float) -> bool:
    """A round that finds the same front again from fresh starts counts for two."""
    if len(weights) == 1 or not np.isfinite(before).all():
        return False
    behind = np.quantile(_best_sums(fresh, weights) - before, 0.75, method="higher")
    return bool(behind < _SAME_FRONT * progress)


def _is_exact(session: Session) -> bool:
    """Whether the only objective is the error to a target, and it is zero but for rounding."""
    objective, *others = session.problem.objectives
    target = session.space.family.measures.get(objective.metric)
    is_error = isinstance(target, Tracking) and not objective.maximize
    nothing = _NO_ERROR**0.5 if is_miss(target) else _NO_ERROR
    is_alone = is_error and not others and session.has_front
    return is_alone and bool(session.best.objectives.min() < nothing)


def _best_sums(scores: Scores, weights: Array) -> Array:
    """The best weighted sum, for each weighting."""
    return (scores.objectives[scores.feasible] @ weights.T).min(axis=0, initial=np.inf)


def _gain(before: Array, after: Array) -> float:
    if not np.isfinite(before).all():
        return np.inf if np.isfinite(after).all() else 0.0
    # A lone objective, such as a path's error, may end many orders below its scale.
    return float((before - after).max() / (max(abs(before[0]), 1e-12) if len(before) == 1 else 1.0))


def _accuracy(session: Session) -> float:
    """The descents' tolerance. A target's error or a lone objective may end far below its scale."""
    problem = session.problem
    has_target = any(
        isinstance(problem.space.family.measures.get(m), Tracking) for m in problem.metrics
    )
    return EXACT if has_target or len(problem.objectives) == 1 else FOR_A_FRONT / _effort(session)


def _explored(session: Session, ahead: LookAhead) -> Scores:
    """Explore, or take what another core has found for this round. Gives the descents' ends."""
    _set_activity(session, "exploring")
    had_front = session.has_front
    found = ahead.result(partial(_explore, had_front=True), evaluations_for_whole_fits(session))
    if found is None:
        with session.afresh():
            found = _explore(session, had_front)
    ends, aims = found
    if _is_exact(session):
        raise Stop("converged")
    if aims and len(ordered_choices(session.space)) > 1:  # rounding one has tried its neighbours
        try_neighbours(session, aims[:_WEIGHTINGS], _accuracy(session))
    return ends


def _explore(session: Session, had_front: bool) -> tuple[Scores, list[Aim]]:
    """Search from fresh samples, to reach optima that the front has not led to.

    It uses nothing that earlier rounds have found, so rounds can be explored side by side.
    """
    random, count = session.random(), len(session.problem.objectives)
    screened = _screen(session, random)
    weights = _exploring_weights(session, random)
    fitted = fitted_starts(session, random, had_front or session.has_front)
    if _is_exact(session):
        return session.best, []
    if fitted is not None and count == 1:
        return _finish_fits(session, fitted, weights), []
    offspring = _breed(session, screened, random)
    groups = [
        each[best_for(each, weights)]
        for each in (offspring, screened if fitted is None else fitted)
    ]
    if session.stage == 0:
        groups.append(screened[np.zeros(1 if count == 1 else len(weights), int)])
    aims = [Aim(w) for each in groups for w in weights[: len(each)]]
    _set_activity(session, "descending")
    return _descend(session, _rebalanced(session, Scores.joined(groups), aims), aims), aims


def _exploring_weights(session: Session, random: np.random.Generator) -> Array:
    """The corners, then others at random. Most lie near an edge, as the front's odd optima do."""
    count = len(session.problem.objectives)
    wanted = _affordable(session, max(_WEIGHTINGS, _WEIGHTINGS_A_GENE * session.space.size), 0.5)
    others = random.dirichlet(np.full(count, 0.5), max(wanted - count, 1)) + pareto.WEIGHT_FLOOR
    return np.concatenate([pareto.lattice(count, count), others / others.sum(axis=1)[:, None]])


def _effort(session: Session) -> float:
    """The share of its samples that a round can afford. Work is counted, so a seed repeats."""
    return float(np.clip(_CHEAP / session.problem.cost, _LEAST_EFFORT, 1.0))


def _affordable(session: Session, wanted: float, power: float = 1.0) -> int:
    """Scale a count by the effort. `power` is a half for two counts whose product is the work."""
    return max(int(wanted * _effort(session) ** power), 1)


def _set_activity(session: Session, activity: str) -> None:
    session.activity = f"round {session.stage + 1}: {activity}"


def _screen(session: Session, random: np.random.Generator) -> Scores:
    """The file's own design, and then fresh samples."""
    space = session.space
    _set_activity(session, "screening")
    own = session.score(space.own_genes())
    session.keep(own)
    wanted = space.size * (_SAMPLES_A_GENE + _SAMPLES_A_PAIR_OF_GENES * space.size)
    wanted += _SAMPLES_A_CHOICE * space.options.sum()
    count = _affordable(session, min(wanted, _MOST_SAMPLES))
    sampled = scored(session, space.sample(count, random))
    session.keep(sampled)
    return Scores.joined([own, sampled])


def _finish_fits(session: Session, fitted: Scores, weights: Array) -> Scores:
    """Descend from the best distinct fits. They have done the exploring, and many end alike."""
    levels = np.log(abs(fitted.objectives[:, 0]) + 1e-300).round(2)
    distinct = fitted[np.unique(levels, return_index=True)[1]]
    _set_activity(session, "descending")
    starts = distinct[np.unique(best_for(distinct, weights[: _WEIGHTINGS // 2]))]
    return polish(session, starts, [Aim(w) for w in weights], iterations=50)


def _breed(session: Session, screened: Scores, random: np.random.Generator) -> Scores:
    _set_activity(session, "breeding")
    weights = random.dirichlet(
        np.ones(len(session.problem.objectives)),
        _affordable(session, session.settings.population, 0.5),
    )
    generations = min(_GENERATIONS_A_GENE * session.space.size, _MOST_GENERATIONS)
    parents = screened[best_for(screened, weights)]
    return evolved(session, parents, weights, _affordable(session, generations, 0.5), random)


def _descend(session: Session, starts: Scores, aims: list[Aim]) -> Scores:
    accuracy = _accuracy(session)
    iterations = (
        ITERATIONS
        if accuracy == EXACT
        else max(_ITERATIONS_A_GENE * session.space.size, _FEWEST_ITERATIONS)
    )
    if not ordered_choices(session.space):
        return polish(session, starts, aims, iterations, accuracy=accuracy, racing=True)
    return descend_on_stock(session, starts, aims, iterations, accuracy)


def _rebalanced(session: Session, starts: Scores, aims: list[Aim]) -> Scores:
    """Give each start the discs that would be best for its geometry without friction."""
    space = session.space
    if not space.plate_genes or has_many_choices(session.problem):
        return starts
    genes, alike = starts.genes.copy(), dict[bytes, list[int]]()
    for row in np.flatnonzero(starts.status == Status.OK).tolist():
        alike.setdefault(genes[row].tobytes(), []).append(row)
    pieces = [(genes[same[0]], [aims[row] for row in same]) for same in alike.values()]
    for same, with_discs in zip(
        alike.values(), shared_out(session, _with_best_discs, pieces), strict=True
    ):
        genes[same] = with_discs
    repaired, rows = session.score(genes), np.arange(len(starts))
    session.keep(repaired)
    is_worse = merits(repaired, aims) > merits(starts, aims) + _WORSE_DISCS
    return Scores.joined([repaired, starts])[rows + len(starts) * is_worse]


def _with_best_discs(session: Session, pieces: Sequence[tuple[Array, list[Aim]]]) -> list[Array]:
    """For each geometry, a row of genes for each of its aims."""
    results = []
    for genes, aims in pieces:
        programs, rows = cone_front.programs(session.problem, genes), []
        for aim in aims:
            session.check_in()
            optima = [
                each for program in programs if isinstance(each := program.solve(aim), Optimum)
            ]
            rows.append(min(optima, key=lambda optimum: optimum.bound).genes if optima else genes)
        results.append(np.array(rows))
    return results


def _settle(session: Session, weights: Array) -> None:
    """Carry what a round has found to every weighting."""
    _set_activity(session, "finishing")
    aims = [Aim(w) for w in weights]
    starts = session.best[best_rows(session.best, aims)]
    iterations = _affordable(session, _SETTLING_ITERATIONS, 0.5)
    polish(session, starts, aims, iterations, accuracy=_accuracy(session), racing=True)


def _fill(session: Session) -> None:
    session.activity = "filling the gaps"
    aims, middles, pairs = cone_front.gap_aims(session, _HALVINGS, _effort(session))
    if not aims:
        _breed_front(session)
        _finish_ends(session)
        raise Stop("converged")
    middles = np.where(session.space.options > 0, pairs[:, 0], middles)
    candidates = scored(session, np.concatenate([middles, pairs[:, 0], pairs[:, 1]]))
    each = merits_of_starts(candidates, aims * 3)
    starts = candidates[each.reshape(3, -1).argmin(axis=0) * len(aims) + np.arange(len(aims))]
    iterations = _affordable(session, _FILLING_ITERATIONS, 0.5)
    polish(session, starts, aims, iterations, accuracy=_accuracy(session), racing=True)


def _breed_front(session: Session) -> None:
    """Breed from a costly study's front, which has had few descents. A child costs 1 % of one."""
    count, random = len(session.problem.objectives), session.random()
    if session.has_front and _effort(session) < 1 and count > 1:
        members = _affordable(session, session.settings.population, 0.5)
        weights = random.dirichlet(np.full(count, 0.5), members)
        parents = session.best[best_for(session.best, weights)]
        evolved(session, parents, weights, _MOST_GENERATIONS, random)


def _finish_ends(session: Session) -> None:
    """Polish the front's ends more accurately, since there the other objectives weigh little.

    The middle goes with them, since not every lattice of weightings has one, and so do the
    weightings between the lattice's at which the front may lack the most. Those that gain go on.
    """
    if not session.has_front or _accuracy(session) <= EXACT:
        return
    count, solved = len(session.problem.objectives), _settling_weights(session)
    ends = np.vstack([pareto.lattice(count, count), np.full(count, 1 / count)])
    weights = ends if _effort(session) == 1 else ends[-1:]
    for _ in range(_FINISHING_PASSES):
        doubtful = pareto.doubtful_weightings(session.best.objectives, solved, _DOUBTFUL_WEIGHTINGS)
        weights = np.vstack([weights, doubtful])
        aims, before = [Aim(w) for w in weights], _best_sums(session.best, weights)
        starts = session.best[best_rows(session.best, aims)]
        polish(session, starts, aims, _FILLING_ITERATIONS, accuracy=2 * EXACT)
        gains = before - _best_sums(session.best, weights) > _PROGRESS
        if not gains.any():
            return
        solved, weights = np.unique(np.vstack([solved, weights]), axis=0), weights[gains]
