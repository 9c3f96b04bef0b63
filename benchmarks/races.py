"""Our search, NSGA-II and differential evolution, on the same kernel for the same time.

The time is what ours takes to converge. Name some studies to run only those.
"""

import json
import sys
import time

from common import CASES, case, heading

STUDIES = (
    "stock-lengths",
    "size-four-bar",
    "design-shaper",
    "watt-six-bar",
    "knuckle-press",
    "robust-four-bar",
    "jansen-leg",
)
REFERENCE = 2.5
"""The hypervolume is counted up to this many times the file's own value of each objective."""
SHARES = (1 / 64, 1 / 16, 1 / 4, 1)


def front_after(study, known, **options):
    import numpy as np

    from studies import NoFeasibleDesign

    try:
        designs = study.run(jobs=-1, **options).designs
    except NoFeasibleDesign:
        designs = []
    rows = [[d.metrics[name] for name in known["objectives"]] for d in designs]
    return np.array(rows).reshape(-1, len(known["objectives"])) / known["baseline"]


def volume(front):
    import moocore

    return moocore.hypervolume(front, ref=REFERENCE) if len(front) else 0.0


def evolved(study, known, weights, seconds):
    """SciPy's differential evolution, with the whole time for one weighting."""
    import numpy as np
    from scipy.optimize import differential_evolution

    from studies.api.study import model_of
    from synth.workers import Workers

    problem, workers, end = model_of(study).problem(), Workers(-1), time.perf_counter() + seconds
    columns = [problem.metrics.index(name) for name in known["objectives"]]

    def cost(genes):
        scores = problem.score(problem.space.tidied(genes.T), workers)
        sums = scores.values[:, columns] / known["baseline"] @ weights
        return np.where(scores.feasible, sums, 1e3 + scores.violation)

    return differential_evolution(
        cost,
        [(0, 1)] * problem.space.size,
        vectorized=True,
        updating="deferred",
        maxiter=10**6,
        tol=0,
        polish=False,
        rng=1,
        callback=lambda intermediate_result: time.perf_counter() > end,
    ).fun


def race(name):
    import numpy as np

    study, known = case(name), json.loads((CASES / f"{name}.best.json").read_text())
    for method in ("auto", "nsga2"):
        study.run(method=method, jobs=-1, time=3, seed=0)
    start = time.perf_counter()
    ours = front_after(study, known)
    seconds = time.perf_counter() - start
    weights, best = (
        np.array([each[key] for each in known["best"]]) for key in ("weights", "value")
    )
    ratios = []
    for share in SHARES:
        plain = front_after(study, known, method="nsga2", time=share * seconds)
        short = ours if share == 1 else front_after(study, known, time=share * seconds)
        ratios.append(f"{volume(plain) / volume(short):.3f}" if volume(short) else "none")
    print(f"{name}, {seconds:.1f} s. Above the best known:")
    above = [(front @ weights.T).min(axis=0, initial=np.inf) / best - 1 for front in (ours, plain)]
    rows = {"our worst": np.argmax(above[0]), "the most even": np.argmin(np.ptp(weights, axis=1))}
    by_evolution = {
        row: evolved(study, known, weights[row], seconds) / best[row] - 1
        for row in set(rows.values())
    }
    for label, row in rows.items():
        print(
            f"  at {label} weighting, {weights[row].round(2).tolist()}: ours {above[0][row]:+.2%}, "
            f"NSGA-II {above[1][row]:+.2%}, evolution {by_evolution[row]:+.2%}"
        )
    print(
        f"  NSGA-II at its own worst weighting: {above[1].max():+.2%}\n"
        f"  NSGA-II's hypervolume over ours, at 1/64, 1/16, 1/4 and all of it: {' '.join(ratios)}",
        flush=True,
    )


def main():
    heading("Races")
    for name in [name for name in sys.argv[1:] if name in STUDIES] or STUDIES:
        race(name)


if __name__ == "__main__":
    main()
