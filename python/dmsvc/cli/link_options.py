"""Options for a link, which ``loopback``, ``tx``, ``rx`` and ``ping`` share."""

import argparse
from typing import Any

from gnuradio.eng_arg import eng_float

from .._native.baselines import Baseline
from .._native.code import Code, Scheme
from .._native.link import Link
from ..ends import RecordingInfo
from . import options

LINK_FIELDS = ("samp_rate", "framing", "fft_len", "cp_len")


def add_link(parser: argparse.ArgumentParser, receives: bool, sends: bool) -> None:
    """Add the options of the link and its code, and of the ends that this command has."""
    group = parser.add_argument_group("link", "both ends must agree on these, and on the code")
    group.add_argument(
        "--rate",
        dest="samp_rate",
        type=eng_float,
        metavar="HZ",
        help="the link's samples/s; default: 1M",
    )
    group.add_argument(
        "--framing",
        choices=["message", "packet"],
        help="message (the default): 1 to 1500 bytes with a CRC; packet: one bare codeword",
    )
    group.add_argument("--fft-len", type=int, metavar="N", help="default: 128")
    group.add_argument("--cp-len", type=int, metavar="N", help="cyclic prefix; default: 16")
    options.add_code(parser)
    group = parser.add_argument_group("another scheme")
    group.add_argument("--scheme", help=f"in place of DM-SVC: {', '.join(Baseline.names())}")
    group.add_argument(
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an argument of that scheme, such as bits=32; may be repeated",
    )
    parser.set_defaults(preset=None, max_cfo=None)  # so that a recording's own code can apply
    if sends:
        parser.add_argument(
            "--size", type=int, metavar="BYTES", help="most bytes in a message; default: 256"
        )
    if receives:
        group = parser.add_argument_group("receiver")
        group.add_argument(
            "--max-cfo",
            type=eng_float,
            metavar="HZ",
            help="frequency offset searched, either way; default: 1.5 subcarriers or more",
        )
        group.add_argument(
            "--decoder", help="default: the scheme's first, which is list for DM-SVC"
        )
        group.add_argument("--effort", type=int, default=0, help="bound on the decoder's work")
        group.add_argument(
            "--strict", action="store_true", help="in packet framing, reject doubtful packets"
        )
        group.add_argument(
            "--no-cancel",
            dest="cancel",
            action="store_false",
            help="do not separate overlapping bursts",
        )


def link_from(args: argparse.Namespace, info: RecordingInfo | None = None) -> Link:
    """The link that the options describe. What they leave open, a recording may state."""
    for name, value in vars(args).items():
        least, most = (0, 2**64 - 1) if name == "code_seed" else (-(2**31), 2**31 - 1)
        if isinstance(value, int) and not least <= value <= most:
            raise ValueError(f"--{name.replace('_', '-')} is far out of range: {value}")
    settings: dict[str, Any] = {"framing": "message", "max_cfo_hz": args.max_cfo}
    stored = info.link if info else None
    if stored:
        settings |= {name: getattr(stored, name) for name in LINK_FIELDS}
    elif info and info.samp_rate and args.radio_rate is None:
        settings["samp_rate"] = info.samp_rate
    settings |= {name: vars(args)[name] for name in LINK_FIELDS if vars(args)[name] is not None}
    return Link(_scheme_from(args, stored.code if stored else None), **settings)


def _scheme_from(args: argparse.Namespace, stored: Scheme | None) -> Scheme:
    """Options change single arguments of a stored scheme, unless they name another one."""
    given: dict[str, Any] = vars(args) | {"preset": args.preset or "dm32"}
    params: dict[str, Any] = {}
    if isinstance(stored, Code | Baseline) and args.preset is None:
        name = stored.name if isinstance(stored, Baseline) else "dm-svc"
        if args.scheme in (None, name):
            given["scheme"], params = name, stored.params
            params["code_seed"] = params.pop("seed")
            params.pop("name", None)
    given |= {
        name: value for name, value in params.items() if name in given and given[name] is None
    }
    if given["scheme"] in (None, "dm-svc") and not args.param:
        return options.code_from(argparse.Namespace(**given))
    if ":" in (args.scheme or "") or (args.scheme or "").endswith(".py"):
        raise ValueError("a link needs a built-in scheme: one in Python runs only in dmsvc sim")
    from .sim import _scheme, assignment  # SciPy is slow to import

    given["param"] = [(name, [value]) for name, value in params.items() if name not in given]
    try:
        given["param"] += map(assignment, args.param)
    except argparse.ArgumentTypeError as error:
        raise ValueError(f"--param: {error}") from None
    return _scheme(argparse.Namespace(**given))


def receiver_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {name: vars(args)[name] for name in ("decoder", "effort", "strict", "cancel")}
