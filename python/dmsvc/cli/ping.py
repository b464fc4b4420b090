"""``dmsvc ping``: round trips between two radios."""

import argparse
import contextlib
import json
from collections.abc import Callable, Iterator

import numpy as np
from gnuradio.eng_arg import eng_float

from .. import _outputs, ends
from . import console, end_options, hints, link_options
from .console import count, say

PICTURES = ("png", "svg", "pdf")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.epilog = "The status is 1 if a ping was lost."
    end_options.add_end(parser, receives=True, sends=True)
    group = parser.add_argument_group("the transmitter", "where it differs from the receiver")
    group.add_argument("--tx-freq", type=eng_float, metavar="HZ", help="default: --freq")
    group.add_argument("--tx-gain", type=end_options.gain, metavar="DB", help="default: --gain")
    group.add_argument("--tx-antenna", metavar="NAME", help="default: the driver's")
    group.add_argument(
        "--tx-channels", type=end_options.channel_list, metavar="LIST", help="default: 0"
    )
    group = parser.add_argument_group("pings")
    group.add_argument("--answer", action="store_true", help="answer the other end's pings")
    group.add_argument("--count", type=int, metavar="N", help="stop after this many")
    group.add_argument("--duration", type=float, metavar="S", help="stop after this long")
    group.add_argument("--interval", type=float, default=1.0, metavar="S", help="default: 1")
    group.add_argument(
        "--timeout", type=float, default=2.0, metavar="S", help="until a ping is lost; default: 2"
    )
    group.add_argument("--size", type=int, default=4, metavar="BYTES", help="default: 4")
    group.add_argument("--json", action="store_true", help="print one object a ping")
    group.add_argument("--plot", metavar="FILE", help="draw the times: a .png, .svg or .pdf")
    link_options.add_link(parser, receives=True, sends=False)


def run(args: argparse.Namespace) -> int:
    """Ping or answer, until a limit is reached or Ctrl-C."""
    radio, link = end_options.radio_from(args), link_options.link_from(args)
    if args.count is not None and args.count < 1:
        raise ValueError(f"--count must be 1 or more, not {args.count}")
    if args.plot is not None and (args.answer or args.plot.rpartition(".")[2] not in PICTURES):
        raise ValueError("--plot is for the end that asks, and names a .png, .svg or .pdf file")
    _outputs.check(writes=[args.plot, "-"])
    settings = link_options.receiver_settings(args) | end_options.listener_settings(args)
    for name in "tx_freq", "tx_gain", "tx_antenna", "tx_channels", "filter", "duration":
        settings[name] = vars(args)[name]
    with contextlib.ExitStack() as stack:
        stack.enter_context(console.on_stop(console.interrupt))
        stdout = stack.enter_context(console.own_stdout("ping"))
        end = stack.enter_context(ends.Transceiver(radio, link, **settings))
        stopped = stack.enter_context(console.on_stop(end.stop))
        end_options.say_rate(radio, end.receiver)

        def show(line: str) -> None:
            console.write_payload(stdout, f"{line}\n".encode())

        gain = end_options.gain_in_force(end.receiver)
        if args.answer:
            say(f"answering pings on {radio}, with {gain}; Ctrl-C stops")
            lost = answer(ends.answer_pings(end, end), args, show)
        else:
            say(f"pinging on {radio}, with {gain}")
            timing = {"interval": args.interval, "timeout": args.timeout, "size": args.size}
            lost = report(ends.ping(end, end, args.count, **timing), args, show)
    for name, number in end.transmitter.failed.items():
        say(f"{name} bursts: {number:,}")
    if gaps := end.receiver.counters.gaps:
        say(f"gaps in the samples: {gaps:,}")
    if lost and (causes := hints.causes(end.receiver.diagnose(), args, end.receiver)):
        say("\n".join(causes))
    return 130 if stopped() else int(lost or bool(end.transmitter.failed))


def answer(
    pings: Iterator[ends.Received], args: argparse.Namespace, show: Callable[[str], None]
) -> bool:
    """True if none came."""
    answered = 0
    for answered, packet in enumerate(pings, 1):
        show(packet.to_json() if args.json else f"answered a ping: {measured(packet)}")
        if answered == args.count:
            break
    (say if args.json else show)(f"answered {count(answered, 'ping')}")
    return answered == 0


def report(
    pongs: Iterator[ends.Pong], args: argparse.Namespace, show: Callable[[str], None]
) -> bool:
    """True if one was lost."""
    sent, times_ms = 0, []
    for number, seconds, packet in pongs:
        sent += 1
        if seconds is not None:
            times_ms.append(1e3 * seconds)
        if args.json:
            found = json.loads(packet.to_json()) if packet else {}
            fields = {name: found.get(name) for name in ("snr_db", "cfo_hz", "level_dbfs")}
            show(json.dumps({"number": number, "rtt_s": seconds} | fields))
        elif packet:
            show(f"ping {number}: {times_ms[-1]:.2f} ms, {measured(packet)}")
        else:
            show(f"ping {number}: lost")
    show, lost = say if args.json else show, sent - len(times_ms)
    show(f"sent {sent:,}, answered {sent - lost:,}, lost {lost:,} ({lost / max(sent, 1):.1%} loss)")
    if times_ms:
        tail = np.percentile(times_ms, 99, method="inverted_cdf")
        show(
            f"round trip: min {min(times_ms):.2f} ms, median {np.median(times_ms):.2f} ms, "
            f"99th percentile {tail:.2f} ms, max {max(times_ms):.2f} ms"
        )
    if args.plot and times_ms:
        draw(times_ms, sent, args.plot)
    elif args.plot:
        say(f"{args.plot} was not drawn: no ping was answered")
    return lost > 0


def draw(times_ms: list[float], sent: int, path: str) -> None:
    """The share of pings that would miss each deadline. A lost one misses all."""
    from matplotlib.figure import Figure  # slow to load

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    unanswered = 1 - np.arange(len(times_ms) + 1) / sent
    axes.step([0, *sorted(times_ms)], unanswered, where="post")
    axes.set(yscale="log", ylim=(0.5 / sent, 1.2), xlim=0, title=count(sent, "ping"))
    axes.set(xlabel="Round trip (ms)", ylabel="Share not yet answered")
    axes.grid(which="both", alpha=0.3)
    with _outputs.Draft(path) as draft:
        figure.savefig(draft.file, format=path.rpartition(".")[2], dpi=150)


def measured(packet: ends.Received) -> str:
    return (
        f"SNR {packet.snr_db:.1f} dB, {packet.level_dbfs:.0f} dBFS, offset {packet.cfo_hz:+.0f} Hz"
    )
