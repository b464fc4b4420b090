"""``dmsvc tx``: payloads to a radio or a recording."""

import argparse
import contextlib
import itertools
import os
import sys
from collections.abc import Iterable, Iterator

from .. import _outputs, ends
from .._native.link import Link
from . import console, end_options, link_options

SETTINGS = (
    "pad_before",
    "pad_after",
    "pad_multiple",
    "continuous",
    "tx_time",
    "interval",
    "filter",
    "swap_iq",
    "channels",
)
RECORDED_TEST = 1000  # packets, unless --repeat says otherwise


def percent(text: str) -> float:
    """Such as 25 or 25%, as a share."""
    share = float(text.removesuffix("%")) / 100
    if 0 < share < 0.01 and not text.endswith("%"):
        raise argparse.ArgumentTypeError(f"it is in percent: write {1e4 * share:g}% or {text}%")
    return share


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.epilog = "By default it sends standard input. The status is 1 after a loss."
    end_options.add_end(parser, receives=False, sends=True)
    group = parser.add_argument_group("payloads", "by default from standard input")
    source = group.add_mutually_exclusive_group()
    source.add_argument("--text", help="send this text")
    source.add_argument("--in", dest="input", default="-", metavar="FILE", help="send this file")
    source.add_argument(
        "--udp", metavar="[HOST:]PORT", help="send each datagram; the default host is 127.0.0.1"
    )
    source.add_argument("--file", help="send this file with repair packets, for rx --file")
    source.add_argument("--test", action="store_true", help="send numbered packets, for rx --test")
    group.add_argument(
        "--sender", type=int, metavar="N", help="of a test: 1 to 255, which rx counts apart"
    )
    group.add_argument(
        "--repair", type=percent, metavar="PERCENT", help="repair packets of a file; default: 25"
    )
    group.add_argument(
        *("--repeat", "--count"),
        type=int,
        metavar="N",
        help=f"send a text or a file N times, or N test packets; default: 1, or {RECORDED_TEST} "
        "into a recording and no end on a radio",
    )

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
        help="send zeros between bursts; default: only where a Soapy radio needs that",
    )
    group.add_argument("--interval", type=float, metavar="S", help="from one burst to the next")
    group.add_argument(
        "--tx-time",
        type=float,
        metavar="S",
        help="of the first burst, on the radio's clock or from a recording's start",
    )
    group.add_argument(
        "--max-delay",
        type=float,
        metavar="S",
        help="drop payloads that would leave later than this",
    )
    link_options.add_link(parser, receives=False, sends=True)


def run(args: argparse.Namespace) -> int:
    """Send until the input ends, or until Ctrl-C."""
    args.recording = args.recording and console.output_name(args.recording)
    end, link = end_options.end_from(args), link_options.link_from(args)
    if isinstance(end, ends.Radio) and args.datatype:
        raise ValueError("--datatype needs a recording")
    reads = None if args.text is not None or args.udp is not None or args.test else args.input
    reads = reads if args.file is None else args.file
    _outputs.check([reads], end.files() if isinstance(end, ends.Recording) else [])
    if args.max_delay is not None and not (args.udp or (reads == "-" and args.file is None)):
        raise ValueError("--max-delay needs --udp, or payloads from standard input")
    settings = {name: vars(args)[name] for name in SETTINGS if vars(args)[name] is not None}
    with contextlib.ExitStack() as stack:
        stack.enter_context(console.on_stop(console.interrupt))
        if args.recording != "-":
            stack.enter_context(console.own_stdout("tx"))
        payloads, count, size = open_payloads(args, link, stack)
        transmitter = ends.Transmitter(end, link, **settings)
        if isinstance(end, ends.Radio):
            end_options.say_rate(end, transmitter)
        stack.enter_context(reporting(transmitter))
        with transmitter:
            transmitter.expect(count, size)
            if args.udp:
                console.say(f"waiting for datagrams on UDP {args.udp}; Ctrl-C stops")
            elif reads == "-" and args.file is None and sys.stdin.isatty():
                console.say("each line that you type is sent; Ctrl-D stops")
            elif args.test and not count:
                console.say("sending test packets; Ctrl-C stops")
            if args.file is not None and console.terminal_width():
                send_with_bar(transmitter, payloads, count)
            else:
                transmitter.send_all(payloads, live=bool(args.udp), max_delay=args.max_delay)
            if args.recording is not None:
                with console.on_stop():  # an archive is put together only now
                    transmitter.close()
    return int(bool(transmitter.failed))


def send_with_bar(transmitter: ends.Transmitter, payloads: Iterable[bytes], count: int) -> None:
    """One at a time: `send_all` reads far ahead of a radio, and so would the bar."""
    from tqdm.contrib.logging import tqdm_logging_redirect  # here, for a short start-up

    size = {"ncols": console.terminal_width(), "nrows": 2}  # a terminal may state none
    with tqdm_logging_redirect(total=count, unit=" packets", **size) as bar:
        for payload in payloads:
            transmitter.send(payload)
            bar.update()


@contextlib.contextmanager
def reporting(transmitter: ends.Transmitter) -> Iterator[None]:
    """Says in the end what was sent: after a failure, as a part of its one message."""

    def summary() -> str:
        failed = (f"{name}: {number:,}" for name, number in transmitter.failed.items())
        return "; ".join([f"sent {console.count(transmitter.sent, 'packet')}", *failed])

    try:
        yield
    except Exception as error:
        if transmitter.sent or transmitter.failed:
            error.add_note(summary())
        raise
    except KeyboardInterrupt:
        console.say(summary())
        raise
    console.say(summary())
    if transmitter.failed.keys() & {"late", "underflowed"}:
        console.say("the host did not keep up with the radio: lower the rate, or free the CPU")


def open_payloads(
    args: argparse.Namespace, link: Link, stack: contextlib.ExitStack
) -> tuple[Iterator[bytes], int, int]:
    """The payloads that the options name, how many are sure to come, and their size."""
    if args.repeat is not None and args.repeat < 1:
        raise ValueError(f"--repeat must be 1 or more, not {args.repeat}")
    if (args.repeat or 1) > 1 and args.text is args.file is None and not args.test:
        raise ValueError("--repeat needs --text, --file or --test")
    if args.repair is not None and args.file is None:
        raise ValueError("--repair needs --file")
    if args.sender is not None and not args.test:
        raise ValueError("--sender needs --test")
    size, repeat = ends.payload_size(link, args.size), args.repeat or 1
    if args.file is not None:
        file = stack.enter_context(console.open_input(args.file))
        repair = {} if args.repair is None else {"repair": args.repair}
        source = stack.enter_context(ends.FileSource(file, link, size, **repair))
        return repeated(source, repeat), repeat * len(source), source.payload_bytes
    if args.test:
        count = args.repeat or (None if args.recording is None else RECORDED_TEST)
        return ends.link_test_payloads(link, count, size, args.sender or 0), count or 0, size
    if args.udp is not None:
        return stack.enter_context(ends.udp_payloads(args.udp, link)), 0, size
    if args.text is None:
        file = stack.enter_context(console.open_input(args.input, buffered=False))
        length = 0 if args.input == "-" else os.path.getsize(args.input)
        return ends.split(file, link, size), length // size, size
    pieces = list(ends.split(os.fsencode(args.text), link, size))
    size = len(pieces[0]) if pieces else size
    whole = sum(len(piece) == size for piece in pieces)
    return repeated(pieces, repeat), repeat * whole, size


def repeated(payloads: Iterable[bytes], times: int) -> Iterator[bytes]:
    return itertools.chain.from_iterable(payloads for _ in range(times))
