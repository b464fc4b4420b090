"""``dmsvc rx``: payloads from a radio or a recording."""

import argparse
import contextlib
import math
from typing import Any

from .. import _outputs, ends
from . import console, end_options, hints, link_options
from .console import count, say
from .rx_outputs import Output, output_for
from .status_line import StatusLine


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.epilog = (
        "A recording made by dmsvc brings its own link settings. "
        "The status is 1 if packets or samples are known to be missing."
    )
    end_options.add_end(parser, receives=True, sends=False)
    group = parser.add_argument_group("payloads", "by default to standard output")
    name: dict[str, Any] = {"type": console.output_name, "metavar": "FILE"}
    group.add_argument(
        "--out",
        **name,
        help="write payloads here, not to standard output; with --test, add to this result file",
    )
    group.add_argument(
        "--udp",
        metavar="[HOST:]PORT",
        help="send each payload as a datagram, by default to 127.0.0.1",
    )
    group.add_argument("--json", action="store_true", help="print one object a packet")
    kind = group.add_mutually_exclusive_group()
    kind.add_argument("--file", **name, help="receive what tx --file sends, whole or not at all")
    kind.add_argument("--test", action="store_true", help="count the packets of tx --test")
    group.add_argument("--label", help="of the curve in a test's result file; default: measured")
    group.add_argument(
        "--ebn0", type=float, metavar="DB", help="of a test's point; default: as measured"
    )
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
    end = end_options.end_from(args)
    record = None
    if args.record is not None:
        record = ends.Recording(args.record, args.datatype if isinstance(end, ends.Radio) else None)
    writes = checked_outputs(args, record)
    settings = link_options.receiver_settings(args) | end_options.listener_settings(args)

    with contextlib.ExitStack() as stack:
        stack.enter_context(console.on_stop(console.interrupt))
        reader = None
        if isinstance(end, ends.Recording):
            reader = stack.enter_context(end.open())
            _outputs.check(reader.files, writes)
        link = link_options.link_from(args, reader.info() if reader else None)
        files = stack.enter_context(contextlib.ExitStack())
        output = output_for(args, link, files)
        stdout = stack.enter_context(console.own_stdout("rx"))
        # The receiver makes the last checks, starts the radio, and opens the first output.
        receiver = ends.Receiver(
            reader or end, link, record=record, duration=args.duration, count=args.count, **settings
        )
        stack.enter_context(receiver)
        stack.push(files)
        output.open(receiver, stdout)
        stopped = stack.enter_context(console.on_stop(receiver.stop))
        stack.callback(receiver.close)  # an archive is put together while Ctrl-C is held off
        if reader:
            introduce(reader, args, receiver)
        elif isinstance(end, ends.Radio):
            end_options.say_rate(end, receiver)
            say(f"listening on {end}, with {end_options.gain_in_force(receiver)}; Ctrl-C stops")
        with hints.Watch(receiver, args) as watch:
            receive(receiver, output, watch, args)
        receiver.close()
        files.close()
        losses = receiver.losses()
        report(receiver, losses, args)
        if not receiver.received:
            centred = not reader or bool(reader.info().freq and args.lo_offset is None)
            causes = hints.causes(receiver.diagnose(), args, receiver, centred)
            say("\n".join(causes) or hints.no_cause(receiver))
        missing = output.finish(bool(losses), losses.listed)
    return 130 if stopped() else int(missing)


def checked_outputs(
    args: argparse.Namespace, record: ends.Recording | None
) -> list[_outputs.Name | None]:
    """All that will be written, once the options for it are found to agree."""
    if args.count is not None and args.count < 1:
        raise ValueError(f"--count must be 1 or more, not {args.count}")
    if args.file is not None and args.out is not None:
        raise ValueError("--file and --out both name the output: give one")
    if (args.label is not None or args.ebn0 is not None) and not (args.test and args.out):
        raise ValueError("--label and --ebn0 need --test and --out")
    if args.ebn0 is not None and not math.isfinite(args.ebn0):
        raise ValueError(f"--ebn0 must be a number of dB, not {args.ebn0}")
    if args.record == "-" or (args.json and "-" in (args.out, args.file)):
        raise ValueError("standard output is taken: name a file")
    prints = args.json or args.test or args.out is args.udp is args.file is None
    writes = [args.out, args.file, "-" if prints else None, *(record.files() if record else [])]
    _outputs.check(writes=writes)
    return writes


def introduce(
    reader: ends.RecordingReader, args: argparse.Namespace, receiver: ends.Receiver
) -> None:
    """Says what was taken from the recording's header or name, and what had to be assumed."""
    if taken := reader.describe():
        say(f"{reader.name}: {taken}")
    if args.samp_rate is None and args.radio_rate is None and reader.info().samp_rate is None:
        say(f"{reader.name} states no rate: assuming {receiver.link.samp_rate:.9g}; --rate sets it")


def receive(
    receiver: ends.Receiver, output: Output, watch: hints.Watch, args: argparse.Namespace
) -> None:
    """After a failure, the number of packets is a part of its message."""
    try:
        with StatusLine(receiver, output.lost, output.progress) as status:
            for packet in receiver.poll():
                if packet:
                    if output.prints:
                        status.clear()
                    output.add(packet)
                if output.done():
                    break
                if not receiver.received and args.recording is None and (causes := watch.news()):
                    status.clear()
                    say("\n".join(causes))
                status.update(receiver.received, packet)
    except OSError as error:
        if receiver.received and not isinstance(error, BrokenPipeError):
            error.add_note(f"received {count(receiver.received, 'packet')}")
            output.finish(damaged=True, listed=0)
        raise


def report(receiver: ends.Receiver, losses: ends.Losses, args: argparse.Namespace) -> None:
    """Says what came, and what did not."""
    extras = {
        "bursts rejected": losses.rejected,
        "CRC failures": losses.crc_failures,
        "gaps in the samples": losses.gaps,
        "bursts cut short": losses.cut_bursts,
        "dropped for a slow reader": losses.dropped,
    }
    line = f"received {count(receiver.received, 'packet')}"
    say("; ".join([line, *(f"{name}: {number:,}" for name, number in extras.items() if number)]))
    if losses.gaps and args.recording is None:
        say("the radio has lost samples, and maybe bursts: lower the rate, or free the CPU")
    if losses.unheard:
        say(f"the recording lists {count(losses.listed, 'packet')}: {losses.unheard:,} missing")
