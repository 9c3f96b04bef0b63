"""What differs on Windows and on ARM, by mocks and by cross-compiling. None of it ran there."""

import json
import mimetypes
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import webbrowser
from pathlib import Path

import llvmlite.binding as llvm
import psutil
import pytest
from fastapi.testclient import TestClient
from other_processors import CRANKS, METRICS
from support import COMMAND, eventually, linkwright, study

import studies
from analysis import LinkwrightError
from analysis.lanes.compiler import Processor, machine_for, prepared
from studies.files import windows_retries
from studies.service.app import create_app
from studies.service.dispatcher import Dispatcher
from studies.service.store import Store

PROCESSORS = {
    "arm64": [("arm64-apple-darwin", "apple-m1"), ("aarch64-unknown-linux-gnu", "neoverse-n1")],
    "ARM64": [("aarch64-pc-windows-msvc", "generic")],
    "AMD64": [("x86_64-pc-windows-msvc", "haswell")],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROCESSORS)
def test_a_kernel_compiles_for_other_processors_and_its_lanes_agree(name, here):
    script = Path(__file__).parents[1] / "other_processors.py"
    found = json.loads(subprocess.check_output([sys.executable, script, name, "kernel.ll"]))
    assert found["lanes"] == (8 if name == "AMD64" else 4)
    own = study("size-four-bar").evaluate({"crank": CRANKS}, METRICS)
    for metric in METRICS:
        assert found[metric] == pytest.approx(own[metric], rel=1e-12)
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    for processor in (Processor(*each) for each in PROCESSORS[name]):
        for optimized in (True, False):
            machine = machine_for(processor, optimized)
            module = prepared(Path("kernel.ll").read_text(), processor, machine, optimized)
            code = machine.emit_assembly(module)
            assert re.search(r"fmul(\.2d|\s+v\d+\.2d)|vmulpd.*ymm", code)
            # Nothing would link a library's function. Windows itself has the stack's probe.
            called = set(
                re.findall(r"(?:\bbl\s+|\bcallq\s+(?!\*)|movabsq\s+\$)([a-z_]\w*)\s", code)
            )
            assert called <= {"__chkstk"}


def test_a_worker_reads_no_standard_input_and_still_leaves_with_its_server():
    code = (
        "import os, stat, time; from studies.service import worker\n"
        "worker.work = lambda *_: (print(stat.S_ISFIFO(os.fstat(0).st_mode), flush=True), "
        "time.sleep(100))\n"
        "worker.Store = str; worker.main('store', 'job')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as worker:
        assert worker.stdout.readline() == "False\n"
        assert worker.poll() is None
        worker.stdin.close()
        assert worker.wait(60) == 1


def test_ctrl_c_on_windows_does_not_reach_a_worker(here, monkeypatch):
    asked = {}
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda _command, **options: asked.update(options))
    Dispatcher(Store(here), 1, None)._launch("job")
    assert asked["creationflags"] == 512


def test_scripts_keep_their_type_whatever_the_registry_says(here, monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    assert mimetypes.guess_type("page.js")[0] == "text/plain"
    client = TestClient(create_app(Store(here)), base_url="http://127.0.0.1")
    for name in ("page.js", "parts.js", "plotly.min.js"):
        assert client.get(f"/static/{name}").headers["content-type"].startswith("text/javascript")


def test_open_gives_the_browser_the_address(here, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setattr("uvicorn.Server.run", lambda *_: eventually(lambda: opened))
    said = linkwright("serve", "--port", 0, "--store", "store", "--open").stdout
    assert opened == re.findall(r"http://127.0.0.1:\d+", said)


@pytest.fixture
def hold_open(monkeypatch):
    """As on Windows, such a file can be neither replaced nor deleted, for so many attempts."""
    held = {}
    monkeypatch.setattr(windows_retries, "_PAUSES", (0, 0, 0))

    def guarded(change):
        def attempt(*paths, **options):
            for path in (path for path in held if held[path] > 0):
                if any(str(each) in (path, Path(path).name) for each in paths):
                    held[path] -= 1
                    raise PermissionError(13, "The file is being used by another process", path)
            return change(*paths, **options)

        return attempt

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return lambda path, attempts=99: held.update({path: attempts})


def test_a_file_that_is_open_for_a_moment_is_waited_for(here, hold_open):
    loaded = studies.example("balance-four-bar")
    loaded.save("mine.toml")
    hold_open("mine.toml", 2)
    loaded.with_values({"driver.speed": 77}).save("mine.toml")
    assert "77" in Path("mine.toml").read_text()
    hold_open("mine.toml")
    with pytest.raises(LinkwrightError, match=r"mine\.toml.*open in another program"):
        loaded.save("mine.toml")
    assert "77" in Path("mine.toml").read_text()


@pytest.mark.slow
def test_parts_that_are_open_in_cad_are_named_and_none_is_changed(here, hold_open):
    feeder = studies.example("feeder")
    feeder.build("parts")
    before = {path.name: path.read_bytes() for path in Path("parts").iterdir()}
    hold_open("parts/rocker.dxf")
    with pytest.raises(LinkwrightError, match=r"rocker\.dxf.*open in another program"):
        feeder.with_values({"crank": 42}).build("parts", overwrite=True)
    assert {path.name: path.read_bytes() for path in Path("parts").glob("[!.]*")} == before
    hold_open("parts/rocker.dxf", 0)
    feeder.with_values({"crank": 42}).build("parts", overwrite=True)
    assert not [*Path("parts").glob(".*")]
    assert Path("parts/crank.dxf").read_bytes() != before["crank.dxf"]


@pytest.mark.slow
def test_a_build_that_was_killed_halfway_is_put_back(here, monkeypatch):
    feeder, replace = studies.example("feeder"), Path.replace
    feeder.build("parts")
    before = {path.name: path.read_bytes() for path in Path("parts").iterdir()}

    def copied_at_the_rocker(path, target):
        if Path(target) == Path("parts/rocker.dxf"):
            shutil.copytree("parts", "killed")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", copied_at_the_rocker)
    feeder.with_values({"crank": 42}).build("parts", overwrite=True)
    assert Path("killed/crank.dxf").read_bytes() != before["crank.dxf"]
    with pytest.raises(LinkwrightError, match="holds parts"):
        feeder.build("killed")
    assert {path.name: path.read_bytes() for path in Path("killed").iterdir()} == before


def test_a_job_whose_file_is_open_stays_listed(here, hold_open):
    store = Store(here)
    job = store.add("search", "mine", {}, 1)
    store.results(job).mkdir(parents=True)
    (front := store.results(job) / "front.csv").touch()
    hold_open(str(front))
    with pytest.raises(LinkwrightError, match=r"front\.csv"):
        store.delete(job)
    assert store.get(job)
    hold_open(str(front), 2)
    store.delete(job)
    assert (store.get(job), store.results(job).exists()) == (None, False)


@pytest.mark.slow
@pytest.mark.parametrize("out", ["My%20Project/run", "why?/a", "s3:x/#1"])
def test_any_folder_holds_optuna_and_a_sweep_and_nothing_stays_open(here, hold_open, out):
    loaded = studies.example("balance-four-bar")
    loaded.run(out, method="optuna", evaluations=16)
    assert not [file for file in psutil.Process().open_files() if str(here) in file.path]
    assert [*here.rglob("*.db")] == [here / out / "checkpoint/optuna.db"]
    assert os.listdir() == [out.split("/")[0]]
    hold_open(f"{out}/checkpoint/optuna.db")
    with pytest.raises(LinkwrightError, match=r"cannot delete .*optuna\.db"):
        loaded.run(out, overwrite=True, evaluations=16)
    swept = loaded.sweep({"driver.speed": [50, 100]}, ["shaking_force.rms"], out=f"{out}-swept")
    assert swept["shaking_force.rms"][1] == pytest.approx(4 * swept["shaking_force.rms"][0])


@pytest.mark.parametrize("code_page", ["cp1252", "ascii"])
def test_a_code_page_loses_no_sign_and_no_name(here, code_page):
    code = (
        "from studies.cli.terminal import reporting, show; from studies.views.tables import Sheet\n"
        "with reporting(): show([Sheet('T', ['a', 'b'], [['≤ 1', 'x'], ['≥ 2', 'y']])], ['≥ ж'])"
    )
    options = {"capture_output": True, "env": os.environ | {"PYTHONIOENCODING": code_page}}
    done = subprocess.run([sys.executable, "-c", code], **options)
    assert re.search(rb"<= 1 .*x.*>= 2 .*y", done.stdout, re.S)
    assert done.stderr == b"warning: >= \\u0436\n"
    assert subprocess.run([*COMMAND, "invent", "--help"], **options).returncode == 0


def test_the_store_needs_no_recent_sqlite(here, monkeypatch):
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        (database := connect(*arguments, **options)).set_trace_callback(statements.append)
        return database

    monkeypatch.setattr(sqlite3, "connect", traced)
    store = Store(here)
    job = store.add("search", "mine", {}, 1)
    assert (store.claim(), store.claim(), store.note_progress(job, {})) == (job, None, True)
    assert (store.after_crash(job), store.after_crash(job)) == (1, 0)
    store.delete(job)
    assert not store.note_progress(job, {})
    assert "RETURNING" not in " ".join(statements)
