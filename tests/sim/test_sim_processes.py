"""Sweeps that are interrupted, killed, or spread over a Dask cluster that loses a worker."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, sim

from support.paths import ROOT

BUILT_IN = [
    "sim",
    "--preset=paper",
    "--n=262",
    "--decoder=two-stage",
    "--channel=8-tap",
    "--snr=-3",
]
OWN = ["sim", "--scheme", f"{ROOT}/tests/support/sim_schemes.py:Repetition", "--snr", "3"]
ENDLESS = ["--errors", "0", "--packets", "1e14"]


@pytest.fixture
def spawn():
    """Starts Python programs in their own process groups, and ends those with the test."""

    def end(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()

    def start(*words, output=subprocess.PIPE, **variables):
        process = subprocess.Popen(
            [sys.executable, *map(str, words)],
            stdout=output,
            stderr=output,
            text=True,
            env=os.environ | variables,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        stack.callback(end, process)
        return process

    with ExitStack() as stack:
        yield start


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def packets_in(path):
    return sum(point.packets for point in sim.Result.load(path).points) if path.exists() else 0


def counts_up_to(packets, command, path):
    assert cli.main([*command, "--errors", "0", "--packets", str(packets), "--out", str(path)]) == 0
    (point,) = sim.Result.load(path).points
    return point.packets, point.errors, point.rejected, point.wrong, point.ml_errors


@pytest.mark.parametrize("command", [BUILT_IN, OWN], ids=["built-in", "own"])
@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_a_stopped_sweep_resumes_to_the_same_counts(spawn, tmp_path, command, how):
    out = tmp_path / "r.json"
    process = spawn(ROOT / "apps/dmsvc", *command, *ENDLESS, "--workers", 2, "--out", out)
    wait_for(lambda: packets_in(out))
    if how == "kill":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    table, complaint = process.communicate(timeout=120)  # returns once no worker holds the pipes
    saved = packets_in(out)
    if how == "ctrl-c":
        assert process.returncode == 130 and str(saved) in table.split()
        assert complaint == "dmsvc sim: interrupted; the same command resumes it\n"

    resumed = counts_up_to(saved + 5000, command, out)
    assert resumed == counts_up_to(saved + 5000, command, tmp_path / "at-once.json")


@pytest.fixture
def cluster(spawn, tmp_path):
    """The address of a scheduler that lacks the module, and a function that starts a worker."""
    pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--protocol", "tcp", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]  # its health pages are served regardless
    card = tmp_path / "scheduler.json"
    quiet = subprocess.DEVNULL
    own = ["--port", 0, "--scheduler-file", card]
    spawn("-m", "dask", "scheduler", *local, *own, output=quiet, PYTHONPATH="")
    wait_for(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    assert address.startswith("tcp://127.0.0.1:")
    alone = ["--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]

    def worker(name, **variables):
        words = ["-m", "dask", "worker", address, *local, *alone, "--name", name]
        return spawn(*words, output=quiet, **variables)

    return address, worker


def test_a_sweep_ends_when_its_workers_lack_the_module_or_are_gone(
    spawn, cluster, tmp_path, capsys
):
    address, worker = cluster
    out = tmp_path / "r.json"
    command = [*BUILT_IN, *ENDLESS, "--scheduler", address, "--out", str(out)]
    (tmp_path / "gnuradio.py").write_text("raise ModuleNotFoundError('No module named gnuradio')")
    bare = worker("bare", PYTHONPATH=str(tmp_path))
    assert cli.main(command) == 2
    assert "cannot import what the sweep needs (No module" in capsys.readouterr().err
    assert not out.exists()
    bare.kill()

    last = worker("last")
    sim.run(dmsvc.Code.preset(), snr_db=0, packets=1, scheduler=address)  # waits for it
    sweep = spawn(ROOT / "apps/dmsvc", *command, DMSVC_WORKER_WAIT="1")
    wait_for(lambda: packets_in(out))
    last.kill()
    complaint = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 2 and packets_in(out) > 0
    assert "waiting for a worker" in complaint and "has had no worker for 1 s" in complaint


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(spawn, cluster, tmp_path):
    distributed = pytest.importorskip("distributed")
    address, worker = cluster
    workers = [worker("doomed"), worker("spared")]

    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

        def doomed_has_work():
            return client.run_on_scheduler(
                lambda dask_scheduler: any(
                    worker.name == "doomed" and worker.processing
                    for worker in dask_scheduler.workers.values()
                )
            )

        out = tmp_path / "cluster.json"
        command = [ROOT / "apps/dmsvc", *BUILT_IN, "--scheduler", address, "--out", out]
        sweep = spawn(*command, *ENDLESS)
        wait_for(lambda: packets_in(out))
        workers[0].send_signal(signal.SIGSTOP)  # so that it dies with a batch unfinished
        wait_for(doomed_has_work)
        workers[0].kill()
        wait_for(lambda: len(client.nthreads()) == 1)
        at_death = packets_in(out)
        wait_for(lambda: packets_in(out) > at_death)
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(timeout=120) == 130

    total = packets_in(out) + 5000
    on_cluster = counts_up_to(total, [*BUILT_IN, "--scheduler", address], out)
    assert on_cluster == counts_up_to(total, BUILT_IN, tmp_path / "here.json")

    # The workers cannot import this scheme's file.
    on_cluster = counts_up_to(2000, [*OWN, "--scheduler", address], tmp_path / "own.json")
    assert on_cluster == counts_up_to(2000, OWN, tmp_path / "own-here.json")

    loaded = ["sim", "--link", "--ebn0", "20", "--load", "0.5"]
    on_cluster = counts_up_to(300, [*loaded, "--scheduler", address], tmp_path / "load.json")
    assert on_cluster == counts_up_to(300, loaded, tmp_path / "load-here.json")
