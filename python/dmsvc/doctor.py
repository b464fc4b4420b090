"""Checks an installation. It loads the extension only in child processes, which may fail."""

import configparser
import os
import shlex
import subprocess
import sys
from pathlib import Path

from . import _install_faults
from ._install_faults import PACKAGE, Fault

__all__ = ["Fault", "examine"]

_BLOCK_FILES = "dmsvc_*.block.yml"
_PROBE = """
import sys
try:
    from gnuradio import dmsvc
except ImportError as error:
    sys.exit(str(error.__cause__ or error))
print(dmsvc.__file__)
"""


def examine() -> dict[str, str | Fault]:
    """For each part, a description if it is in order, else a `Fault` with cause and remedy.

    Parts that depend on a faulty one are left out.
    """
    version = _install_faults.gnuradio_info("--version")
    found: dict[str, str | Fault] = {}
    for part, check in {
        "Python": lambda: (
            _install_faults.interpreter_fault() or f"{sys.executable}, GNU Radio {version}"
        ),
        "NumPy": lambda: _install_faults.numpy_fault() or "suits GNU Radio",
        "Extension": _extension,
    }.items():
        found[part] = check()
        if isinstance(found[part], Fault):
            return found
    found |= {"Companion's blocks": _blocks(), "Companion's Python": _companion_import()}
    return found | {f"Radios (--{api})": _radio_api(api) for api in _install_faults.RADIO_APIS}


def _radio_api(api: str) -> str:
    """Its absence is no fault, since a simulation needs none. No radio is searched for."""
    module = _install_faults.RADIO_APIS[api]
    loads = subprocess.run([sys.executable, "-c", f"import {module}"], capture_output=True)
    return (
        f"not available: {_install_faults.missing_api(api)}"
        if loads.returncode
        else f"{module} loads"
    )


def _extended(variable: str, folder: Path | str) -> str:
    return os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


def _export(variable: str, folder: Path) -> str:
    return f"export {variable}={shlex.quote(_extended(variable, folder))}"


def _probe(python: str, first: Path | str = "") -> tuple[bool, str]:
    """Whether this interpreter imports the module, and the last line of what it said."""
    result = subprocess.run(
        [python, "-c", _PROBE],
        env=os.environ | {"PYTHONPATH": _extended("PYTHONPATH", first)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    said = (result.stderr if result.returncode else result.stdout).strip().splitlines()
    return result.returncode == 0, said[-1] if said else f"status {result.returncode}"


def _extension() -> str | Fault:
    works, said = _probe(sys.executable, PACKAGE.parents[1])
    return f"loads from {Path(said).parent}" if works else _install_faults.extension_fault(said)


def _block_folders() -> list[Path]:
    """Where Companion looks for blocks."""
    prefs = configparser.ConfigParser(interpolation=None, strict=False)
    prefs.read_string(_install_faults.gnuradio_info("--prefs"))
    lists = [os.environ.get("GRC_BLOCKS_PATH", "")]
    lists += [
        prefs.get("grc", f"{scope}_blocks_path", fallback="") for scope in ("local", "global")
    ]
    return [Path(name) for names in lists for name in names.split(os.pathsep) if name]


def _blocks() -> str | Fault:
    seen = [folder for folder in _block_folders() if any(folder.glob(_BLOCK_FILES))]
    if seen:
        return "in " + ", ".join(dict.fromkeys(map(str, seen)))
    places = (top / sub for top in PACKAGE.parents for sub in ("share/gnuradio/grc/blocks", "grc"))
    ours = next((place for place in places if any(place.glob(_BLOCK_FILES))), None)
    if ours is None:
        return Fault(
            "Companion cannot see the blocks: their files are gone.", _install_faults.REBUILD
        )
    return Fault(
        f"Companion cannot see the blocks: it does not look in {ours}.",
        _export("GRC_BLOCKS_PATH", ours),
    )


def _companion_import() -> str | Fault:
    python = _install_faults.gnuradio_python()
    if python is None:
        return Fault("Companion is not on PATH.", "Install it. On Debian: apt-get install gnuradio")
    works, said = _probe(python)
    if works and Path(said).parent.samefile(PACKAGE):
        return f"{python} imports the module"
    if works:
        return Fault(
            f"Companion's {python} imports another copy of the module, {Path(said).parent}.",
            f"Uninstall one of the two; this one is {PACKAGE}.",
        )
    return Fault(
        f"Companion runs on {python}, which cannot import the module ({said}).",
        _export("PYTHONPATH", PACKAGE.parents[1]),
    )
