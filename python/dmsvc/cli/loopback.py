"""``dmsvc loopback``: a file or a text through a simulated channel."""

import argparse
import contextlib
import inspect
import os
import sys
from typing import IO

from gnuradio.eng_arg import eng_float

from .. import _outputs, ends
from .._native.code import instruction_set
from .._native.link import Link
from . import console, help_page, link_options
from .console import count

DEFAULTS = inspect.signature(ends.loopback).parameters
DEMO = "Hello! This text has crossed noise, echoes and a frequency offset."
DEMO_SIZE = 16
NEXT_STEPS = "\nTry next (in a checkout, write ./run for dmsvc):\n" + help_page.listed(
    {
        "loopback --preset dm32c --snr -0.5 --text Hello": "a signal below the noise",
        "loopback --in FILE --out COPY": "any file",
        "tx hello.sigmf --text Hello": "make a recording",
        "rx hello.sigmf": "and decode it",
        "--help": "radios, error-rate curves and more",
    }
)
MOST_RANGES = 8


def tap_list(text: str) -> list[complex]:
    """Complex numbers with commas between them."""
    return [complex(word.replace(" ", "")) for word in text.split(",")]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.epilog = "The status is 1 if any packet was lost."
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--text", help="send this text; default: a greeting")
    source.add_argument("--in", dest="input", metavar="FILE", help="send this file, or - for stdin")
    parser.add_argument(
        "--out",
        type=console.output_name,
        metavar="COPY",
        help="write what arrives here, or - for stdout",
    )
    group = parser.add_argument_group("channel")
    group.add_argument(
        "--snr",
        type=float,
        default=DEFAULTS["snr_db"].default,
        metavar="DB",
        help="SNR per subcarrier; default: %(default)g",
    )
    group.add_argument(
        "--cfo", type=eng_float, metavar="HZ", help="frequency offset; default: 0.4 subcarriers"
    )
    group.add_argument(
        "--taps",
        type=tap_list,
        default=DEFAULTS["taps"].default,
        metavar="LIST",
        help="multipath, one sample apart, such as 1,0,0.3j; 1 is none; default: three paths",
    )
    group.add_argument("--seed", type=int, default=1, help="of the noise; default: 1")
    link_options.add_link(parser, receives=True, sends=True)


def run(args: argparse.Namespace) -> int:
    """Send, then print what happened."""
    link = link_options.link_from(args)
    _outputs.check([args.input], [args.out, None if args.out == "-" else "-"])
    demo = args.input is None and args.text is None
    if args.input is None:
        data = os.fsencode(DEMO if demo else args.text)
    else:
        with console.on_stop(console.interrupt), console.open_input(args.input) as file:
            data = file.read(ends.MAX_LOOPBACK_BYTES + 1)  # any more is refused
    if demo and args.size is None and link.framing == "message":
        args.size = DEMO_SIZE

    with contextlib.ExitStack() as stack:
        stdout = stack.enter_context(console.own_stdout("loopback"))
        stopped = stack.enter_context(console.on_stop())
        result = ends.loopback(
            data,
            link,
            snr_db=args.snr,
            cfo_hz=args.cfo,
            taps=args.taps,
            seed=args.seed,
            size=args.size,
            stop=stopped,
            **link_options.receiver_settings(args),
        )
        if args.out == "-":
            console.write_payload(stdout, result.data)
        elif args.out is not None:
            with console.on_stop(console.interrupt), _outputs.Draft(args.out) as copy:
                console.write_payload(copy.file, result.data)
    out = sys.stderr if args.out == "-" else sys.stdout
    report(args, link, data, result, out)
    if demo and args.snr == DEFAULTS["snr_db"].default and not result.lost:
        print(NEXT_STEPS, file=out)
    return 130 if stopped() else int(result.lost > 0)


def report(
    args: argparse.Namespace, link: Link, data: bytes, result: ends.LoopbackResult, out: IO[str]
) -> None:
    """Print the settings, the counts, and which bytes are lost."""
    paths = count(sum(tap != 0 for tap in args.taps), "path")
    rows = {
        "Link": f"{link.code.bits} bits a codeword on {link.code.m} subcarriers, {link.framing} "
        f"framing, {link.samp_rate / 1e6:g} Msample/s, {instruction_set()} kernels",
        "Channel": f"SNR {args.snr:g} dB, {paths}, frequency offset {result.channel_cfo_hz:.0f} Hz",
    }
    if result.snr_db is not None:
        rows["Measured"] = f"SNR {result.snr_db:.1f} dB, frequency offset {result.cfo_hz:.0f} Hz"
    if args.input is None:
        rows["Text in"] = ends.printable(data)
        rows["Text out"] = ends.printable(marked(result))
    rows["Packets"] = f"sent {result.sent}, received {result.received}, lost {result.lost}"
    if result.wrong:
        rows["Packets"] += f" ({result.wrong} of them came with a wrong payload; see --strict)"
    if result.lost:
        spans = [f"{span.start}-{span.stop - 1}" for span in result.damaged[:MOST_RANGES]]
        more = " and more" if len(result.damaged) > MOST_RANGES else ""
        lost = sum(map(len, result.damaged))
        rows["Result"] = f"lost {lost:,} of {count(len(data), 'byte')}: {', '.join(spans)}{more}"
        if args.out:
            rows["Result"] += "; the copy has zeros there"
        beyond = abs(result.channel_cfo_hz) > link.max_cfo_hz
        rows["Hint"] = (
            f"the receiver searches +-{link.max_cfo_hz:.0f} Hz: raise --max-cfo"
            if beyond
            else "raise --snr, or send shorter messages with --size"
        )
    elif result.data == data:
        rows["Result"] = f"{count(len(data), 'byte')} arrived intact"
    if len(result.data) < len(data):
        rows["Stopped"] = f"after {len(result.data):,} of {count(len(data), 'byte')}"
    for name, text in rows.items():
        print(f"{name + ':':10}{text}", file=out)


def marked(result: ends.LoopbackResult) -> bytes:
    """The copy, with an underscore for each lost byte."""
    text = bytearray(result.data)
    for span in result.damaged:
        text[span.start : span.stop] = b"_" * len(span)
    return bytes(text)
