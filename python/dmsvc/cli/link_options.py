"""Options for a link, which ``loopback``, ``tx``, ``rx`` and ``ping`` share."""

import argparse
from typing import Any

from gnuradio.eng_arg import eng_float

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
        group.add_argument("--decoder", help="default: list")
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
    code = vars(args) | {"preset": args.preset or "dm32"}
    if info and (stored := info.link):
        settings |= {name: getattr(stored, name) for name in LINK_FIELDS}
        if args.preset is None:
            params = stored.code.params  # type: ignore[attr-defined]
            params["code_seed"] = params.pop("seed")
            code |= {name: value for name, value in params.items() if code.get(name) is None}
    elif info and info.samp_rate and args.radio_rate is None:
        settings["samp_rate"] = info.samp_rate
    settings |= {name: vars(args)[name] for name in LINK_FIELDS if vars(args)[name] is not None}
    return Link(options.code_from(argparse.Namespace(**code)), **settings)


def receiver_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {name: vars(args)[name] for name in ("decoder", "effort", "strict", "cancel")}
