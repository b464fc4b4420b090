"""``dmsvc sim``: error rates over a sweep."""

import argparse
import importlib.util
import inspect
import math
import sys
from pathlib import Path
from typing import Any

from gnuradio.eng_arg import eng_float

from .. import _outputs, sim
from .._native.baselines import Baseline
from .._native.code import Scheme
from .._native.link import Link
from ..sim._plan import MOST_POINTS, check_kind
from ..sim._result import check_output
from . import options
from .sim_table import Table

MOST_VALUES = 10_000
PASSED_ON = (
    *("channel", "delay_spread_ns", "spacing_hz", "decoder", "effort", "false_alarm"),
    *("strict", "payload_bytes", "cfo_hz", "min_bler", "seed", "workers", "scheduler", "out"),
    *("antennas", "doppler_hz", "tx_antennas", "load", "cancel"),
)
LINK_ARGUMENTS = ("samp_rate", "framing", "fft_len", "cp_len", "max_cfo_hz")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.epilog = "VALUES is a list such as 1,2.5,inf or a range FIRST:LAST:STEP, or a mix."

    group = parser.add_argument_group("sweep")
    level = group.add_mutually_exclusive_group(required=True)
    level.add_argument("--snr", type=values, metavar="VALUES", help="dB per used subcarrier")
    level.add_argument("--ebn0", type=values, metavar="VALUES", help="dB; with --link, link Eb/N0")
    group.add_argument(
        "--vary",
        action="append",
        type=assignment,
        default=[],
        metavar="NAME=VALUES",
        help="a parameter of the scheme, or effort; may be repeated",
    )
    group.add_argument(
        "--load",
        type=values,
        metavar="VALUES",
        help="with --link: many senders, who start so many bursts in a burst length",
    )
    options.add_code(parser)
    _add_scheme(parser)
    _add_link(parser)
    _add_running(parser)


def _add_scheme(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("scheme and decoder")
    group.add_argument(
        "--scheme",
        help="in place of DM-SVC: svc, esvc, ssc, gsparc, boss, block-svc, polar, FILE.py:CLASS",
    )
    group.add_argument(
        "--param",
        action="append",
        type=assignment,
        default=[],
        metavar="NAME=VALUE",
        help="an argument of that scheme, such as bits=12; may be repeated",
    )
    group.add_argument("--decoder", help="default: the scheme's first, which is list for DM-SVC")
    group.add_argument("--effort", type=int, help="bound on the decoder's work")
    group.add_argument("--false-alarm", type=float, metavar="P", help="of valid; default: 1e-4")

    group = parser.add_argument_group("channel")
    group.add_argument("--channel", help="awgn (default), rayleigh, T-tap as in 8-tap, tdl-a/b/c")
    group.add_argument("--delay-spread-ns", type=float, metavar="NS", help="of TDL; default: 300")
    group.add_argument("--spacing-hz", type=eng_float, metavar="HZ", help="for TDL; default: 30k")
    group.add_argument("--antennas", type=int, metavar="N", help="1 to 4; levels are per antenna")
    group.add_argument(
        "--tx-antennas", type=int, metavar="N", help="with --link: 1 or 2; Eb/N0 counts both"
    )
    group.add_argument(
        "--doppler-hz", type=eng_float, metavar="HZ", help="with --link and fading; default: 0"
    )


def _add_link(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("link")
    group.add_argument("--link", action="store_true", help="whole bursts, with nothing known")
    group.add_argument("--framing", choices=["packet", "message"], help="default: packet")
    group.add_argument(
        "--size", dest="payload_bytes", type=int, metavar="BYTES", help="of a message; default: 32"
    )
    group.add_argument("--fft-len", type=int, metavar="N", help="default: 128")
    group.add_argument("--cp-len", type=int, metavar="N", help="cyclic prefix; default: 16")
    for flag, name, text in (
        ("--rate", "samp_rate", "samples/s; default: 1M"),
        ("--max-cfo", "max_cfo_hz", "frequency offset searched; default: 1.5 subcarriers"),
        ("--cfo", "cfo_hz", "offsets are uniform within this; default: all that is searched"),
    ):
        group.add_argument(flag, dest=name, type=eng_float, metavar="HZ", help=text)
    group.add_argument("--strict", action="store_true", help="reject doubtful packets")
    group.add_argument(
        "--no-cancel",
        dest="cancel",
        action="store_false",
        help="do not subtract decoded bursts from those that they overlap",
    )


def _add_running(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("stopping", "a point ends at the first limit; 0 lifts one")
    group.add_argument("--errors", type=value, default=100, metavar="N", help="default: 100")
    group.add_argument("--packets", type=value, default=1e7, metavar="N", help="default: 1e7")
    group.add_argument("--seconds", type=float, metavar="S", help="default: no limit")
    group.add_argument("--min-bler", type=float, metavar="RATE", help="end a curve below this rate")

    group = parser.add_argument_group("running")
    group.add_argument("--seed", type=int, help="of bits, channels and noise; default: 1")
    add_workers(group)
    group.add_argument("--out", metavar="FILE", help="JSON result; resumed if it exists")
    group.add_argument("--csv", metavar="FILE", help="also write the points as CSV")
    group.add_argument("--label", help="the curve's name in plots")


def add_workers(group: Any) -> None:
    """Add the options that say where to simulate."""
    group.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(args: argparse.Namespace) -> int:
    """Print a row for each point as it ends."""
    given = {name: getattr(args, name) for name in PASSED_ON if getattr(args, name) is not None}
    given |= {name: getattr(args, name) or None for name in ("errors", "packets", "seconds")}
    vary: dict[str, list[Any]] = {}
    for name, listed in args.vary:
        vary.setdefault(name, []).extend(listed)
    if args.out:
        check_output(args.out)
    own_file = (args.scheme or "").rpartition(":")[0]
    _outputs.check(
        [Path(own_file) if own_file else None],
        [Path(name) for name in (args.out, args.csv) if name],
    )
    try:
        result = sim.run(
            _subject(args),
            snr_db=args.snr,
            ebn0_db=args.ebn0,
            vary=vary,
            label=args.label,
            progress=True,
            on_point=Table().add,
            **given,
        )
    except KeyboardInterrupt:
        advice = "the same command resumes it" if args.out else "--out FILE makes it resumable"
        print(f"dmsvc sim: interrupted; {advice}", file=sys.stderr)
        raise
    if args.csv:
        sim.write_csv(result, args.csv)
    return 0


def value(text: str) -> Any:
    """An int if the text is one, or else a float, or else the text."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text.strip()


def values(text: str) -> list[Any]:
    """Values and ranges FIRST:LAST[:STEP], between commas. A range includes LAST."""
    listed: list[Any] = []
    for item in text.split(","):
        if len(listed) > MOST_POINTS:
            raise argparse.ArgumentTypeError(f"the limit is {MOST_POINTS:,} values")
        parts = [value(part) for part in item.split(":")]
        if len(parts) == 1:
            listed += parts
            continue
        if len(parts) > 3 or not all(not isinstance(p, str) and math.isfinite(p) for p in parts):
            raise argparse.ArgumentTypeError(f"a range is FIRST:LAST:STEP, not {item!r}")
        first, last, step = [*parts, 1][:3]
        if step == 0 or not 0 <= (last - first) / step < MOST_VALUES:
            raise argparse.ArgumentTypeError(
                f"the range {item!r} must give 1 to {MOST_VALUES} values, as FIRST:LAST:STEP"
            )
        listed += [round(first + i * step, 9) for i in range(int((last - first) / step + 1e-9) + 1)]
    return listed


def assignment(text: str) -> tuple[str, list[Any]]:
    """NAME=VALUES."""
    name, _, given = text.partition("=")
    if not name or not given:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.replace("-", "_"), values(given)


def _subject(args: argparse.Namespace) -> Any:
    scheme = _scheme(args)
    given = {name: vars(args)[name] for name in LINK_ARGUMENTS if vars(args)[name] is not None}
    if not args.link:
        if given:
            raise ValueError("--framing, --rate, --fft-len, --cp-len and --max-cfo need --link")
        return scheme
    if not isinstance(scheme, Scheme):
        raise ValueError("--link needs a built-in scheme, not one in Python")
    return Link(scheme, **given)


def _scheme(args: argparse.Namespace) -> Any:
    if args.scheme in (None, "dm-svc"):
        if args.param:
            raise ValueError("--param is for --scheme; DM-SVC's parameters have their own options")
        return options.code_from(args)
    if args.preset != "dm32" or args.checked:
        flag = "--checked" if args.checked else "--preset"
        raise ValueError(f"{flag} is for DM-SVC, and cannot go with --scheme")
    given = {name: getattr(args, name) for name in options.CODE_OPTIONS} | {"seed": args.code_seed}
    params = {name: item for name, item in given.items() if item is not None}
    params |= {name: listed[0] if len(listed) == 1 else listed for name, listed in args.param}
    if ":" in args.scheme or args.scheme.endswith(".py"):
        maker = _load(args.scheme)
        try:
            inspect.signature(maker).bind(**params)
        except TypeError as error:
            raise ValueError(f"{args.scheme}: {error}; --param NAME=VALUE gives one") from None
        return maker(**params)
    known = Baseline(args.scheme).params
    del known["name"]
    for name, item in params.items():
        if name not in known:
            raise ValueError(f"{args.scheme} has no parameter {name}, only {', '.join(known)}")
        check_kind(name, item, known[name])
    return Baseline(args.scheme, **params)


def _load(reference: str) -> Any:
    file, _, name = reference.rpartition(":")
    spec = importlib.util.spec_from_file_location("dmsvc_own_scheme", file)
    if spec is None or spec.loader is None:
        raise ValueError(f"a scheme in Python is given as FILE.py:CLASS, not {reference!r}")
    sys.path.insert(0, str(Path(file).resolve().parent))  # as for a script: it may import siblings
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    if not callable(getattr(module, name, None)):
        raise ValueError(f"{file} defines no class {name!r}")
    return getattr(module, name)
