import multiprocessing
import os
import signal
import threading
import time
import warnings

import pytest

import cellsum

# The exact count of smokers at this size takes hours.
ENDLESS = 10_000


def falls_idle():
    for _ in range(300):
        before = time.process_time()
        time.sleep(0.2)
        if time.process_time() - before < 0.002:
            return True
    return False


@pytest.mark.filterwarnings("ignore::cellsum.Note")
def test_ctrl_c_stops_a_call_and_its_threads(smokers):
    # The timer needs the GIL to send its signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            smokers.eval(ENDLESS, timeout=120)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert falls_idle()
    assert smokers.eval(0) == 1


def test_a_long_job_says_so_before_it_starts(smokers):
    with warnings.catch_warnings(action="error"), pytest.raises(cellsum.Note, match="estimated to take"):
        smokers.eval(ENDLESS, timeout=120)


@pytest.mark.filterwarnings("ignore::cellsum.Note")
def test_timeout(smokers):
    with pytest.raises(cellsum.LimitError, match="timeout"):
        smokers.eval(ENDLESS, timeout=0.2)


def test_a_forked_process_can_count(smokers):
    expected = smokers.eval(100)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(smokers.eval, (100,)).get(timeout=120) == expected
    assert smokers.eval(100, threads=1) == expected
