"""The ``dmsvc`` command. Each subcommand is a module with ``configure`` and ``run``."""

import importlib
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence

from .._version import VERSION
from .help_page import Parser

COMMANDS = {
    "loopback": "send a file or a text through a transmitter, a simulated channel and a receiver",
    "tx": "transmit to a USRP, a Soapy radio or a recording",
    "rx": "receive from a USRP, a Soapy radio or a recording",
    "ping": "measure round trips between two radios",
    "sim": "measure error rates over a sweep",
    "plot": "draw result files",
    "reproduce": "make the paper's figures",
    "info": "show a code's bits and rates",
    "bench": "measure speed against GNU Radio's own blocks",
    "doctor": "find what is wrong with an installation",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand. Bad input gives one line on standard error and status 2."""
    words = _values_joined(sys.argv[1:] if argv is None else argv)
    parser = Parser(prog="dmsvc", description="Dual-mapping sparse vector coding.")
    parser.add_argument("--version", action="version", version=f"gr-dmsvc {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    parsers = {
        name: commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for name, summary in COMMANDS.items()
    }
    if not words or words[0] not in parsers:
        parser.parse_args(words[:1] or ["--help"])  # prints help or an error, and exits
    name = words[0]
    try:
        module = importlib.import_module(f".{name}", __name__)  # only this one: a short start-up
        module.configure(parsers[name])
        with warnings.catch_warnings():
            warnings.showwarning = _warning_printer(name)
            status = int(module.run(parser.parse_args(words)))
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # quiets the final flush
        return 141
    except (ValueError, OSError, ModuleNotFoundError, MemoryError) as error:
        notes = "".join(f" ({note})" for note in getattr(error, "__notes__", ()))
        print(f"dmsvc {name}: {describe(error)}{notes}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _values_joined(words: Sequence[str]) -> list[str]:
    """Writes --cfo -2e3 as --cfo=-2e3, since argparse would take that value for an option."""
    joined: list[str] = []
    for word in words:
        if re.match(r"-\.?\d", word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _warning_printer(command: str) -> Callable[..., None]:
    """Prints each warning once, as one line."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"dmsvc {command}: warning: {message}", file=sys.stderr)

    return show


def describe(error: Exception) -> str:
    """An error as one line for the user."""
    if isinstance(error, ModuleNotFoundError) and error.name and "." not in error.name:
        return (
            f"the Python package {error.name} is missing. Install it with pip or, on Debian, "
            f"with: apt-get install python3-{error.name}"
        )
    if isinstance(error, MemoryError):
        return "there is not enough memory for this"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
