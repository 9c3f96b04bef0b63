"""An invention's tasks are shared among processes, and come back in order."""

import os
import time

from synth.invention.task_queue import shared
from synth.workers import Workers


def results_of(function, count):
    with Workers(2) as workers:
        workers.start_processes(abs, 0)
        deadline = time.monotonic() + 60
        while not workers.others() and time.monotonic() < deadline:
            time.sleep(0.01)
        return list(shared(workers, function, range(count)))


def test_both_processes_take_tasks():
    def work(number):
        time.sleep(0.02)
        return number, os.getpid()

    numbers, processes = zip(*results_of(work, 20), strict=True)
    assert numbers == tuple(range(20))
    assert len(set(processes)) == 2


def test_a_task_whose_process_dies_is_done_at_home():
    home = os.getpid()

    def work(number):
        if os.getpid() != home:
            os._exit(1)
        time.sleep(0.02)
        return number

    assert results_of(work, 10) == list(range(10))
