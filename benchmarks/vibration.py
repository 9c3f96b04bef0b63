"""Designs a second with [elastic], on one core, and the example that balances for it."""

import sys
import tomllib

import numpy as np
from common import ROOT, case, heading, process, seconds

DESIGNS = 500


def rate(study, key, low, high, metric):
    values = {key: np.linspace(low, high, DESIGNS)}
    assert study.evaluate(values, [metric])["ok"].all()
    return DESIGNS / seconds(lambda: study.evaluate(values, [metric]), repeats=3)


def main():
    import studies

    heading("Vibration")
    slender = studies.load(
        tomllib.loads(studies.example("slender-four-bar").to_toml()) | {"search": {}}
    )
    speeds = ("driver.speed", 12, 15)
    for title, study, values, metric in (
        ("Three flexible links", slender, speeds, "elastic.shaking_force.rms"),
        ("Their lowest frequency alone", slender, speeds, "elastic.frequency"),
        ("The same, rigid", slender, speeds, "shaking_force.rms"),
        ("A soft shaft", case("soft-shaft"), ("driver.speed", 80, 95), "elastic.input_torque.peak"),
    ):
        print(f"{title}: {rate(study, *values, metric):,.0f} designs a second")
    elapsed, _ = process([sys.executable, ROOT / "studies/examples/vibration_study.py"])
    print(f"vibration_study, with two searches and two simulations: {elapsed:.0f} s")


if __name__ == "__main__":
    main()
