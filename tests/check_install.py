"""Installs the committed project from a wheel and from a git URL, and uses it outside the checkout.

Run by `make wheel`. Give the path of another Python to try that one.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[1]


def call(*arguments):
    done = subprocess.run([str(argument) for argument in arguments], capture_output=True, text=True)
    assert done.returncode == 0, f"{arguments}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def use(programs):
    linkwright = programs / "linkwright"
    for example in ("size-four-bar", "rotor", "tolerance_study"):
        call(linkwright, "new", example)
    assert "Recommended" in call(linkwright, "run", "size-four-bar.toml", "--out", "run")
    assert "function showView" in Path("run/report.html").read_text(encoding="utf-8")
    assert "Corrections" in call(linkwright, "analyze", "rotor.toml", "--report")
    assert "yield" in call(programs / "python", "tolerance_study.py")
    call(linkwright, "pick", "run", "--out", "chosen.toml")
    call(linkwright, "analyze", "chosen.toml", "--export", "parts.dxf")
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


def main(python=sys.executable):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["LINKWRIGHT_CACHE"] = str(folder / "cache")
        call("git", "clone", ROOT, folder / "source")
        call(sys.executable, "-m", "build", "--wheel", "--outdir", folder, folder / "source")
        call(python, "-m", "venv", folder / "env")
        install = [
            folder / "env/bin/python",
            "-m",
            "pip",
            "install",
            "--constraint",
            ROOT / "constraints.txt",
        ]
        sources = {
            "wheel": [*folder.glob("*.whl")],
            "git": ["--force-reinstall", "--no-deps", f"git+{(folder / 'source').as_uri()}"],
        }
        for kind, source in sources.items():
            call(*install, *source)
            (site,) = folder.glob("env/lib/*/site-packages")
            installed = files(site)
            assert sum(path.name == "py.typed" for path in installed) == 3
            (folder / kind).mkdir()
            os.chdir(folder / kind)
            use(folder / "env/bin")
            assert files(site) == installed, "it wrote into its own installation"
            print(
                f"Installed from the {kind}: the main job, the examples, the report and the "
                "service work."
            )
        os.chdir(ROOT)


if __name__ == "__main__":
    main(*sys.argv[1:])
