"""Whole commands: start-up, the first compilation, and the searches against the best
fronts known.
"""

import json
import os
import tempfile
from pathlib import Path

from common import CASES, COMMAND, ROOT, heading, process


def shortfall(name, result):
    """How far the worst weighting is above the best known; for a path, its error."""
    if name.startswith("path"):
        return result["designs"][0]["metrics"]["targets.path.error"]
    known = json.loads((CASES / f"{name}.best.json").read_text())
    ratios = [
        [
            d["metrics"][m] / own
            for m, own in zip(known["objectives"], known["baseline"], strict=True)
        ]
        for d in result["designs"]
    ]
    return max(
        min(sum(w * r for w, r in zip(best["weights"], row, strict=True)) for row in ratios)
        - best["value"]
        for best in known["best"]
    )


def main():
    heading("Commands")
    with tempfile.TemporaryDirectory() as folder:
        options = {"cwd": folder, "env": os.environ | {"LINKWRIGHT_CACHE": f"{folder}/cache"}}

        def timed(*arguments):
            return process([*COMMAND, *arguments], **options)[0]

        print(f"--help: {min(timed('--help') for _ in range(5)):.2f} s")
        for name in ("size-four-bar", "design-shaper"):
            first, *later = (timed("analyze", CASES / f"{name}.toml") for _ in range(4))
            print(f"analyze {name}: {first:.2f} s with an empty cache, then {min(later):.2f} s")
        first = timed("analyze", ROOT / "tests/faults/hundred-links.toml")
        print(f"analyze hundred-links: {first:.1f} s with an empty cache")
        for name in ("balance-four-bar", "path-18-points"):
            times, values = [], []
            for seed in range(6):
                times.append(
                    timed(
                        "run", CASES / f"{name}.toml", "--seed", seed, "--out", name, "--overwrite"
                    )
                )
                values.append(
                    shortfall(name, json.loads(Path(folder, name, "result.json").read_text()))
                )
            print(
                f"run {name}: first {times[0]:.1f} s; seeds 1 to 5 {min(times[1:]):.1f} to "
                f"{max(times[1:]):.1f} s, at worst {max(values[1:]):.6f}"
            )
        arguments = (
            "quick-return",
            "--stroke",
            "360 mm",
            "--swing",
            60,
            "--time-ratio",
            1.6,
            "--load",
            "1500 N",
            "--friction",
            0.08,
        )
        print(
            "quick-return, five kinds: first {:.1f} s, then {:.1f} s".format(
                *(timed(*arguments) for _ in range(2))
            )
        )


if __name__ == "__main__":
    main()
