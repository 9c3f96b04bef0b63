"""Work that is shared among processes, slopes that cost less, and budgets on costly studies."""

import os
import signal
import time

import numpy as np
import pytest
from support import eventually, fault, study

from studies.api.study import model_of
from synth.search import look_ahead, parallel
from synth.search.methods import search
from synth.worker_processes import is_dropped, start_processes
from synth.workers import Workers

pytestmark = pytest.mark.slow


def searched(model, workers, report=None):
    return search(model.problem(), model.settings(), workers, report)


def ready(workers, model):
    parallel.start_workers(workers, model.problem(), model.settings())
    return eventually(workers.others)


@pytest.fixture(scope="module")
def small():
    search = {"minimize": ["shaking_force.rms", "input_torque.rms"], "designs": 12}
    model = model_of(study("size-four-bar", search=search, pins=None))
    return model, searched(model, Workers(1))


def test_a_helper_does_its_share_and_changes_nothing(small, monkeypatch):
    model, alone = small
    shares, result = [], parallel.result_of
    for module in (parallel, look_ahead):
        monkeypatch.setattr(
            module, "result_of", lambda future: shares.append(result(future)) or shares[-1]
        )
    with Workers(2) as workers:
        ready(workers, model)
        shared = searched(model, workers)
    assert sum(share.evaluations for share in shares) > 0.1 * shared.evaluations
    assert (shared.front.genes == alone.front.genes).all()
    assert (shared.evaluations, shared.stopped) == (alone.evaluations, "converged")


@pytest.mark.parametrize("budget", [None, 9000, 12_000, 15_000])
def test_rounds_that_are_explored_ahead_count_as_if_done_in_turn(budget, monkeypatch):
    search = {"minimize": ["shaking_force.rms", "input_torque.rms"], "designs": 12}
    search |= {"evaluations": budget} if budget else {}
    model = model_of(study("size-four-bar", search=search, pins=None))
    alone, stages, send = searched(model, Workers(1)), [], look_ahead.sent
    monkeypatch.setattr(look_ahead, "sent", lambda *given: stages.append(given[4]) or send(*given))
    with Workers(2) as workers:
        ready(workers, model)
        shared = searched(model, workers)
        assert workers.others()
    assert stages[0] == 1
    assert (shared.front.genes == alone.front.genes).all()
    assert (shared.evaluations, shared.stopped) == (alone.evaluations, alone.stopped)


def test_a_round_that_is_explored_here_while_waiting_changes_nothing(monkeypatch):
    """The other process is held up, so this one takes the round after its own."""
    model = model_of(study("size-four-bar"))
    alone, paused, send = searched(model, Workers(1)), [], look_ahead.sent

    def late(session, submit, *rest):
        submit(time.sleep, 2 * alone.seconds if rest[2] == 1 else 0)
        return send(session, submit, *rest)

    class Paused(look_ahead._Paused):
        def __init__(self, main, stage, *rest):
            paused.append(stage)
            super().__init__(main, stage, *rest)

    monkeypatch.setattr(look_ahead, "sent", late)
    monkeypatch.setattr(look_ahead, "_Paused", Paused)
    with Workers(2) as workers:
        ready(workers, model)
        shared = searched(model, workers)
    assert 2 in paused
    assert (shared.front.genes == alone.front.genes).all()
    assert shared.evaluations == alone.evaluations


def test_dropping_ends_one_job_and_not_the_next():
    def until_dropped():
        deadline = time.monotonic() + 20
        while not is_dropped() and time.monotonic() < deadline:
            time.sleep(0.01)
        return is_dropped()

    (process,) = start_processes(1)
    job = process.submit(until_dropped)
    process.drop()
    assert process.is_ready
    assert (job.result(), process.submit(is_dropped).result()) == (True, False)
    process.release()


def test_the_work_of_a_helper_that_dies_is_done_at_home(small):
    model, alone = small
    with Workers(2) as workers:
        victims = [ready(workers, model)[0](os.getpid).result()]

        def kill(progress):
            if victims and "finishing" in progress.activity:
                os.kill(victims.pop(), signal.SIGTERM)

        shared = searched(model, workers, kill)
    assert not victims
    assert (shared.front.genes == alone.front.genes).all()


def test_a_cluster_takes_the_same_pieces(small):
    from distributed import LocalCluster

    model, alone = small
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with (
        LocalCluster(host="127.0.0.1", **options) as cluster,
        Workers(cluster=cluster.scheduler_address) as workers,
    ):
        shared = searched(model, workers)
        assert any("work_in_process" in name for name in cluster.scheduler.task_prefixes)
    assert (shared.front.genes == alone.front.genes).all()


def test_the_deciding_copies_give_the_slopes_of_all():
    problem = model_of(study("robust-four-bar")).problem()
    genes = problem.space.own_genes()
    genes[0, 3:] = 0.3
    here, around = problem.score(genes), genes + 1e-7 * np.eye(problem.space.size)
    few = problem.score(around, like=here.deciding.repeat(len(around), axis=0))
    every = problem.score(around)
    assert here.deciding.shape == (1, 2, 5)
    assert abs(every.objectives - here.objectives).max(axis=1).min() > 1e-10
    assert few.objectives == pytest.approx(every.objectives, abs=1e-14)
    assert few.margin == pytest.approx(every.margin, abs=1e-14)


@pytest.mark.parametrize("name", ["thousand-points", "many-cases"])
def test_a_costly_study_reports_between_small_portions_and_keeps_its_time(name):
    seen = []
    front = fault(name).run(time=1, progress=seen.append)
    assert front.stopped == "time budget"
    assert seen[0].evaluations == 0 < front.evaluations
    assert sum(progress.seconds > 1 and progress.evaluations > 0 for progress in seen) == 1
    assert np.diff([progress.evaluations for progress in seen]).max() <= 64
    assert front.designs


def test_an_optimum_at_a_change_point_is_reached():
    """The rocker swings most with the longest crank that turns: crank + 160 = 120 + 140."""
    front = study(
        "size-four-bar",
        variables={"crank": [0.02, 0.15]},
        search={"maximize": ["links.rocker.swing"]},
        counterweights=None,
        constraints=None,
        pins=None,
    ).run()
    assert front.designs[0].variables["crank"] == pytest.approx(0.1, rel=1e-5)
