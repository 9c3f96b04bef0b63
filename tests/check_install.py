"""Installs the committed project and uses it outside the checkout.

The wheel gets the lowest versions that pyproject.toml allows, and a git URL those of
constraints.txt. Run by `make wheel`. The second is tried on Python 3.15 if that is installed, or on
the Python whose path is given.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.request
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from browser import CHROMIUM, draw_four_bar, opened_page, tab

ROOT = Path(__file__).parents[1]
OTHER_LIBRARIES = """
import pathlib, shutil, sys, pandas, studies
study = studies.load("balance-four-bar.toml")
for method in ("nsga2", "optuna"):
    assert len(study.run(method, method=method, evaluations=130 if method == "nsga2" else 16))
study.sweep({"driver.speed": [50, 100]}, out="sweep").to_pandas()
assert len(pandas.read_parquet("sweep/sweep.parquet")) == 2
tables = pathlib.Path(shutil.copytree(sys.argv[1], "tables"))
text = (tables / "pressure.toml").read_text(encoding="utf-8")
for name in ("gbk.csv", "hidden-sheet.xlsx"):
    (tables / "mine.toml").write_text(text.replace("clean.csv", name), encoding="utf-8")
    assert studies.load(tables / "mine.toml").analyze().metrics
"""


def call(*arguments):
    done = subprocess.run([str(argument) for argument in arguments], capture_output=True, text=True)
    assert done.returncode == 0, f"{arguments}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def use(programs):
    linkwright = programs / "linkwright"
    for example in ("feeder", "balance-four-bar", "rotor", "tolerance_study"):
        call(linkwright, "new", example)
    assert "Usage" in call(linkwright, "run", "--help")
    assert subprocess.run([linkwright, "analyze"], capture_output=True).returncode == 2
    assert "Recommended" in call(linkwright, "run", "feeder.toml", "--out", "run")
    assert "function showView" in Path("run/report.html").read_text(encoding="utf-8")
    call(linkwright, "pick", "run", "--out", "chosen.toml")
    call(linkwright, "build", "chosen.toml", "--out", "parts")
    assert Path("parts/assembly.stl").stat().st_size > 10_000
    curve = shutil.copy(ROOT / "tests/curves/foot.csv", ".")
    call(linkwright, "invent", curve, "--max-links", 4, "--time", 3, "--out", "invented")
    call(linkwright, "analyze", "invented/4-links.toml", "--export", "parts.dxf")
    assert "Corrections" in call(linkwright, "analyze", "rotor.toml", "--report")
    assert "yield" in call(programs / "python", "tolerance_study.py")
    call(programs / "python", "-c", OTHER_LIBRARIES, ROOT / "tests/faults/tables")
    with subprocess.Popen(
        [linkwright, "serve", "--port", "0", "--store", "store"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            use_service(re.search(r"http\S+", server.stdout.readline())[0])
        finally:
            server.terminate()


def use_service(address):
    def ask(path, body=None):
        request = urllib.request.Request(
            address + path, body and json.dumps(body).encode(), {"Content-Type": "application/json"}
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request, timeout=60
        ) as answer:
            return answer.read().decode()

    assert all(ask(script) for script in re.findall(r'"(/static/[^"]+)"', ask("/")))
    if CHROMIUM:
        with opened_page() as page:
            page.goto(address)
            draw_four_bar(page)
            tab(page, "Analysis")
            page.wait_for_selector("#view .plot svg")
    job = json.loads(ask("/api/v1/jobs", {"study": ask("/api/v1/examples/balance-four-bar")}))
    for _ in range(240):
        if (job := json.loads(ask(f"/api/v1/jobs/{job['id']}")))["state"] not in (
            "queued",
            "running",
        ):
            break
        time.sleep(0.5)
    assert job["state"] == "done", job


def files(folder):
    return sorted(
        path
        for package in ("analysis", "synth", "studies")
        for path in (folder / package).rglob("*")
    )


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [requirement.replace(">=", "==") for requirement in project["dependencies"]]


def check(folder, title, python, *requirements):
    call(python, "-m", "venv", folder / "env")
    call(folder / "env/bin/python", "-m", "pip", "install", *requirements)
    (site,) = folder.glob("env/lib/*/site-packages")
    installed = files(site)
    assert sum(path.name == "py.typed" for path in installed) == 3
    megabytes = call("du", "-sm", folder / "env").split()[0]
    (folder / "work").mkdir()
    os.chdir(folder / "work")
    os.environ["LINKWRIGHT_CACHE"] = str(folder / "cache")
    use(folder / "env/bin")
    assert files(site) == installed, "it wrote into its own installation"
    print(f"{title}, {megabytes} MB: the demo, invent, build and the page work.", flush=True)


def newest_python():
    found = shutil.which("python3.15")
    works = found and subprocess.run([found, "-V"], capture_output=True).returncode == 0
    return found if works else sys.executable


def main(python=None):
    with tempfile.TemporaryDirectory() as name:
        folder, source = Path(name), Path(name) / "source"
        call("git", "clone", ROOT, source)
        call(sys.executable, "-m", "build", "--wheel", "--outdir", folder, source)
        installs = {
            "The wheel, at the lowest versions": [
                sys.executable,
                *folder.glob("*.whl"),
                *lowest_versions(),
            ],
            "From git": [
                python or newest_python(),
                "--constraint",
                ROOT / "constraints.txt",
                f"git+{source.as_uri()}",
            ],
        }
        with ProcessPoolExecutor(2) as pool:
            checks = [
                pool.submit(check, folder / str(index), title, *requirements)
                for index, (title, requirements) in enumerate(installs.items())
            ]
        for each in checks:
            each.result()


if __name__ == "__main__":
    main(*sys.argv[1:])
