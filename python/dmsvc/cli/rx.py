"""``dmsvc rx``: payloads from a radio or a recording."""

import argparse
import contextlib
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import IO

from .. import _outputs, ends
from ..ends._recordings import Reader
from . import console, link_options
from .console import count, say

MUST_AGREE = "the transmitter's --preset, --framing, --rate, --fft-len and --cp-len"


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.epilog = (
        "Example: dmsvc rx hello.sigmf. A recording made by dmsvc brings its own link settings. "
        "The status is 1 if packets are known to be missing."
    )
    link_options.add_end(parser)
    group = parser.add_argument_group("payloads", "by default to standard output")
    group.add_argument(
        "--out", type=console.output_name, metavar="FILE", help="write them to this file"
    )
    group.add_argument(
        "--udp", metavar="[HOST:]PORT", help="send each as a datagram, by default to 127.0.0.1"
    )
    group.add_argument("--json", action="store_true", help="print one object a packet")
    group.add_argument("--count", type=int, metavar="N", help="stop after this many packets")
    group.add_argument("--duration", type=float, metavar="S", help="stop after this much signal")
    group.add_argument(
        "--record",
        type=console.output_name,
        metavar="RECORDING",
        help="save the samples, with each packet annotated",
    )
    link_options.add_link(parser, receives=True, sends=False)


def run(args: argparse.Namespace) -> int:
    """Receive until the recording ends, a limit is reached, or Ctrl-C."""
    end = link_options.end_from(args)
    if args.count is not None and args.count < 1:
        raise ValueError(f"--count must be 1 or more, not {args.count}")
    if args.record == "-" or (args.json and args.out == "-"):
        raise ValueError("standard output is taken: name a file")
    from_radio = isinstance(end, ends.Radio)
    record = None
    if args.record is not None:
        record = ends.Recording(args.record, args.datatype if from_radio else None)
    prints = args.json or (args.out is None and args.udp is None)
    writes = [args.out, "-" if prints else None, *(record._files() if record else [])]
    _outputs.check(writes=writes)

    with contextlib.ExitStack() as stack:
        stack.enter_context(console.on_stop(console.interrupt))
        send = None if args.udp is None else stack.enter_context(ends.udp_sender(args.udp))
        reader = None
        if isinstance(end, ends.Recording):
            reader = stack.enter_context(end._open(wait=True))
            _outputs.check(reader.files, writes)
        info = reader.metadata.info() if reader else None
        stdout = stack.enter_context(console.own_stdout("rx"))
        # The receiver makes the last checks, and opens the first output.
        receiver = ends.Receiver(
            reader or end,
            link_options.link_from(args, info),
            record=record,
            duration=args.duration,
            **link_options.receiver_settings(args),
        )
        stack.enter_context(receiver)
        outputs = open_outputs(args, send, stdout, stack)
        stopped = stack.enter_context(console.on_stop(receiver.stop))
        stack.callback(receiver.close)  # an archive is put together while Ctrl-C is held off
        if reader:
            introduce(reader, args, receiver)
        else:
            say(f"listening on {end}; Ctrl-C stops")
        received = 0
        for packet in itertools.islice(receiver, args.count):
            received += 1
            for output in outputs:
                output(packet)
    whole = not (stopped() or args.duration or received == args.count)
    missing = report(receiver, received, info.packets if info and whole else 0)
    return 130 if stopped() else int(missing)


def introduce(reader: Reader, args: argparse.Namespace, receiver: ends.Receiver) -> None:
    """Says what was taken from the recording's header or name, and what had to be assumed."""
    found = reader.metadata
    extension = Path(reader.name).suffix[1:].lower()
    spelt_out = found.from_name == {"datatype"} and str(found.datatype).split("_")[0] == extension
    as_sent = found.link is not None and found.freq is None
    if (taken := found.describe()) and not (spelt_out or as_sent):
        say(f"{reader.name}: {taken}")
    if args.samp_rate is None and found.samp_rate is None:
        say(f"{reader.name} states no rate: assuming {receiver.link.samp_rate:.9g}; --rate sets it")


def open_outputs(
    args: argparse.Namespace,
    send: Callable[[bytes], object] | None,
    stdout: IO[bytes],
    stack: contextlib.ExitStack,
) -> list[Callable[[ends.Received], object]]:
    """A function for each place where packets go."""
    outputs: list[Callable[[ends.Received], object]] = []
    if send is not None:
        outputs.append(lambda packet: send(packet.payload))
    if args.json:
        outputs.append(
            lambda packet: console.write_payload(stdout, f"{packet.to_json()}\n".encode())
        )
    if args.out or not outputs:
        file = stack.enter_context(console.open_output(args.out or "-", stdout))
        write = stack.enter_context(console.payload_writer(file))
        outputs.append(lambda packet: write(packet.payload))
    return outputs


def report(receiver: ends.Receiver, received: int, expected: int) -> bool:
    """Says what came, with a hint if nothing did. True if packets are known to be missing."""
    seen = receiver.counters
    extras = {
        "bursts rejected": seen.rejected,
        "CRC failures": seen.crc_failures,
        "gaps in the samples": seen.gaps,
        "dropped for a slow reader": receiver.dropped,
    }
    line = f"received {count(received, 'packet')}"
    say("; ".join([line, *(f"{name}: {number:,}" for name, number in extras.items() if number)]))
    if received < expected:
        say(f"the recording lists {count(expected, 'packet')}: {expected - received:,} missing")
    if received == 0 and seen.detected:
        say(f"bursts were found but not decoded: they are weak or cut, or {MUST_AGREE} differ")
    elif received == 0:
        say(f"no burst was found: check the frequency, the gain, the sample type, and {MUST_AGREE}")
    undecoded = received == 0 and seen.detected > 0
    return received < expected or undecoded or receiver.dropped > 0 or seen.crc_failures > 0
