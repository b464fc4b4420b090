"""``dmsvc ping``: round trips between two full-duplex radios."""

import argparse
import contextlib
import dataclasses
import re
import statistics
from collections.abc import Callable, Iterator

from gnuradio.eng_arg import eng_float

from .. import ends
from . import console, end_options, hints, link_options
from .console import count, say


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.epilog = (
        "Example: dmsvc ping --uhd type=b200 --freq 915M, with --answer at the other end. "
        "The status is 1 if a ping was lost."
    )
    end_options.add_end(parser, receives=True, sends=True)
    group = parser.add_argument_group("the transmitter", "where it differs from the receiver")
    group.add_argument("--tx-freq", type=eng_float, metavar="HZ", help="default: --freq")
    group.add_argument("--tx-gain", type=float, metavar="DB", help="default: --gain")
    group.add_argument("--tx-antenna", metavar="NAME", help="default: the driver's")
    group = parser.add_argument_group("pings")
    group.add_argument("--answer", action="store_true", help="answer the other end's pings")
    group.add_argument("--count", type=int, metavar="N", help="stop after this many")
    group.add_argument("--duration", type=float, metavar="S", help="stop after this long")
    group.add_argument("--interval", type=float, default=1.0, metavar="S", help="default: 1")
    group.add_argument(
        "--timeout", type=float, default=2.0, metavar="S", help="until a ping is lost; default: 2"
    )
    group.add_argument("--size", type=int, default=4, metavar="BYTES", help="default: 4")
    link_options.add_link(parser, receives=True, sends=False)


def run(args: argparse.Namespace) -> int:
    """Ping or answer, until a limit is reached or Ctrl-C."""
    radio, link = end_options.radio_from(args), link_options.link_from(args)
    if re.search(r"driver\s*=\s*hackrf", radio.args):  # its driver would switch to and fro
        raise ValueError("a HackRF cannot send and receive at once: use tx --test and rx --test")
    if args.count is not None and args.count < 1:
        raise ValueError(f"--count must be 1 or more, not {args.count}")
    sender = dataclasses.replace(
        radio,
        freq=radio.freq if args.tx_freq is None else args.tx_freq,
        gain=radio.gain if args.tx_gain is None else args.tx_gain,
        antenna=args.tx_antenna,
    )
    settings = link_options.receiver_settings(args) | end_options.listener_settings(args)
    with contextlib.ExitStack() as stack:
        stack.enter_context(console.on_stop(console.interrupt))
        stdout = stack.enter_context(console.own_stdout("ping"))
        receiver = stack.enter_context(
            ends.Receiver(radio, link, duration=args.duration, **settings)
        )
        transmitter = ends.Transmitter(sender, link, filter=args.filter, swap_iq=args.swap_iq)
        stack.enter_context(transmitter)
        stopped = stack.enter_context(console.on_stop(receiver.stop))
        end_options.say_rate(radio, receiver)

        def show(line: str) -> None:
            console.write_payload(stdout, f"{line}\n".encode())

        if args.answer:
            lost = answer(ends.answer_pings(transmitter, receiver), args.count, radio, show)
        else:
            timing = {"interval": args.interval, "timeout": args.timeout, "size": args.size}
            lost = report(ends.ping(transmitter, receiver, args.count, **timing), show)
        receiver.close()
    for name, number in transmitter.failed.items():
        say(f"{name} bursts: {number:,}")
    if lost and (causes := hints.causes(receiver.diagnose(), args, receiver)):
        say("\n".join(causes))
    return 130 if stopped() else int(lost or bool(transmitter.failed))


def answer(
    pings: Iterator[ends.Received], most: int | None, radio: ends.Radio, show: Callable[[str], None]
) -> bool:
    """True if none came."""
    say(f"answering pings on {radio}; Ctrl-C stops")
    answered = 0
    for answered, packet in enumerate(pings, 1):
        show(f"answered a ping: {measured(packet)}")
        if answered == most:
            break
    show(f"answered {count(answered, 'ping')}")
    return answered == 0


def report(pongs: Iterator[ends.Pong], show: Callable[[str], None]) -> bool:
    """True if one was lost."""
    sent, times = 0, []
    for number, seconds, packet in pongs:
        sent += 1
        if packet is None or seconds is None:
            show(f"ping {number}: lost")
        else:
            times.append(1e3 * seconds)
            show(f"ping {number}: {times[-1]:.2f} ms, {measured(packet)}")
    lost = sent - len(times)
    show(f"sent {sent:,}, answered {len(times):,}, lost {lost:,} ({lost / max(sent, 1):.1%} loss)")
    if times:
        least, median, most = min(times), statistics.median(times), max(times)
        show(f"round trip: min {least:.2f} ms, median {median:.2f} ms, max {most:.2f} ms")
    return lost > 0


def measured(packet: ends.Received) -> str:
    return (
        f"SNR {packet.snr_db:.1f} dB, {packet.level_dbfs:.0f} dBFS, offset {packet.cfo_hz:+.0f} Hz"
    )
