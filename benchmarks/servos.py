"""A servo's law against its bound; and what the law, a spring and a flywheel do for one motor."""

import time
import tomllib

from common import case, heading

import studies

BOUND = 3.755
FLYWHEEL = {"flywheel": {"inertia": 1.0}}


def levers():
    whole = tomllib.loads(studies.example("stamper").to_toml())
    law, spring = ({name: whole.pop(name)} for name in ("motion", "springs"))
    choices = {
        "nothing": {},
        "a spring": spring,
        "the law": law,
        "the law and a spring": law | spring,
        "the law and a flywheel": law | FLYWHEEL,
    }
    for name, sections in choices.items():
        study = studies.load(whole | sections)
        result = (study.run(jobs=2, evaluations=80_000).pick() if sections else study).analyze()
        figures = (result[f"servo.{x}"] for x in ("torque.rms", "torque.peak", "energy"))
        print("{}: RMS {:.3f} N·m, peak {:.2f} N·m, {:.1f} J".format(name, *figures), flush=True)


if __name__ == "__main__":
    heading("Servos")
    arm = case("servo-arm")
    arm.run(evaluations=2000)
    for seed in (1, 2, 3):
        start = time.perf_counter()
        best = arm.run(seed=seed).designs[0].metrics["input_torque.rms"]
        print(f"servo-arm: {best / BOUND - 1:+.2%} in {time.perf_counter() - start:.1f} s")
    levers()
