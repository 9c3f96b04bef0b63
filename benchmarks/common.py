"""What the benchmarks share. Each prints what docs/performance.md reports."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ.setdefault(_name, "1")

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "studies"]
RELEASED = "9cfea7d"
OBJECTIVES = ["shaking_force.rms", "shaking_moment.rms", "input_torque.fluctuation"]


def case(name, **sections):
    """A test case's study, with some sections replaced; None removes one."""
    import studies

    document = tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8")) | sections
    return studies.load({key: value for key, value in document.items() if value is not None})


def seconds(work, repeats=5):
    """The best of several runs, after one that warms up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(arguments, **options):
    """The seconds and the peak resident megabytes of a command of its own."""
    # A child inherits its parent's peak, so it is started and measured by a small go-between.
    measure = (
        "import resource, subprocess, sys, time\n"
        "start = time.perf_counter()\n"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", measure, *map(str, arguments)],
        capture_output=True,
        text=True,
        **options,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    elapsed, peak = map(float, done.stdout.split())
    return elapsed, peak / (1e6 if sys.platform == "darwin" else 1e3)


@contextmanager
def released_tree():
    """A folder with the last release's files, from the git history."""
    archive = subprocess.run(
        ["git", "archive", RELEASED], cwd=ROOT, capture_output=True, check=True
    )
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


def in_tree(tree, benchmark, call):
    """What a benchmark's function prints with the packages of that tree, or else with ours."""
    paths = [str(tree or ROOT), str(Path(__file__).parent)]
    code = f"import sys; sys.path[:0] = {paths}; import {benchmark}; {benchmark}.{call}"
    return subprocess.run(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def heading(title):
    import llvmlite.binding

    print(
        f"\n{title} ({llvmlite.binding.get_host_cpu_name()}, {os.cpu_count()} cores, Python "
        f"{platform.python_version()})"
    )
