"""``dmsvc reproduce``: the paper's figures."""

import argparse
import sys
from pathlib import Path

from .. import sim
from ..sim._reproduce import check
from .sim import add_workers

FIGURES = ["2", "3", "4", "5", "6", "headline"]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.add_argument("--out", default="figures", metavar="FOLDER", help="default: figures")
    parser.add_argument("--full", action="store_true", help="go down to a BLER of 1e-5, not 3e-4")
    parser.add_argument("--figure", nargs="+", choices=FIGURES, help="default: all of them")
    add_workers(parser)


def run(args: argparse.Namespace) -> int:
    """Print each figure's summary when it is done."""
    check(args.out, args.figure or FIGURES, args.workers, args.scheduler)
    try:
        for figure in args.figure or FIGURES:
            summary = sim.reproduce(
                args.out,
                full=args.full,
                figures=[figure],
                workers=args.workers,
                scheduler=args.scheduler,
                progress=True,
            )
            print(summary, end="\n\n", flush=True)
    except KeyboardInterrupt:
        print("dmsvc reproduce: interrupted; the same command resumes it", file=sys.stderr)
        raise
    print(f"Pictures are in {Path(args.out, 'images')}, and results in {Path(args.out, 'data')}.")
    return 0
