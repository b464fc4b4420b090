"""Runs the C++ test programs, which lie beside the Python tests."""

import subprocess

import pytest

from support.paths import BUILD, ROOT

PROGRAMS = sorted(path.stem for path in (ROOT / "tests").glob("*/*.cc"))


@pytest.mark.parametrize("name", PROGRAMS)
def test_program_passes(name):
    result = subprocess.run([BUILD / "tests" / name], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
