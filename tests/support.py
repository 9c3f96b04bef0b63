"""What many tests share."""

import contextlib
import copy
import json
import re
import socket
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

import studies
from studies.cli import app

CASES = Path(__file__).parent / "cases"
FAULTS = Path(__file__).parent / "faults"
COMMAND = [sys.executable, "-m", "studies"]


def document(case):
    return tomllib.loads((CASES / f"{case}.toml").read_text(encoding="utf-8"))


def study(case, **sections):
    """A case with some sections replaced; None removes one."""
    changed = document(case) | copy.deepcopy(sections)
    return studies.load({key: value for key, value in changed.items() if value is not None})


def linkwright(*arguments, status=0):
    result = CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def shortfalls(front, case):
    """For each listed weighting, how far the front's best is above the best known."""
    known = json.loads((CASES / f"{case}.best.json").read_text())
    ratios = table(front, known["objectives"]) / known["baseline"]
    return np.array([(ratios @ best["weights"]).min() - best["value"] for best in known["best"]])


def table(front, metrics):
    return np.array([[design.metrics[metric] for metric in metrics] for design in front.designs])


def close(actual, expected, tolerance=1e-9, floor=1e-9):
    """Agreement to a share of the expected signal's peak."""
    scale = max(np.abs(expected).max(), floor)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale)


def as_complex(vectors):
    return np.asarray(vectors) @ [1, 1j]


@contextlib.contextmanager
def server(store, *options):
    """A real `linkwright serve` on a free loopback port: its process and its address."""
    with subprocess.Popen(
        [*COMMAND, "serve", "--port", "0", "--store", str(store), *options],
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process, re.search(r"http\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(port))) == 0


def eventually(check, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return found


def document_of(loaded):
    return tomllib.loads(loaded.to_toml())


def fault(name, **sections):
    """One of the small inputs that once failed, with some sections replaced."""
    if not sections:
        return studies.load(FAULTS / f"{name}.toml")
    return studies.load(
        tomllib.loads((FAULTS / f"{name}.toml").read_text(encoding="utf-8")) | sections
    )
