"""``dmsvc plot``: result files as a picture or a table."""

import argparse
from pathlib import Path

from .. import _outputs, sim


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.add_argument("results", nargs="+", metavar="RESULT", help="files of dmsvc sim --out")
    parser.add_argument("--out", metavar="FILE", help="the picture: .png, .svg or .pdf")
    parser.add_argument("--csv", metavar="FILE", help="write all the points as CSV")
    parser.add_argument(
        "--x", help="snr, ebn0, load or a varied parameter; default: what was swept"
    )
    parser.add_argument(
        "--no-bound", action="store_true", help="omit the sphere-packing bound, or plain ALOHA"
    )
    parser.add_argument("--title", help="text above the picture")


def run(args: argparse.Namespace) -> int:
    """Write the picture, the table or both."""
    if not args.out and not args.csv:
        raise ValueError("give --out FILE for a picture or --csv FILE for a table")
    _outputs.check(map(Path, args.results), [Path(name) for name in (args.out, args.csv) if name])
    results = [sim.Result.load(path) for path in args.results]
    if args.out:
        x = {"snr": "snr_db", "ebn0": "ebn0_db"}.get(args.x, args.x)
        sim.plot(results, args.out, x=x, bound=not args.no_bound, title=args.title)
    if args.csv:
        sim.write_csv(results, args.csv)
    return 0
