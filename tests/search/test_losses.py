"""A run that loses its cluster, or a part of its checkpoint."""

import contextlib
import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import eventually, free_port, is_listening, study

import studies
from analysis import InputError, LinkwrightError
from studies.work import sweep as sweeping
from synth import cluster

pytestmark = pytest.mark.slow

SAMPLE = {"method": "sobol", "samples": 2500, "metrics": ["shaking_force.rms"]}


@pytest.fixture
def loaded(monkeypatch):
    """Its sweeps come in parts of 400."""
    monkeypatch.setattr(sweeping, "CHUNK", 200)
    monkeypatch.setattr(sweeping, "_TASKS_A_CHUNK", 2)
    return study("size-four-bar")


@pytest.fixture
def dask():
    with contextlib.ExitStack() as stack:

        def start(*words):
            quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
            command = [
                sys.executable,
                "-m",
                "dask",
                *words,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            command += ["--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, **quiet))
            stack.callback(process.kill)
            return process

        port = free_port()
        scheduler, address = start("scheduler", "--port", port), f"tcp://127.0.0.1:{port}"
        worker = start("worker", address, "--no-nanny", "--nthreads", "1")
        eventually(lambda: is_listening(port))
        yield address, {"worker": worker, "scheduler": scheduler}


@pytest.mark.parametrize(("lost", "words"), [("worker", "last worker"), ("scheduler", "is lost")])
def test_a_lost_cluster_is_said_and_resumed(here, loaded, dask, monkeypatch, caplog, lost, words):
    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    address, processes = dask

    def lose(done, _count):
        if done == 600:
            processes[lost].send_signal(signal.SIGKILL)

    with pytest.raises(LinkwrightError, match=f"{words}.*--resume"):
        loaded.sweep(**SAMPLE, out="s", cluster=address, progress=lose)
    assert lost == "scheduler" or "no worker left" in caplog.text
    assert not [record for record in caplog.records if record.exc_info]
    seen = []
    resumed = loaded.sweep(**SAMPLE, out="s", resume=True, progress=lambda n, _: seen.append(n))
    assert seen[0] > 400
    assert resumed.to_pandas().equals(loaded.sweep(**SAMPLE).to_pandas())


def test_a_search_that_loses_its_last_worker_says_so_too(here, loaded, dask, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    address, processes = dask

    def lose(now):
        if "descending" in now.activity:
            processes["worker"].kill()

    with pytest.raises(LinkwrightError, match=r"last worker.*--resume"):
        loaded.run("r", cluster=address, progress=lose)
    assert Path("r/checkpoint/state.npz").exists()


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("method", "damage"),
    [("sobol", flip_a_byte), ("latin", lambda path: os.truncate(path, 99)), ("sobol", Path.unlink)],
)
def test_a_damaged_part_is_noticed_first_and_done_again(here, loaded, caplog, method, damage):
    caplog.set_level(logging.WARNING)
    sample, seen = SAMPLE | {"method": method}, []

    def die(done, _count):
        if done > 1600:
            raise SystemExit

    with pytest.raises(SystemExit):
        loaded.sweep(**sample, out="s", progress=die)
    damage(Path("s/checkpoint/part-1.npz"))
    resumed = loaded.sweep(
        **sample, out="s", resume=True, progress=lambda n, _: seen.append((n, caplog.messages))
    )
    assert seen[0] == (1800, ["Part 2 of the sweep is damaged or missing, so it is done again."])
    assert resumed.to_pandas().equals(loaded.sweep(**sample).to_pandas())
    os.truncate("s/sweep.parquet", 99)
    with pytest.raises(InputError, match=r"sweep\.parquet is missing or damaged"):
        studies.open_run("s")["status"]
