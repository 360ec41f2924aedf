import os
import signal

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import cellsum


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None)
    # The timer of one death would otherwise retire a worker that is starting again after the next.
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}), cluster, Client(cluster) as client:
        yield client


class KillOnce(WorkerPlugin):
    """The first worker to start a second task dies, with that task and the result of its first."""

    name = "kill-once"

    def __init__(self, marker):
        self.marker, self.started = marker, 0

    def transition(self, key, start, finish, **kwargs):
        self.started += finish == "executing"
        if self.started == 2:
            try:
                self.marker.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


JOBS = {
    "eval": lambda circuit, **where: circuit.eval(150, {"sm": "2/3"}, **where),
    "dist": lambda circuit, **where: circuit.dist("sm", 80, normalize=True, **where),
    "eval_many": lambda circuit, **where: circuit.eval_many({"sm": np.linspace(0, 2, 101)}, n=30, **where).tolist(),
}


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_a_job_survives_the_death_of_a_worker(client, smokers, job, tmp_path):
    client.wait_for_workers(2)
    before = set(client.run(os.getpid).values())
    client.register_plugin(KillOnce(tmp_path / "killed"))
    result = job(smokers, client=client)
    client.wait_for_workers(2)
    client.unregister_worker_plugin(KillOnce.name)
    assert len(before - set(client.run(os.getpid).values())) == 1
    assert result == job(smokers)


def test_more_shards_than_work(client, functions):
    assert functions.eval(3, client=client, shards=9) == 27
    assert functions.dist(["f(X,X)"], 2, client=client) == {(0,): 1, (1,): 2, (2,): 1}
    assert functions.eval_many({"f": [[1], [2]]}, n=2, client=client, shards=9).tolist() == [[4], [16]]
    assert functions.eval_many({"f": []}, n=2, client=client).tolist() == []


def test_errors_and_notes_come_back(client, coins):
    with pytest.raises(cellsum.UsageError, match="cannot be split"):
        coins.eval(3, ring="real", client=client)
    with pytest.raises(cellsum.InputError, match="row 3 of the batch"):
        coins.eval_many({"heads": [1, 2, "1/0", 4]}, n=3, client=client, shards=2)
    with pytest.warns(cellsum.Note, match="cannot be told from zero"):
        coins.eval_many({"heads": ["exp(1)*exp(1)"], "tails": ["-exp(2)"]}, n=1, client=client)
