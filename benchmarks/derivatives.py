"""Times watt-six-bar's slopes and its search, by the differentiated kernel and by differences."""

import json
import os
import tempfile
import time
from functools import partial
from unittest import mock

from common import CASES, case, heading, seconds

# isort: split
import numpy as np

from studies.api.study import model_of
from synth import slopes

POINTS, SEEDS = 32, (1, 2, 3)


def gradients():
    problem = model_of(case("watt-six-bar")).problem()
    sample = problem.score(problem.space.sample(4000, np.random.default_rng(0)))
    points, free = sample.genes[sample.status == 0][:POINTS], np.arange(problem.space.size)
    problem.score(genes := slopes.stepped(points, free)[0])
    with tempfile.TemporaryDirectory() as new, mock.patch.dict(os.environ, LINKWRIGHT_CACHE=new):
        start = time.perf_counter()
        assert problem.has_slopes(free)
        print(f"Differentiating, compiling and checking: {time.perf_counter() - start:.1f} s")
    by_kernel = seconds(partial(problem.score_steps, genes, points), 20)
    by_differences = seconds(partial(problem.score, genes), 20)
    print(
        f"{POINTS} gradients: {1e3 * by_kernel:.1f} ms; differences {1e3 * by_differences:.1f} ms"
    )


def search(seed, method):
    known = json.loads((CASES / "watt-six-bar.best.json").read_text(encoding="utf-8"))
    study, start = case("watt-six-bar"), time.perf_counter()
    with mock.patch.object(slopes, "_FEWEST_GENES", np.inf if method == "differences" else 1):
        front = study.run(seed=seed, jobs=1)
    spent = time.perf_counter() - start
    table = np.array([[d.metrics[name] for name in known["objectives"]] for d in front.designs])
    sums = [(table / known["baseline"] @ b["weights"]).min() / b["value"] for b in known["best"]]
    print(
        f"Seed {seed}, one job, {method}: {spent:.1f} s, {front.evaluations:,} evaluations; "
        f"worst weighting {max(sums) - 1:+.2%} from the best known",
        flush=True,
    )


def main():
    heading("Derivatives of watt-six-bar")
    gradients()
    case("watt-six-bar").run(seed=0, evaluations=20_000, jobs=1)
    for seed in SEEDS:
        for method in ("kernel's slopes", "differences"):
            search(seed, method)


if __name__ == "__main__":
    main()
