"""`--scheduler`, against a real scheduler and workers on loopback."""

import contextlib
import json
import signal
import socket
import subprocess
import sys

import pytest
from distributed import Client
from processes import ENDLESS, stored_points, wait_until
from support import COMMAND, example, run_process, shipped

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """Its processes have a folder of their own, so a client's relative paths mean nothing there."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        contact = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]
        self.workers = [
            self.start("worker", self.address, "--nthreads", "1", "--no-nanny") for _ in range(2)
        ]
        self.client = stack.enter_context(Client(self.address, set_as_default=False))
        self.client.wait_for_workers(2, timeout=60)

    def start(self, role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *LOOPBACK]
        return self.spawn(command, cwd=self.folder, stderr=subprocess.DEVNULL)

    def spawn(self, command, **options):
        process = self.stack.enter_context(subprocess.Popen(command, **options))
        self.stack.callback(process.kill)
        return process

    def sweep(self, *options):
        command = [*COMMAND, "sweep", "m.fcsp", *options, "--scheduler", self.address, "--json"]
        return self.spawn(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def solving_count(self):
        def is_solving():
            from fcsp.batch import tasks

            return bool(tasks._running)

        return sum(self.client.run(is_solving).values())


@pytest.fixture
def cluster(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


@pytest.fixture(autouse=True)
def _model_in_scratch_folder(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write("pigeons.fcsp", ENDLESS)
    write("m.fcsp", 'include "pigeons.fcsp"; output mark = tag;')


def test_a_cluster_that_loses_a_worker_and_then_its_scheduler(cluster, write, tmp_path):
    """One story, because a cluster takes seconds to start."""
    plan = write("r.json", shipped("milkrun", example("milkrun_collision") | {"certain": False}))
    simulate = ("simulate", plan, "--runs", 700_001, "--json")
    remote = run_process(*simulate, "--scheduler", cluster.address)
    assert (remote.stdout, remote.stderr) == (run_process(*simulate, "--workers", 1).stdout, "")

    abandoned = cluster.sweep("--over", "tag=1..2")
    wait_until(lambda: cluster.solving_count() == 2)
    abandoned.kill()
    wait_until(lambda: cluster.solving_count() == 0)

    sweep = cluster.sweep("--over", "hard=1,0", "--over", "tag=1..2", "--time-limit", "2")
    wait_until(lambda: cluster.solving_count() == 2)
    cluster.workers[0].kill()
    out, err = sweep.communicate(timeout=60)
    found = [(point["status"], point["outputs"].get("mark")) for point in json.loads(out)["points"]]
    assert (found, err) == ([("unknown", None)] * 2 + [("feasible", 1), ("feasible", 2)], "")

    orphaned = cluster.sweep("--over", "hard=0,1", "--store", "s")
    wait_until(lambda: (tmp_path / "s").exists() and "feasible" in (tmp_path / "s").read_text())
    cluster.client.close()
    cluster.scheduler.kill()
    _, err = orphaned.communicate(timeout=60)
    assert orphaned.returncode == 2
    assert "the connection to the scheduler was lost" in err and "s keeps 1 point" in err
    assert "Traceback" not in err, err


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs SIGSTOP")
def test_a_scheduler_that_stops_answering(cluster, tmp_path):
    stores = [tmp_path / "waits", tmp_path / "interrupted"]
    sweeps = []
    for store in stores:
        sweeps.append(cluster.sweep("--over", "hard=0,1", "--store", store, "--workers", "1"))
        wait_until(lambda store=store: stored_points(store) == 1)
    waiting, interrupted = sweeps
    cluster.client.close()
    cluster.scheduler.send_signal(signal.SIGSTOP)

    interrupted.send_signal(signal.SIGINT)
    out, _ = interrupted.communicate(timeout=60)
    assert interrupted.returncode == 130
    assert [point["status"] for point in json.loads(out)["points"]] == ["feasible", "pending"]

    _, err = waiting.communicate(timeout=90)
    assert waiting.returncode == 2
    assert "the scheduler has not answered for 20 s" in err and "keeps 1 point" in err
    assert "Traceback" not in err, err


def test_an_unreachable_scheduler(fcsp, monkeypatch):
    monkeypatch.setattr("fcsp.batch.cluster_pool._CONNECT_SECONDS", 0.2)
    # The port is ours, and nothing listens on it.
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        outcome = fcsp("sweep", "m.fcsp", "--over", "hard=0", "--scheduler", address)
    assert outcome.status == 2
    assert f"--scheduler {address}: error: no scheduler answered" in outcome.err


@pytest.mark.parametrize("address", ["", "pigeon://post"])
def test_what_is_no_address(fcsp, address):
    outcome = fcsp("sweep", "m.fcsp", "--over", "hard=0", "--scheduler", address)
    assert outcome.status == 2
    assert "tcp://HOST:8786" in outcome.err


def test_without_distributed(fcsp, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = fcsp("sweep", "m.fcsp", "--over", "hard=0", "--scheduler", "pigeon://post")
    assert outcome.status == 2
    assert 'pip install "fcsp[cluster]"' in outcome.err


def test_a_worker_with_another_version_runs_nothing(cluster, fcsp, monkeypatch):
    monkeypatch.setattr("fcsp.batch.cluster_pool._version", lambda: "0.0")
    outcome = fcsp("sweep", "m.fcsp", "--over", "hard=0", "--scheduler", cluster.address)
    assert outcome.status == 2
    assert "but this is fcsp 0.0" in outcome.err
