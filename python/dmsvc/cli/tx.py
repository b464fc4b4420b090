"""``dmsvc tx``: payloads to a radio or a recording."""

import argparse
import contextlib
import itertools
import os
import sys
from collections.abc import Iterator

from .. import _outputs, ends
from .._native.link import Link
from ..ends._payloads import payload_size
from . import console, link_options

TIMING = ("pad_before", "pad_after", "pad_multiple", "continuous", "tx_time", "interval")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.epilog = 'Example: dmsvc tx hello.sigmf --text "Hello"'
    link_options.add_end(parser)
    group = parser.add_argument_group("payloads", "by default from standard input")
    source = group.add_mutually_exclusive_group()
    source.add_argument("--text", help="send this text")
    source.add_argument("--in", dest="input", default="-", metavar="FILE", help="send this file")
    source.add_argument(
        "--udp", metavar="[HOST:]PORT", help="send each datagram; the default host is 127.0.0.1"
    )
    group.add_argument("--repeat", type=int, default=1, metavar="N", help="send a text N times")

    group = parser.add_argument_group("bursts")
    for name, text in {
        "--pad-before": "zeros before each burst; default: 128",
        "--pad-after": "zeros after each burst; default: 128",
        "--pad-multiple": "more zeros, until the length is a multiple of this",
    }.items():
        group.add_argument(name, type=int, metavar="N", help=text)
    group.add_argument(
        "--continuous",
        action=argparse.BooleanOptionalAction,
        help="send zeros between bursts; default: for Soapy, not for a USRP",
    )
    group.add_argument("--interval", type=float, metavar="S", help="from one burst to the next")
    group.add_argument(
        "--tx-time",
        type=float,
        metavar="S",
        help="of the first burst, on a USRP's clock or from a recording's start",
    )
    link_options.add_link(parser, receives=False, sends=True)


def run(args: argparse.Namespace) -> int:
    """Send until the input ends, or until Ctrl-C."""
    args.recording = args.recording and console.output_name(args.recording)
    end, link = link_options.end_from(args), link_options.link_from(args)
    if isinstance(end, ends.Radio) and args.datatype:
        raise ValueError("--datatype needs a recording")
    reads = args.input if args.text is None and args.udp is None else None
    _outputs.check([reads], end._files() if isinstance(end, ends.Recording) else [])
    timing = {name: vars(args)[name] for name in TIMING if vars(args)[name] is not None}
    with contextlib.ExitStack() as stack:
        stack.enter_context(console.on_stop(console.interrupt))
        if args.recording != "-":
            stack.enter_context(console.own_stdout("tx"))
        payloads = open_payloads(args, link, stack)
        transmitter = ends.Transmitter(end, link, **timing)

        @stack.push
        def report(kind: type[BaseException] | None, *details: object) -> None:
            if transmitter.sent or kind in (None, KeyboardInterrupt):
                console.say(f"sent {console.count(transmitter.sent, 'packet')}")

        with transmitter:
            transmitter._expect(*foreseen(args, link))
            if args.udp:
                console.say(f"waiting for datagrams on UDP {args.udp}; Ctrl-C stops")
            elif args.text is None and args.input == "-" and sys.stdin.isatty():
                console.say("each line that you type is sent; Ctrl-D stops")
            for payload in payloads:
                transmitter.send(payload)
            if args.recording is not None:
                with console.on_stop():  # an archive is put together only now
                    transmitter.close()
    return 0


def foreseen(args: argparse.Namespace, link: Link) -> tuple[int, int]:
    """How many payloads are sure to come, and their size."""
    length = 0
    if args.text is not None:
        length = len(os.fsencode(args.text))
    elif args.udp is None and args.input != "-":
        length = os.path.getsize(args.input)
    size = max(link.min_payload, min(length, payload_size(link, args.size)))
    return args.repeat * max(length // size, length > 0), size


def open_payloads(
    args: argparse.Namespace, link: Link, stack: contextlib.ExitStack
) -> Iterator[bytes]:
    """The payloads that the options name."""
    if args.repeat < 1 or (args.repeat > 1 and args.text is None):
        raise ValueError("--repeat must be 1 or more, and needs --text")
    if args.udp is not None:
        return stack.enter_context(ends.udp_payloads(args.udp, link))
    if args.text is None:
        return ends.split(stack.enter_context(console.open_input(args.input)), link, args.size)
    pieces = list(ends.split(os.fsencode(args.text), link, args.size))
    return itertools.chain.from_iterable(pieces for _ in range(args.repeat))
