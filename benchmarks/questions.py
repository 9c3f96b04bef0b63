"""What a question about a moment, a part or a phase costs in a batch, beside a plain statistic."""

import numpy as np
from common import case, heading, seconds

DESIGNS = 4096
METRICS = {
    "a plain statistic": ["input_torque.rms"],
    "an own signal's": ["signals.share.rms"],
    "a value at a position": ["input_torque.at_90"],
    "where an extreme falls": ["input_torque.where_max"],
    "a phase": ["input_torque.phase_2"],
    "a part between two events": ["input_torque.from_up_to_down.mean"],
}

if __name__ == "__main__":
    heading("Questions")
    study = case(
        "balance-four-bar",
        signals={"share": "input_torque / (1 + shaking_force)"},
        events={
            "up": {"of": "input_torque", "rises": 0},
            "down": {"of": "input_torque", "falls": 0, "after": "up"},
        },
    )
    values = {"driver.speed": np.linspace(20, 60, DESIGNS)}
    for name, metrics in METRICS.items():
        time = seconds(lambda metrics=metrics: study.evaluate(values, metrics, jobs=1))
        print(f"{name}: {1e6 * time / DESIGNS:.1f} µs a design")
