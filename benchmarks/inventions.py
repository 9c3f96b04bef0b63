"""Inventions, against a plain search's errors; and how often a six-bar is found from its curve."""

import sys
import tempfile
from pathlib import Path

from common import COMMAND, ROOT, heading, process

sys.path.insert(0, str(ROOT / "tests"))

import numpy as np
from inventions import CURVES, PLAIN_SEARCH, curve_error, curve_of, six_bar_curve, traced_by

import studies

OPTIONS = ["--play", 0, "--min-transmission", 20, "--time", 60, "--jobs", 2, "--overwrite"]


def curves(seed, folder):
    best = []
    for name, plain in PLAIN_SEARCH.items():
        command = [*COMMAND, "invent", CURVES / f"{name}.csv", "--out", folder, "--seed", seed]
        seconds = process([*command, *OPTIONS])[0]
        errors = [
            curve_error(traced_by(studies.load(folder / f"{links}-links.toml")), curve_of(name))
            for links in (4, 6, 8, 10)
        ]
        missed = sum(np.round(errors, 4) > plain)
        best.append(min(errors))
        print(f"seed {seed}, {name}: {np.round(errors, 4)} in {seconds:.0f} s, {missed} missed")
    print(f"seed {seed}: the five best add up to {sum(best):.4f}", flush=True)


def six_bars(count=10):
    errors = []
    for seed in range(count):
        curve = six_bar_curve(seed)
        rows = np.column_stack([curve.real, curve.imag])
        found = studies.invent(rows, max_links=6, min_transmission=20, time=30, jobs=2, play=0)
        six = next(each.study for each in found if each.name == "6-links")
        errors.append(curve_error(traced_by(six), curve))
    print(f"six-bars: {np.round(errors, 4)}, {sum(np.array(errors) <= 0.005)} within 0.005")


def as_made():
    for name in ("foot", "heart", "square", "transfer"):
        curve = curve_of(name)
        longest = 2 * max(np.ptp(curve.real), np.ptp(curve.imag))
        found = studies.invent(
            CURVES / f"{name}.csv", play=0.05, longest_link=longest, time=60, jobs=2
        )
        print(f"{name}, as made: {min(each.metrics['made_error'] for each in found):.4f}")


if __name__ == "__main__":
    heading("Inventions")
    others = {"six-bars": six_bars, "as-made": as_made}
    with tempfile.TemporaryDirectory() as work:
        for each in sys.argv[1:] or ["1", "2", "3", *others]:
            others[each]() if each in others else curves(each, Path(work))
