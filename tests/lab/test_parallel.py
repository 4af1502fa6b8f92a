import json
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from nextbit.cli.main import main
from nextbit.lab import compare, tune
from nextbit.lab.fitting.parallel import run_tasks

SYMBOLS = np.random.default_rng(5).choice(3, 600, p=[0.7, 0.2, 0.1])


def outcome(comparison):
    rows = comparison.results + comparison.references
    return [(row.name, row.model, row.bits, row.state_bytes) for row in rows]


def test_results_keep_the_order_of_the_tasks():
    second_is_done = threading.Event()

    def task(number):
        second_is_done.set() if number else second_is_done.wait(10)
        return number

    with ThreadPoolExecutor(2) as executor:
        assert run_tasks(task, [0, 1], executor=executor) == [0, 1]


def test_a_failure_cancels_the_waiting_tasks():
    started, may_finish = [], threading.Event()

    def task(number):
        started.append(number)
        return may_finish.wait(10) if number else 1 / 0

    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(ZeroDivisionError):
            run_tasks(task, range(9), executor=executor)
        may_finish.set()
    assert len(started) <= 2


def test_other_processes_give_the_local_results():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert outcome(compare(SYMBOLS, executor=executor)) == outcome(compare(SYMBOLS))


def test_a_dask_cluster_gives_the_local_results(cluster):
    with cluster.get_client() as client:
        assert outcome(compare(SYMBOLS, executor=client)) == outcome(compare(SYMBOLS))
        remote = tune(SYMBOLS, model="PS", executor=client.get_executor())
    assert remote.candidates == tune(SYMBOLS, model="PS").candidates


def test_the_scheduler_option_sends_the_work_there(cluster, tmp_path, capsys):
    np.save(tmp_path / "a.npy", SYMBOLS)
    before = cluster.scheduler.n_tasks
    command = ["tune", str(tmp_path / "a.npy"), "--model", "ESP", "--json"]
    assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
    assert json.loads(capsys.readouterr().out)["model"] == repr(tune(SYMBOLS, model="ESP").best)
    assert cluster.scheduler.n_tasks > before
