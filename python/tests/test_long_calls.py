import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import warnings

import numpy as np
import pytest

import cellsum

# The exact count of smokers then takes several minutes.
LONG = {"n": 5000, "threads": 1}


def falls_idle():
    for _ in range(300):
        before = time.process_time()
        time.sleep(0.2)
        if time.process_time() - before < 0.01:
            return True
    return False


@pytest.mark.filterwarnings("ignore::cellsum.Note")
@pytest.mark.parametrize(
    "call",
    [
        lambda circuit: circuit.eval(**LONG, timeout=120),
        lambda circuit: circuit.eval_many({"sm": np.linspace(1, 2, 100_000)}, **LONG, timeout=120),
    ],
    ids=["eval", "eval_many"],
)
def test_ctrl_c_stops_a_call_and_its_threads(smokers, call):
    # The timer needs the GIL to send its signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            call(smokers)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert falls_idle()
    assert smokers.eval(0) == 1


def test_a_long_job_says_so_before_it_starts(smokers):
    with warnings.catch_warnings(action="error"), pytest.raises(cellsum.Note, match="estimated to take"):
        smokers.eval(**LONG, timeout=120)


@pytest.mark.filterwarnings("ignore::cellsum.Note")
def test_timeout(smokers):
    with pytest.raises(cellsum.LimitError, match="timeout"):
        smokers.eval(**LONG, timeout=0.2)


def test_a_forked_process_can_count(smokers):
    expected = smokers.eval(100)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(smokers.eval, (100,)).get(timeout=120) == expected
    assert smokers.eval(100, threads=1) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="reads the threads from /proc")
def test_a_limit_on_the_address_space_caps_the_threads():
    script = """
import os, resource, cellsum
before = len(os.listdir("/proc/self/task"))
resource.setrlimit(resource.RLIMIT_DATA, (500 << 20, 500 << 20))
assert cellsum.compile("Tree[E]").eval(n=5) == 125
print(len(os.listdir("/proc/self/task")) - before)
"""
    environment = {**os.environ, "RAYON_NUM_THREADS": "64", "OPENBLAS_NUM_THREADS": "1"}
    finished = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=True)
    assert int(finished.stdout) == 1
