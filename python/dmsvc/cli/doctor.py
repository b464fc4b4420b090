"""``dmsvc doctor``."""

import argparse
import textwrap

from ..doctor import Fault, examine


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The status is 1 if anything is wrong."


def run(args: argparse.Namespace) -> int:
    found = examine()
    for part, result in found.items():
        if isinstance(result, Fault):
            print(f"FAULT  {part}:\n{textwrap.indent(str(result), ' ' * 7)}")
        else:
            print(f"ok     {part}: {result}")
    return int(any(isinstance(result, Fault) for result in found.values()))
