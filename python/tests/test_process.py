"""Signals, threads and other processes."""

import multiprocessing
import os
import signal
import sys
import threading

import numpy as np
import pytest
from beams import EI, cantilever
from numpy.testing import assert_allclose

import cosserat


def endless():
    model = cosserat.Model.example("wilberforce")
    model["analysis.end"] = 1e5
    return model


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_another_thread_runs_meanwhile_and_ctrl_c_keeps_the_steps():
    has_begun = threading.Event()

    def interrupt():
        has_begun.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        endless().solve(progress=lambda _, share: share and has_begun.set())
    result = caught.value.result
    assert not result.converged and 0 < result.probes["t"][-1] < 1e5


def test_two_threads_are_in_the_solver_at_once():
    meeting, errors = threading.Barrier(2, timeout=60), []

    def meet(*_):
        meeting.wait()
        raise StopAsyncIteration

    def solve():
        try:
            endless().solve(progress=meet)
        except StopAsyncIteration as error:
            errors.append(type(error))

    threads = [threading.Thread(target=solve) for _ in range(2)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert errors == [StopAsyncIteration] * 2


def solve_fine(force):
    model = cantilever([0, 0, force])
    model["rod.beam.elements"] = 600
    return model.solve()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_other_processes_solve_after_this_one_has(method):
    solve_fine(1e-3)
    with multiprocessing.get_context(method).Pool(1) as pool:
        results = pool.map_async(solve_fine, [1e-3, 2e-3]).get(timeout=120)
    tips = [result.probes["tip.z"][-1] for result in results]
    assert_allclose(tips, np.array([1e-3, 2e-3]) / (3 * EI), rtol=1e-3)
