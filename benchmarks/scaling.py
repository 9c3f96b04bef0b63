"""The cost of ten times the positions, links and designs."""

import time

from common import OBJECTIVES, heading, seconds


def chain(loops, crank, steps=360, friction=0.0):
    """A crank-rocker that drives a row of further rockers, each through a coupler."""
    from analysis import Bar, Driver, Link, Mechanism, Pin

    bar = Bar(0.02, 0.008, 7850)
    links = {"ground": Link({f"O{i}": (0.16 * i, 0.0) for i in range(loops + 1)})}
    links["crank"] = Link({"O0": (0.0, 0.0), "P0": (crank, 0.0)}, bar=bar)
    for i in range(1, loops + 1):
        links[f"coupler{i}"] = Link(
            {f"{'Q' if i > 1 else 'P'}{i - 1}": (0.0, 0.0), f"P{i}": (0.165, 0.0)}, bar=bar
        )
        links[f"rocker{i}"] = Link(
            {f"O{i}": (0.0, 0.0), f"P{i}": (0.14, 0.0), f"Q{i}": (0.135, 0.0)}, bar=bar
        )
    hints = {f"P{i}": (0.16 * i, 0.14) for i in range(1, loops + 1)}
    pins = {f"{kind}{i}": Pin(0.005, friction) for kind in "OP" for i in range(loops + 1)}
    return Mechanism(links, Driver("crank", speed=90, steps=steps), pins=pins, assembly=hints)


def main():
    import numpy as np

    from analysis import analyze, evaluate

    heading("Ten times the size")
    for friction in (0.0, 0.08):

        def cost(loops=1, count=20_000, steps=360, friction=friction):
            mechanism = chain(loops, np.linspace(0.01, 0.02, count), steps, friction)
            return seconds(lambda: evaluate(mechanism, OBJECTIVES), 3)

        usual = cost()
        print(f"Friction {friction}:", end="")
        for name, larger in {
            "positions": {"steps": 3600},
            "designs": {"count": 200_000},
            "links (4 to 40, which is 19 times the loops)": {"loops": 19},
        }.items():
            print(f"  {name} × {cost(**larger) / usual:.1f}", end="")
        print(f"  loops (4 to 40, which is 82 links) × {cost(loops=40) / cost(loops=4):.1f}")
    start = time.perf_counter()
    analyze(chain(19, 0.015, friction=0.07))
    print(
        "Every signal of 40 links with friction, with any compiling: "
        f"{time.perf_counter() - start:.1f} s"
    )


if __name__ == "__main__":
    main()
