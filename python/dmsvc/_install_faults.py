"""Finds why the extension or a radio's API does not load. It needs the standard library alone."""

import importlib.util
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

PACKAGE = Path(__file__).parent
RADIO_APIS = {"uhd": "uhd", "soapy": "SoapySDR"}  # Python's module for each
LEAST_PYTHON = (3, 11)
REBUILD = "Build and install gr-dmsvc again; in a checkout, remove build/ and use ./run."


@dataclass(frozen=True)
class Fault:
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.cause}\nRemedy: {self.remedy}"


def gnuradio_info(option: str) -> str:
    """What ``gnuradio-config-info`` prints for one option, or nothing where it is missing."""
    program = shutil.which("gnuradio-config-info")
    if program is None:
        return ""
    return subprocess.run([program, option], capture_output=True, text=True).stdout.strip()


def gnuradio_python() -> str | None:
    """The interpreter that GNU Radio's own programs start with."""
    program = shutil.which("grcc")
    if program is None:
        return None
    with open(program, errors="replace") as script:
        words = script.readline().removeprefix("#!").split()
    return next((shutil.which(word) for word in words if "python" in Path(word).name), None)


def runtime_folder() -> Path | None:
    """The folder of ``gnuradio.gr``, if this interpreter sees one."""
    spec = importlib.util.find_spec("gnuradio.gr")
    return Path(spec.origin).parent if spec and spec.origin else None


def loadable(folder: Path, module: str) -> bool:
    """Whether the folder holds this extension module, built for this version of Python."""
    return any((folder / (module + suffix)).exists() for suffix in EXTENSION_SUFFIXES)


def missing_api(api: str) -> str:
    module = RADIO_APIS[api]
    return (
        f"--{api} radios need the Python module {module}. "
        f"On Debian and Ubuntu: apt-get install python3-{module.lower()}"
    )


def python_fault() -> Fault | None:
    if sys.version_info >= LEAST_PYTHON:
        return None
    return Fault(
        "Python {}.{} is too old: gr-dmsvc needs {}.{}.".format(
            *sys.version_info[:2], *LEAST_PYTHON
        ),
        "Use a GNU Radio that was built for a newer one, as in Debian 12 or Ubuntu 24.04.",
    )


def interpreter_fault() -> Fault | None:
    if fault := python_fault():
        return fault
    runtime = runtime_folder()
    if runtime and loadable(runtime, "gr_python"):
        return None
    right = gnuradio_python()
    if right is None:
        return Fault(
            f"{sys.executable} finds no GNU Radio, and none is on PATH.",
            "Install GNU Radio 3.10. On Debian: apt-get install gnuradio",
        )
    return Fault(
        f"Wrong interpreter: {sys.executable} cannot load GNU Radio, which runs on {right}.",
        f"Use {right}, or an environment made by: {right} -m venv --system-site-packages FOLDER",
    )


def numpy_fault() -> Fault | None:
    """Compares the NumPy that would be imported with the one installed beside GNU Radio."""
    runtime, spec = runtime_folder(), importlib.util.find_spec("numpy")
    if not (runtime and spec and spec.origin) or runtime.parents[1] in Path(spec.origin).parents:
        return None
    from importlib.metadata import distributions  # slow, and this runs on every import

    right = next(iter(distributions(name="numpy", path=[str(runtime.parents[1])])), None)
    used = next(iter(distributions(name="numpy")), None)
    if not (right and used) or int(used.version.split(".")[0]) <= int(right.version.split(".")[0]):
        return None
    return Fault(
        f"NumPy mismatch: GNU Radio was built for NumPy {right.version}, but NumPy "
        f"{used.version} in {used.locate_file('')} hides it.",
        f"Remove that one: {sys.executable} -m pip uninstall numpy",
    )


def extension_fault(error: str) -> Fault:
    """What the error from loading the extension means."""
    if fault := interpreter_fault():
        return fault
    if not loadable(PACKAGE, "_native"):
        version = "{}.{}".format(*sys.version_info)
        return Fault(f"{PACKAGE} holds no extension built for Python {version}.", REBUILD)
    if "unknown base type" in error:
        version = gnuradio_info("--pybind") or "another version"
        return Fault(
            f"pybind11 mismatch: gr-dmsvc was not built with GNU Radio's pybind11, {version} "
            f"({error}).",
            "Install that pybind11 (on Debian: pybind11-dev) and remove any other, such as "
            f"pip's. {REBUILD}",
        )
    if "cannot open shared object" in error or "undefined symbol" in error:
        return Fault(
            f"A library is missing, or has changed since gr-dmsvc was built ({error}).", REBUILD
        )
    return Fault(f"Loading the extension failed ({error}).", REBUILD)


def import_error(fault: Fault) -> ImportError:
    return ImportError(f"gnuradio.dmsvc cannot be imported. {fault}")
