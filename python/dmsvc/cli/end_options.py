"""Options for a radio or a recording, which ``tx``, ``rx`` and ``ping`` share."""

import argparse
from typing import Any

from gnuradio.eng_arg import eng_float

from .._units import engineering
from ..ends import DEFAULT_PPM, Radio, Receiver, Recording, Transmitter
from .console import say

RADIO_ONLY = ("gain", "antenna", "bandwidth", "setting", "clock_source", "time_source")


def channel_list(text: str) -> list[int]:
    """Whole numbers with commas between them."""
    return [int(word) for word in text.split(",")]


def gain(text: str) -> float | dict[str, float]:
    """A number of dB, or one for each stage, as in LNA=16,VGA=20."""
    if "=" not in text:
        return float(text)
    return {name: float(value) for name, value in map(setting, text.split(","))}


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value


def add_end(parser: argparse.ArgumentParser, receives: bool, sends: bool) -> None:
    """Add the choice of a radio and its tuning, and for one direction that of a recording."""
    recordings = receives != sends
    group = parser.add_argument_group("recording or radio" if recordings else "radio", "name one")
    choice = group.add_mutually_exclusive_group(required=not recordings)
    if recordings:
        choice.add_argument(
            "recording",
            nargs="?",
            metavar="RECORDING",
            help="NAME.sigmf-meta, NAME.sigmf, NAME.wav, raw NAME.cf32, .ci16, .ci8 or .cu8, or -",
        )
    choice.add_argument("--uhd", metavar="ARGS", help="a USRP, such as type=b200")
    choice.add_argument("--soapy", metavar="ARGS", help="a Soapy radio, such as driver=plutosdr")
    parser.set_defaults(recording=None)

    group = parser.add_argument_group("samples and tuning", "numbers may end in k, M or G")
    if recordings:
        group.add_argument(
            "--datatype", metavar="TYPE", help="of a recording: cf32, ci16, ci8, cu8"
        )
    for name, text in {
        "--freq": "the link's centre, such as 915M; a radio needs it",
        "--radio-rate": "samples/s of the radio or the recording; default: the link's if possible",
        "--lo-offset": "how far the oscillator, or a recording's centre, lies above the link's",
        "--bandwidth": "of the radio's analogue filter; default: the least that is enough",
    }.items():
        group.add_argument(name, type=eng_float, metavar="HZ", help=text)
    group.add_argument(
        "--gain",
        type=gain,
        metavar="DB",
        help="such as 30, or by stage: LNA=16,VGA=20; default: the driver's",
    )
    group.add_argument("--antenna", metavar="NAME", help="default: the driver's")
    group.add_argument(
        "--setting", type=setting, action="append", metavar="KEY=VALUE", help="a Soapy driver's own"
    )
    for name in "--clock-source", "--time-source":
        group.add_argument(name, metavar="NAME", help="such as external or gpsdo; waits for it")
    group.add_argument(
        "--channels",
        type=channel_list,
        metavar="LIST",
        help=f"antennas to {'combine' if receives else 'send on'}, such as 0,1",
    )
    group.add_argument("--swap-iq", action="store_true", help="exchange I and Q")
    if receives:
        group.add_argument(
            "--ppm",
            type=float,
            help=f"share of the centre frequency searched, either way; default: {DEFAULT_PPM:g}",
        )
    if sends:
        group.add_argument(
            "--filter",
            action=argparse.BooleanOptionalAction,
            help="keep the spectrum within 0.45 of the link's rate; default: for a radio only",
        )


def end_from(args: argparse.Namespace) -> Radio | Recording:
    """The radio or the recording that the options of `add_end` name."""
    if args.recording is None:
        return radio_from(args)
    for name in RADIO_ONLY:
        if vars(args)[name] is not None:
            raise ValueError(f"--{name.replace('_', '-')} needs a radio")
    return Recording(args.recording, args.datatype, args.freq, args.radio_rate, args.lo_offset)


def radio_from(args: argparse.Namespace) -> Radio:
    if args.uhd is None and args.soapy is None:
        raise ValueError("name a recording, such as hello.sigmf, or a radio with --uhd or --soapy")
    if args.freq is None:
        raise ValueError("a radio needs --freq")
    tuning = {name: vars(args)[name] for name in RADIO_ONLY}
    tuning["settings"] = dict(tuning.pop("setting") or ()) or None
    tuning |= {"lo_offset": args.lo_offset or 0.0, "samp_rate": args.radio_rate}
    if args.uhd is not None:
        return Radio("uhd", args.uhd, args.freq, **tuning)
    return Radio("soapy", args.soapy, args.freq, **tuning)


def listener_settings(args: argparse.Namespace) -> dict[str, Any]:
    if args.ppm is not None and args.max_cfo is not None:
        raise ValueError("--ppm and --max-cfo both set the search: give one")
    return {"ppm": args.ppm, "swap_iq": args.swap_iq, "channels": args.channels}


def say_rate(radio: Radio, end: Receiver | Transmitter) -> None:
    """Says so if another rate than the link's had to be chosen."""
    if radio.samp_rate is None and end.samp_rate != end.link.samp_rate:
        rates = map(engineering, (end.samp_rate, end.link.samp_rate))
        say("the radio runs at {} samples/s, and the link at {}".format(*rates))


def gain_in_force(receiver: Receiver) -> str:
    if receiver.gain is None:
        return "automatic gain (AGC), which can spoil bursts and which --gain turns off"
    return f"a gain of {receiver.gain:g} dB"
