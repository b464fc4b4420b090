"""Holds NumPy at the version that GNU Radio uses, which pip would otherwise replace.

As a script it prints pyproject.toml's dependencies, with the extras named as arguments.
"""

import subprocess
import sys
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def numpy_pin() -> str:
    """The NumPy of the interpreter under this virtual environment, as a requirement."""
    base = Path(sys.base_prefix, "bin", "python{}.{}".format(*sys.version_info))
    # -I looks past the user's packages and pip's build isolation.
    command = [str(base), "-I", "-c", "import numpy, gnuradio.gr; print(numpy.__version__)"]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:  # GNU Radio may be on PYTHONPATH instead
        result = subprocess.run([command[0], *command[2:]], capture_output=True, text=True)
    if result.returncode:
        sys.exit(
            f"{base} cannot import GNU Radio: {result.stderr.strip().splitlines()[-1]}\n"
            "Make the virtual environment from GNU Radio's own Python, which on Debian is:\n"
            "    /usr/bin/python3 -m venv --system-site-packages FOLDER"
        )
    return f"numpy=={result.stdout.strip()}"


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    """The hook through which scikit-build-core adds the pin to a wheel."""
    return {"dependencies": [numpy_pin()]}


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    extras = [name for extra in sys.argv[1:] for name in project["optional-dependencies"][extra]]
    print(numpy_pin(), *project["dependencies"], *extras, sep="\n")
