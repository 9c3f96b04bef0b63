"""What a released version offered and stored must keep working. Never edit the fixtures.

The runs are kept without their reports and pictures, which nothing reads back.
"""

import json
import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from public_surface import surface
from pytest import approx
from support import eventually, linkwright

import studies
from studies.service.app import create_app
from studies.service.store import Store


@pytest.fixture(
    autouse=True,
    params=sorted((Path(__file__).parents[1] / "released").iterdir()),
    ids=lambda path: path.name,
)
def released(request, here):
    shutil.copytree(request.param, here, dirs_exist_ok=True)


def test_every_public_name_argument_flag_and_route_is_still_there():
    assert set(Path("public.txt").read_text().splitlines()) - surface() == set()


def test_the_study_gives_the_same_results():
    result = studies.load("study.toml").analyze()
    for name, value in json.loads(Path("metrics.json").read_text()).items():
        assert result[name] == approx(value, rel=1e-8)


def test_runs_open_whole():
    front, stored = studies.open_run("run"), json.loads(Path("run/result.json").read_text())
    assert front.to_dict() == stored
    linkwright("pick", "run", 2, "--out", "picked.toml")
    assert studies.load("picked.toml").analyze()["shaking_force.rms"] == approx(
        stored["designs"][1]["metrics"]["shaking_force.rms"]
    )
    assert list(studies.open_run("sweep")["status"]) == ["ok", "ok", "ok"]


def test_checkpoints_resume():
    study = studies.load("study.toml")
    seen = []
    front = study.run("killed-run", resume=True, progress=seen.append)
    assert (seen[0].evaluations > 0, front.stopped) == (True, "converged")
    assert front.designs[0].metrics == approx(studies.open_run("run").designs[0].metrics, rel=1e-3)
    arguments, options, done = (
        ({"crank": (45, 60)}, ["shaking_force.rms.p95"]),
        {"method": "latin", "samples": 1200},
        [],
    )
    sweep = study.sweep(
        *arguments,
        **options,
        out="killed-sweep",
        resume=True,
        progress=lambda count, _: done.append(count),
    )
    assert done[0] > 1000
    assert sweep["shaking_force.rms.p95"] == approx(
        study.evaluate({"crank": sweep["crank"]}, arguments[1])["shaking_force.rms.p95"]
    )


def test_the_store_opens_and_its_waiting_job_runs():
    with TestClient(create_app(Store(Path("store"))), base_url="http://127.0.0.1/api/v1") as client:
        waiting, done = client.get("jobs").json()
        assert len(client.get(f"jobs/{done['id']}/result").json()["designs"]) == 6
        eventually(lambda: client.get(f"jobs/{waiting['id']}").json()["state"] == "done")
