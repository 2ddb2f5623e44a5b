"""Faults on a real cluster, which listens on loopback."""

import os
import resource
import signal
import socket
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import dask
import psutil
import pytest
from command_line import run
from lanes import lanes, parts_of

import kinetrace as kt
from kinetrace.scale import running
from kinetrace.scale.running import Runner, connected

OPTIONS = {"method": "gnn", "span": 300}
LOST = "The Dask cluster lost its scheduler or all its workers"


@pytest.fixture(scope="module")
def client():
    kt.track(lanes(20), method="gnn")  # compiled once, for the workers too
    with dask.config.set({"distributed.scheduler.allowed-failures": 1}), connected(2, None) as client:
        yield client


@pytest.fixture
def long(tmp_path):
    lanes(600).write_parquet(tmp_path / "long.parquet")
    return tmp_path / "long.parquet"


@pytest.fixture
def expected(long):
    return kt.track(long, method="gnn").to_polars()


def after_two_spans(action):
    return lambda stage, done, total: action() if (stage, done) == ("tracking", 2) else None


def wait_for_cancelled_tasks(client):
    deadline = time.monotonic() + 120
    while any(client.run(lambda dask_worker: len(dask_worker.state.tasks)).values()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    listening = [c.laddr.ip for process in processes for c in process.net_connections() if c.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}


def test_the_command_joins_a_scheduler_from_another_folder(client, long, expected, monkeypatch):
    monkeypatch.chdir(long.parent)
    lanes(20).write_csv("short.csv")
    Path("bad.csv").write_text("name,age\nx,3\n")
    arguments = "track", "long.parquet", "bad.csv", "short.csv", "-o", "out", "--method", "gnn", "--span", 300
    status, _, said = run(*arguments, "--scheduler", client.scheduler.address)
    assert status == 1 and "2 written, 0 already finished, 1 failed" in said
    assert parts_of(Path("out/long")).equals(expected)
    assert "0 written, 2 already finished" in run(*arguments)[2]


def test_a_worker_killed_mid_run_changes_nothing(client, long, expected):
    victim = min(client.run(os.getpid).values())
    kill = after_two_spans(partial(os.kill, victim, signal.SIGKILL))
    (outcome,) = kt.track_files(long, long.parent / "out", client=client, progress=kill, **OPTIONS)
    assert parts_of(outcome.output).equals(expected)
    client.wait_for_workers(2, timeout=120)
    assert victim not in client.run(os.getpid).values()


def test_a_task_that_kills_every_worker_fails_alone(client, tmp_path):
    tasks = [partial(os._exit, 1), *(partial(abs, -k) for k in (1, 2, 3))]
    results = dict(Runner(client, tmp_path, lambda *_: None).as_completed("", tasks))
    assert "died" in results[0].failure and [results[k].value for k in (1, 2, 3)] == [1, 2, 3]
    client.wait_for_workers(2, timeout=120)


def test_an_interrupted_run_resumes(client, long, expected):
    output, interrupt = long.parent / "out", after_two_spans(partial(signal.raise_signal, signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        kt.track_files(long, output, client=client, progress=interrupt, **OPTIONS)
    wait_for_cancelled_tasks(client)
    assert [path.name for path in output.iterdir()] == [".kinetrace"]
    done, seen = {path: path.stat().st_ino for path in output.rglob("span-*")}, {}

    def look(stage, *_):
        if stage == "stitching":
            seen.update({path: path.stat().st_ino for path in done})

    (outcome,) = kt.track_files(long, output, client=client, progress=look, **OPTIONS)
    assert len(done) >= 2 and seen == done
    assert parts_of(outcome.output).equals(expected)
    assert [path.name for path in (output / ".kinetrace").iterdir()] == ["long.json"]


def test_a_full_disk_loses_no_earlier_output(client, long, expected):
    def limit_files(size):
        client.run(resource.setrlimit, resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))

    def results():
        return {path: path.read_bytes() for path in output.rglob("*.*") if ".kinetrace" not in path.parts}

    lanes(100).write_csv(short := long.with_name("short.csv"))
    again = partial(kt.track_files, [long, short], output := long.parent / "out", client=client, **OPTIONS)
    again()
    before = results()
    limit_files(2000)  # writes beyond this fail half-way, as on a full disk
    try:
        with pytest.warns(UserWarning, match="2 of 2 inputs failed"):
            failed = again(max_gap=0)
        wait_for_cancelled_tasks(client)
    finally:
        limit_files(resource.getrlimit(resource.RLIMIT_FSIZE)[0])
    assert all("File too large" in outcome.message for outcome in failed)
    assert results() == before and not list(output.rglob("*.partial*"))
    assert [outcome.status for outcome in again(max_gap=0)] == ["written", "written"]
    assert parts_of(output / "long")["id"].n_unique() > expected["id"].n_unique()


def test_a_scheduler_that_is_gone_is_a_plain_error(tmp_path):
    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        unused.bind(("127.0.0.1", 0))
        status, _, said = run("track", "a.csv", "-o", tmp_path, "--scheduler", f"127.0.0.1:{unused.getsockname()[1]}")
    assert status == 2 and said.startswith("No Dask scheduler answers")


@pytest.mark.filterwarnings("ignore:.*inputs failed")
@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_scheduler_that_goes_away_mid_run_fails_every_input(long, fate, monkeypatch):
    from distributed import Client

    monkeypatch.setattr(running, "_POLL", 0.1)
    lanes(20).write_csv(short := long.with_name("short.csv"))
    address = long.with_name("scheduler.json")
    options = "--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", *options, "--scheduler-file", address]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as scheduler, warnings.catch_warnings():
        warnings.filterwarnings("always", ".*no workers")
        warnings.showwarning = lambda *_: scheduler.send_signal(fate)  # once the tasks are waiting for a worker
        try:
            client = Client(scheduler_file=str(address), timeout=120, set_as_default=False)
            with dask.config.set({"distributed.comm.timeouts.connect": "3s"}):
                outcomes = kt.track_files([short, long], long.parent / "out", client=client, **OPTIONS)
        finally:
            scheduler.kill()
    client.close()
    assert [outcome.message.partition(".")[0] for outcome in outcomes] == [LOST] * 2


@pytest.mark.filterwarnings("ignore:.*no workers")
def test_a_local_cluster_whose_workers_are_gone_for_good_is_not_waited_for(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster, Worker

    monkeypatch.setattr(running, "_POLL", 0.05)
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options |= {"worker_class": Worker, "protocol": "tcp://", "scheduler_kwargs": {"dashboard": False}}
    impatient = dask.config.set({"distributed.deploy.lost-worker-timeout": "10ms"})
    with impatient, LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        cluster.sync(cluster.workers[0].close)
        ((_, result),) = Runner(client, tmp_path, lambda *_: None).as_completed("", [partial(abs, -1)])
    assert result.failure.startswith(LOST)
