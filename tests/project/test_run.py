"""``./run`` in a checkout that is already built. install/ holds the trials on a fresh system."""

import subprocess
import sys

import numpy as np

from support.paths import ROOT


def test_it_is_silent_and_leaves_streams_and_folder_to_the_command(tmp_path):
    (tmp_path / "link").symlink_to(ROOT / "run")
    script = "import os; from gnuradio import dmsvc; print(input(), os.getcwd()); exit(7)"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = ["./link", "python", "-c", script]
    subprocess.run([ROOT / "run", "python", "-c", ""], check=True)  # may have something to set up
    for child in [subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) for _ in range(2)]:
        assert child.communicate("typed\n", timeout=600) == (f"typed {tmp_path}\n", "")
        assert child.returncode == 7


def test_requirements_hold_numpy_where_it_is():
    command = [sys.executable, ROOT / "python/requirements.py", "test"]
    listed = subprocess.check_output(command, text=True).split()
    assert {f"numpy=={np.__version__}", "scipy", "pytest"} <= set(listed)


def test_help_lists_its_own_commands_and_those_of_dmsvc():
    text = subprocess.check_output([ROOT / "run", "--help"], text=True)
    assert "./run grc [FILE]" in text and "reproduce" in text


def test_grcc_finds_the_blocks(tmp_path):
    command = [ROOT / "run", "grcc", "-o", tmp_path, ROOT / "examples/first_loopback.grc"]
    subprocess.run(command, check=True)
    assert "dmsvc.burst_rx(" in (tmp_path / "first_loopback.py").read_text()
