"""A real Dask scheduler and workers, on the loopback address only."""

import json
import logging
import shutil
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import distributed
import numpy as np
import psutil
import pytest

from sfcenv import SfcenvError
from sfcenv.agents.shipped import shipped_agent_path
from sfcenv.benchmark import contests, run_benchmark
from sfcenv.policies.importing import import_users_object

from support.benchmarks import PATIENCE, TINY, episodes, started, wait_until
from support.inputs import notes

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def address(tmp_path_factory, workers):
    """Of a scheduler with so many workers, all in a folder that holds none of the user's files."""
    folder = tmp_path_factory.mktemp("cluster")
    options = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    contact = folder / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(
            started("dask", "scheduler", *LOCAL, "--port", 0, "--scheduler-file", contact, **options)
        )
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        found = json.loads(contact.read_text())["address"]
        for _ in range(workers):
            worker = (
                "dask",
                "worker",
                found,
                *LOCAL,
                "--nthreads",
                1,
                "--no-nanny",
                "--local-directory",
                folder,
            )
            stack.enter_context(started(*worker, **options))
        with distributed.Client(found, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=PATIENCE)
        yield found


@pytest.mark.slow
@pytest.mark.parametrize("workers", [2])
def test_a_cluster_gives_the_same_rows_without_the_users_files_though_a_worker_dies(gate, address):
    Path("net.txt").write_text("a b\nb c\na c\n")
    Path("trace.csv").write_text("arrival_h,duration_h,ingress,chain\n0,2,a,f\n1,2,c,f\n1.5,1,b,f\n")
    shutil.copy(shipped_agent_path("search", "general"), "agent.json")
    from_files = {
        **TINY,
        "name": "files",
        "network": {"topology": "net.txt"},
        "workload": {"trace": "trace.csv"},
    }
    planned = contests(
        ["tiny.json", from_files], ["users_policies:Pausing", "agent.json", "random"], range(4)
    )
    run_benchmark(planned, "here", jobs=0, quiet=True)

    gate.touch()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run_benchmark, planned, "there", scheduler=address, quiet=True)
        player = int(wait_until(lambda: gate.read_text() or (running.done() and running.result())))
        for path in Path().glob("*.*"):
            path.unlink()
        psutil.Process(player).parent().kill()  # the Dask worker
        assert not running.result(timeout=PATIENCE).failures
    assert episodes(Path("there")) == episodes(Path("here"))
    with distributed.Client(address, set_as_default=False) as client:
        assert len(client.nthreads()) == 1


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1])
def test_a_worker_outlives_a_policy_that_hangs_or_dies_and_is_refused_with_other_code(
    gate, address, monkeypatch
):
    gate.touch()
    planned = contests([TINY], ["users_policies:Pausing"], range(2, 4))
    results = run_benchmark(planned, scheduler=address, episode_timeout=10, quiet=True)
    assert [(f.seed, f.error) for f in results.failures] == [(2, "it did not finish within 10 s")]
    assert list(results.values("tiny", "users_policies:Pausing")) == [3]
    dying = run_benchmark(
        contests([TINY], ["users_policies:Dying"], range(1, 3)), scheduler=address, quiet=True
    )
    assert [(f.seed, f.error) for f in dying.failures] == [(1, "its process died twice, with exit code 7")]
    monkeypatch.setattr("sfcenv.benchmark.cluster.code_digest", lambda: "edited")
    with pytest.raises(SfcenvError, match=r"a Dask worker cannot play.*its code of sfcenv"):
        run_benchmark(planned, scheduler=address, quiet=True)


@pytest.mark.slow
def test_a_cluster_plays_and_its_loss_is_a_clear_error(tmp_path, monkeypatch):
    planned, submit = contests([TINY], ["orc"], range(2)), distributed.Client.submit
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        run_benchmark(planned, tmp_path / "there", scheduler=cluster.scheduler_address, quiet=True)
        run_benchmark(planned, tmp_path / "here", jobs=0, quiet=True)
        assert episodes(tmp_path / "there") == episodes(tmp_path / "here")

        def submit_when_closed(client, *arguments, **options):
            client.close()
            return submit(client, *arguments, **options)

        monkeypatch.setattr(distributed.Client, "submit", submit_when_closed)
        with pytest.raises(SfcenvError, match="lost the Dask scheduler"):
            run_benchmark(planned, scheduler=cluster.scheduler_address, quiet=True)


@pytest.mark.slow
@pytest.mark.usefixtures("gate")
def test_a_note_comes_once_and_from_the_benchmark_rather_than_a_worker(caplog):
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    planned = contests([TINY], ["planner"], range(4))
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **local) as cluster,
        caplog.at_level(logging.WARNING, "sfcenv"),
        notes(),
    ):
        run_benchmark(planned, scheduler=cluster.scheduler_address, quiet=True)
    speakers = [record.thread for record in caplog.records if "plays the shipped agent" in record.message]
    assert speakers == [threading.get_ident()]


@pytest.mark.slow
@pytest.mark.usefixtures("gate")
@pytest.mark.parametrize("workers", [1])
def test_a_cluster_needs_no_file_of_a_workload_or_a_measure(address):
    Path("users_rule.py").write_text(
        "def load(rng): return [{'chain': ['f'], 'duration_h': rng.random()}]\n"
        "def hours(infrastructure, requests, plan): return requests[0].duration_h\n"
    )
    load, hours = (import_users_object(f"users_rule:{name}") for name in ("load", "hours"))
    planned, measures = contests([TINY | {"workload": load}], ["orc"], range(1)), {"hours": hours}
    results = run_benchmark(planned, scheduler=address, measures=measures, keep_plans=True, quiet=True)
    assert results.values("tiny", "orc", "hours") == {0: np.random.default_rng(0).random()}
    assert len(results.plan("tiny", "orc", 0).placements) == 1


def test_a_scheduler_that_does_not_answer_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr("sfcenv.benchmark.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(SfcenvError, match=r"cannot reach a Dask scheduler at tcp://127\.0\.0\.1"):
            run_benchmark(
                contests([TINY], ["orc"]), tmp_path, scheduler="tcp://{}:{}".format(*silent.getsockname())
            )
