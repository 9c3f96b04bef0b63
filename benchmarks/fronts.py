"""Hypervolume against time, beside plain NSGA-II on the same kernel.

Draws docs/images/fronts.png.
"""

import time

from common import OBJECTIVES, ROOT, case, heading

BASELINE_SECONDS = 60
REFERENCE = 2.5
"""The hypervolume is counted up to this many times the file's own value of each objective."""
DESIGNS = 150
"""Both fronts are thinned to what a run returns, since more points alone add hypervolume."""


def history(study, **options):
    """Seconds and hypervolume as a search goes, and of the front that it returns."""
    import moocore
    import numpy as np

    from synth.search.pareto import thinned

    own, fronts, start = (
        np.array([study.analyze()[name] for name in OBJECTIVES]),
        [],
        time.perf_counter(),
    )

    def note(progress):
        now = time.perf_counter() - start
        if not fronts or now > 1.05 * fronts[-1][0]:
            fronts.append((now, progress.front.copy()))

    result = study.run(progress=note, **options)
    fronts.append(
        (
            time.perf_counter() - start,
            np.array([[d.metrics[name] for name in OBJECTIVES] for d in result.designs]),
        )
    )

    def volume(front):
        if not len(front):
            return 0
        return moocore.hypervolume((front / own)[thinned(front / own, DESIGNS)], ref=REFERENCE)

    return np.array([(now, volume(front)) for now, front in fronts]).T


def main():
    from matplotlib.figure import Figure

    heading("Fronts")
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for axes, name in zip(
        figure.subplots(1, 2), ("balance-four-bar", "size-four-bar"), strict=True
    ):
        study = case(name)
        for method in ("auto", "nsga2"):
            study.run(method=method, evaluations=3000)
        ours, plain = history(study), history(study, method="nsga2", time=BASELINE_SECONDS)
        target = plain[1].max()
        reached = ours[0][ours[1] >= target].min(initial=float("inf"))
        print(
            f"{name}: NSGA-II has {target / ours[1].max():.1%} of our hypervolume after "
            f"{BASELINE_SECONDS} s; we pass that at {reached:.2f} s, "
            f"{BASELINE_SECONDS / reached:.0f} times sooner"
        )
        for (times, volumes), label in ((ours, "Linkwright"), (plain, "NSGA-II")):
            axes.step(times[:-1], volumes[:-1] / ours[1].max(), where="post", label=label)
        axes.set(
            xscale="log",
            xlim=(0.03, 80),
            ylim=(0.7, 1.01),
            xlabel="Seconds",
            ylabel="Share of the best hypervolume",
            title=name,
        )
        axes.legend(loc="lower right")
    figure.savefig(ROOT / "docs" / "images" / "fronts.png", dpi=100)


if __name__ == "__main__":
    main()
