"""Options for a link and its ends, which ``loopback``, ``tx`` and ``rx`` share."""

import argparse
from typing import Any

from gnuradio.eng_arg import eng_float

from .._native.link import Link
from ..ends import Radio, Recording, RecordingInfo
from . import options

LINK_FIELDS = ("samp_rate", "framing", "fft_len", "cp_len")
TUNING = ("gain", "antenna", "lo_offset")


def add_link(parser: argparse.ArgumentParser, receives: bool, sends: bool) -> None:
    """Add the options of the link and its code, and of the ends that this command has."""
    group = parser.add_argument_group("link", "both ends must agree on these, and on the code")
    group.add_argument(
        "--rate", dest="samp_rate", type=eng_float, metavar="HZ", help="samples/s; default: 1M"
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
            help="frequency offset searched, either way; default: 1.5 subcarriers",
        )
        group.add_argument("--decoder", help="default: list")
        group.add_argument("--effort", type=int, default=0, help="bound on the decoder's work")
        group.add_argument(
            "--strict", action="store_true", help="in packet framing, reject doubtful packets"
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
    elif info and info.samp_rate:
        settings["samp_rate"] = info.samp_rate
    settings |= {name: vars(args)[name] for name in LINK_FIELDS if vars(args)[name] is not None}
    return Link(options.code_from(argparse.Namespace(**code)), **settings)


def receiver_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {"decoder": args.decoder, "effort": args.effort, "strict": args.strict}


def add_end(parser: argparse.ArgumentParser) -> None:
    """Add the choice between a recording and a radio, and the radio's tuning."""
    group = parser.add_argument_group("recording or radio", "name exactly one")
    choice = group.add_mutually_exclusive_group()
    choice.add_argument(
        "recording",
        nargs="?",
        metavar="RECORDING",
        help="NAME.sigmf-meta, NAME.sigmf, NAME.wav, a raw NAME.cf32, .ci16, .ci8 or .cu8, or -",
    )
    choice.add_argument("--uhd", metavar="ARGS", help="a USRP, such as type=b200")
    choice.add_argument("--soapy", metavar="ARGS", help="a Soapy radio, such as driver=hackrf")
    group = parser.add_argument_group("samples and tuning", "numbers may end in k, M or G")
    group.add_argument("--datatype", metavar="TYPE", help="of a recording: cf32, ci16, ci8, cu8")
    group.add_argument("--freq", type=eng_float, metavar="HZ", help="centre; a radio needs it")
    group.add_argument("--gain", type=float, metavar="DB", help="default: the driver's")
    group.add_argument("--antenna", metavar="NAME", help="default: the driver's")
    group.add_argument(
        "--lo-offset", type=eng_float, metavar="HZ", help="keeps the oscillator out of the band"
    )


def end_from(args: argparse.Namespace) -> Radio | Recording:
    """The radio or the recording that the options of `add_end` name."""
    tuning = {name: vars(args)[name] for name in TUNING if vars(args)[name] is not None}
    if args.recording is not None:
        if tuning:
            raise ValueError(f"--{next(iter(tuning)).replace('_', '-')} needs a radio")
        return Recording(args.recording, args.datatype, args.freq)
    if args.uhd is None and args.soapy is None:
        raise ValueError("name a recording, such as hello.sigmf, or a radio with --uhd or --soapy")
    if args.freq is None:
        raise ValueError("a radio needs --freq")
    if args.uhd is not None:
        return Radio("uhd", args.uhd, args.freq, **tuning)
    return Radio("soapy", args.soapy, args.freq, **tuning)
