"""``dmsvc doctor`` and the import error, on copies of the package that are broken for real."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import doctor

from support.paths import ROOT

DOCTOR = (str(ROOT / "apps/dmsvc"), "doctor")
IMPORT = ("-c", "from gnuradio import dmsvc")


def run(words, python=sys.executable, **env):
    options = {"env": os.environ | env, "capture_output": True, "text": True, "timeout": 120}
    result = subprocess.run([python, *words], **options)
    return result.returncode, result.stdout + result.stderr


@pytest.fixture
def extension(tmp_path):
    """The extension in a copy of the package under tmp_path."""
    shutil.copytree(Path(dmsvc.__file__).parents[1], tmp_path / "gnuradio")
    (found,) = (tmp_path / "gnuradio/dmsvc").glob("_native.*.so")
    return found


def both_say(words, **how):
    for command in (DOCTOR, IMPORT):
        status, said = run(command, **how)
        assert status == 1
        assert words in said and said.count("Remedy:") == 1, said
    return said


def test_a_checkout_is_in_order():
    status, said = run(DOCTOR)
    assert (status, said.count("ok  ")) == (0, 7), said


def test_an_old_python_is_named(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 10, 12))
        found = doctor.examine()
    assert found["Python"].cause == "Python 3.10 is too old: gr-dmsvc needs 3.11."


def test_wrong_interpreter(tmp_path):
    venv.create(tmp_path, symlinks=True)
    how = {"python": tmp_path / "bin/python", "PYTHONPATH": str(Path(dmsvc.__file__).parents[2])}
    both_say("-m venv --system-site-packages", **how)
    status, said = run((DOCTOR[0], "loopback"), **how)
    assert status == 1 and "Wrong interpreter" in said and "Traceback" not in said


def test_pybind11_mismatch(tmp_path, extension):
    # Modules share types only if the pybind11 versions that built them agree on this name.
    binary, count = re.subn(rb"(__pybind11_internals_v)\d", rb"\g<1>0", extension.read_bytes())
    assert count
    extension.write_bytes(binary)
    said = both_say("pybind11 mismatch", PYTHONPATH=str(tmp_path))
    assert "direct cause" in said  # the loader's own error is not hidden


def test_extension_for_another_python(tmp_path, extension):
    extension.rename(extension.with_name("_native.cpython-27-linux-gnu.so"))
    both_say("holds no extension built for Python 3.", PYTHONPATH=str(tmp_path))


def test_numpy_mismatch(tmp_path):
    version = f"{int(np.__version__.split('.')[0]) + 1}.0.0"
    (tmp_path / "numpy.py").write_text("raise ImportError('numpy.core.multiarray failed')")
    (tmp_path / f"numpy-{version}.dist-info").mkdir()
    (tmp_path / f"numpy-{version}.dist-info/METADATA").write_text(
        f"Name: numpy\nVersion: {version}"
    )
    path = os.pathsep.join([str(tmp_path), os.environ["PYTHONPATH"]])
    both_say(
        f"built for NumPy {np.__version__}, but NumPy {version} in {tmp_path}", PYTHONPATH=path
    )


def test_blocks_that_companion_cannot_see(tmp_path):
    hidden = {"GRC_BLOCKS_PATH": "", "GR_CONF_GRC_GLOBAL_BLOCKS_PATH": str(tmp_path)}
    status, said = run(DOCTOR, **hidden, HOME=str(tmp_path))
    assert status == 1
    assert f"Remedy: export GRC_BLOCKS_PATH={shlex.quote(str(ROOT / 'grc'))}" in said
