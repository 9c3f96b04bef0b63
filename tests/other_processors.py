"""Run as a script with a machine's name: a four-bar's kernels as that machine records them.

It prints their results here, and writes their texts to a file for cross-compiling.
"""

import json
import platform
import sys
from pathlib import Path
from unittest import mock

METRICS = ["shaking_force.rms", "input_torque.peak", "friction_power.mean", "links.rocker.swing"]
CRANKS = [0.03 + 0.003 * step for step in range(11)]

if __name__ == "__main__":
    with mock.patch.object(platform, "machine", return_value=sys.argv[1]):
        from analysis.lanes.program import LANES, Program
    from support import study

    texts, text_of = [], Program.text
    Program.text = lambda program: texts.append(text_of(program)) or texts[-1]
    found = study("size-four-bar").evaluate({"crank": CRANKS}, METRICS)
    Path(sys.argv[2]).write_text(max(texts, key=len))
    print(json.dumps({"lanes": LANES} | {name: found[name].tolist() for name in METRICS}))
