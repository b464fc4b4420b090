"""The ``dmsvc`` command. Each subcommand is a module with ``configure`` and ``run``."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

COMMANDS = {
    "loopback": "send a file or a text through a transmitter, a simulated channel and a receiver",
    "tx": "transmit to a USRP, a Soapy radio or a recording",
    "rx": "receive from a USRP, a Soapy radio or a recording",
    "sim": "measure error rates over a sweep",
    "plot": "draw result files",
    "reproduce": "make the paper's figures",
    "info": "show a code's bits and rates",
    "bench": "measure speed against GNU Radio's own blocks",
    "doctor": "find what is wrong with an installation",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand. Bad input gives one line on standard error and status 2."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="dmsvc", description="Dual-mapping sparse vector coding.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # importing only this one keeps start-up short
            module = importlib.import_module(f".{name}", __name__)
            module.configure(command)
    args = parser.parse_args(words)
    try:
        return int(module.run(args))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # quiets the final flush
        return 141
    except (ValueError, OSError) as error:
        print(f"dmsvc {args.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
