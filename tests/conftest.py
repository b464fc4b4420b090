import contextlib
import os
import signal
import subprocess

import pytest
from gnuradio.dmsvc import cli
from hypothesis import settings

from support.radio_rig import Bench

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# The tests start hundreds of interpreters. None needs to compile the package anew, or BLAS threads.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture
def bench(tmp_path):
    with contextlib.closing(Bench(tmp_path)) as radios:
        yield radios


@pytest.fixture
def dmsvc_(capfdbinary, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line, *more):
        status = cli.main([*line.split(), *more])
        out, err = capfdbinary.readouterr()
        return status, out, err.decode()

    return call


@pytest.fixture
def start():
    """Starts the command as a process in which Ctrl-C works, even under nohup."""
    children = []

    def call(line):
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        children.append(subprocess.Popen(["dmsvc", *line.split()], **PIPES))
        signal.signal(signal.SIGINT, before)
        return children[-1]

    yield call
    for child in children:
        child.kill()
        child.wait()
