"""A script: balance a four-bar under a limit of your own, and choose a design."""

from collections.abc import Mapping

import numpy as np

import studies


def frame_load(signals: Mapping[str, np.ndarray]) -> float:
    """The largest force that the two fixed pivots put on the frame together."""
    return np.hypot(*(signals["pins.O2.ground"] + signals["pins.O4.ground"]).T).max()


study = studies.example("balance-four-bar")
front = study.run()
print(front)

number = front.choose(minimize="shaking_moment.rms", limits={"shaking_force.rms": {"max": "10 N"}})
chosen = front.pick(number)
chosen.save("balanced.toml")

for name, each in (("Before", study), ("After", chosen)):
    result = each.with_metric("frame_load", frame_load).analyze()
    print(
        f"{name}: frame load {result['frame_load']:.1f} N, moment "
        f"{result['shaking_moment.rms']:.3f} N m"
    )
