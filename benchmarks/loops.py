"""One design at a time, beside pylinkage and beside release 1.1. It needs the git history."""

import itertools
import json

from common import OBJECTIVES, case, heading, in_tree, released_tree, seconds

CALLS = 200


def works():
    """Each makes one call, with another crank every time."""
    import analysis

    study, bar = case("size-four-bar"), analysis.Bar(0.02, 0.008, 7850)
    cranks = itertools.cycle([0.04 + 0.0001 * step for step in range(100)])

    def four_bar():
        mechanism = analysis.four_bar(next(cranks), 0.12, 0.14, 0.16, speed=94, bar=bar)
        return analysis.evaluate(mechanism, OBJECTIVES)

    def analyzed():
        return study.analyze({"crank": next(cranks)})

    return {
        "study.evaluate, with friction": lambda: study.evaluate({"crank": next(cranks)}),
        "analysis.evaluate of a new four_bar": four_bar,
        "study.analyze, reading a metric": lambda: analyzed()["input_torque.rms"],
        "study.analyze, reading all metrics": lambda: analyzed().metrics,
        "study.analyze, reading its warnings": lambda: analyzed().warnings,
    }


def each_call(work):
    return seconds(lambda: [work() for _ in range(CALLS)], repeats=3) / CALLS


def measure():
    print(json.dumps({name: each_call(work) for name, work in works().items()}))


def main():
    import rivals

    heading("One design at a time")
    rival = each_call(rivals.pylinkage_cycle())
    print(f"pylinkage's compiled loop, motion alone: {1e3 * rival:.3f} ms")
    with released_tree() as old:
        now, before = (json.loads(in_tree(tree, "loops", "measure()")) for tree in (None, old))
    for name, time in now.items():
        print(
            f"{name}: {1e3 * time:.3f} ms, {rival / time:.2f} times pylinkage's rate; "
            f"released {1e3 * before[name]:.2f} ms, which is {before[name] / time:.1f} times"
        )


if __name__ == "__main__":
    main()
