"""Runs the C++ test programs in native/."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROGRAMS = sorted(path.stem for path in (ROOT / "tests/native").glob("*.cc"))


@pytest.mark.parametrize("name", PROGRAMS)
def test_program_passes(name):
    result = subprocess.run([ROOT / "build/tests" / name], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
