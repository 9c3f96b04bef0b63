"""Designs a second with [elastic], on one core, and the example that balances for it."""

import sys

import numpy as np
from common import ROOT, case, heading, process, seconds

DESIGNS = 320


def rate(study, key, low, high, metric):
    values = {key: np.linspace(low, high, DESIGNS)}
    assert study.evaluate(values, [metric]).ok.all()
    return DESIGNS / seconds(lambda: study.evaluate(values, [metric]), repeats=3)


def main():
    import studies

    heading("Vibration")
    slender, example = case("slender-four-bar"), studies.example("slender-four-bar")
    speeds, shaking = ("driver.speed", 12, 12.6), "elastic.shaking_force.rms"
    for title, study, values, metric in (
        ("Three flexible links", slender, speeds, shaking),
        ("The example, which needs finer steps", example, ("driver.speed", 14, 15.7), shaking),
        ("The lowest frequency alone", slender, speeds, "elastic.frequency"),
        ("Rigid links", slender, speeds, "shaking_force.rms"),
        ("A soft shaft", case("soft-shaft"), ("driver.speed", 80, 95), "elastic.input_torque.peak"),
    ):
        print(f"{title}: {rate(study, *values, metric):,.0f} designs a second")
    elapsed, _ = process([sys.executable, ROOT / "studies/examples/vibration_study.py"])
    print(f"vibration_study, with two searches and two simulations: {elapsed:.0f} s")


if __name__ == "__main__":
    main()
