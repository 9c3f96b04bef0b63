"""Searches with one job and with two, beside release 1.1. It needs the git history.

Name some studies to time only those.
"""

import json
import sys
import time
import tomllib

from common import CASES, heading, in_tree, released_tree

PLAIN = ("size-four-bar", "design-shaper", "watt-six-bar", "robust-four-bar", "stock-lengths")
BUILT = ("build-four-bar", "old-feeder", "feeder")
PRESSURE = "pins.*.pressure.peak"
NO_PRESSURE = "-no-pressure"
"""After a name: without that limit, which the release judged in the plane."""


def loaded(name, old):
    """With their pins' tilt counted, the built ones have no design within their own pressure."""
    import studies

    if name == "feeder":
        return studies.example(name)
    name, is_unlimited = name.removesuffix(NO_PRESSURE), name.endswith(NO_PRESSURE)
    path = f"{old}/studies/examples/feeder.toml" if name == "old-feeder" else CASES / f"{name}.toml"
    with open(path, "rb") as file:
        document = tomllib.load(file)
    if is_unlimited:
        del document["constraints"][PRESSURE]
    elif name in BUILT:
        document["constraints"][PRESSURE] = {"max": "150 MPa" if name == BUILT[0] else "60 MPa"}
    return studies.load(document)


def above_best_known(name, front):
    """How far the front's worst weighting is above the best known value."""
    import numpy as np

    if not (path := CASES / f"{name}.best.json").exists():
        return ""
    known = json.loads(path.read_text())
    table = np.array([[d.metrics[m] for m in known["objectives"]] for d in front.designs])
    above = [(table / known["baseline"] @ b["weights"]).min() / b["value"] for b in known["best"]]
    return f"{max(above) - 1:+.2%}"


def in_kernel(study):
    """The seconds of a search with one job, and the share of them that is in compiled code."""
    from analysis.lanes.native import NativeFunction

    call, spent = NativeFunction.__call__, []

    def timed(*arguments, **options):
        start = time.perf_counter()
        result = call(*arguments, **options)
        spent.append(time.perf_counter() - start)
        return result

    NativeFunction.__call__ = timed
    start = time.perf_counter()
    study.run(jobs=1)
    NativeFunction.__call__ = call
    return (whole := time.perf_counter() - start), sum(spent) / whole


def measure(name, old):
    """After a run that compiles, and that starts the workers."""
    study = loaded(name, old)
    study.run(seed=0, jobs=2)
    one, share = in_kernel(study)
    start = time.perf_counter()
    front = study.run(jobs=2)
    two = time.perf_counter() - start
    print(json.dumps([one, two, share, above_best_known(name, front)]))


def main():
    heading("Searches")
    with released_tree() as old:
        for name in sys.argv[1:] or (*PLAIN, *BUILT, *(name + NO_PRESSURE for name in BUILT[:2])):
            call, times = f"measure({name!r}, {str(old)!r})", []
            for label, tree in (("now", None), ("released", old))[: 1 + (name != "feeder")]:
                one, two, share, above = json.loads(in_tree(tree, "searches", call))
                times.append(two)
                print(
                    f"{name}, {label}: {two:.2f} s with two jobs, {one / two:.2f} times as fast as "
                    f"one, of which the kernel has {share:.0%} {above}",
                    flush=True,
                )
            print(f"  {times[0] / times[-1]:.2f} of the released time" * (len(times) > 1))


if __name__ == "__main__":
    main()
