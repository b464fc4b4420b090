"""What ``rx`` does with its packets: pass payloads on, count a test, or put a file together."""

import argparse
import contextlib
import math
import sys
from collections.abc import Callable
from typing import IO

from .. import ends
from .._native.link import Link
from . import console
from .console import count, say

_PATIENCE_S = 5.0  # for a file's next piece on a radio,
_PATIENCE_PAUSES = 20  # or so many of the longest pause so far


class Output:
    """It is made, and may refuse, before the receiver is. `open` touches the first file."""

    def __init__(self, args: argparse.Namespace, link: Link, stack: contextlib.ExitStack) -> None:
        self.args, self.link, self.stack = args, link, stack
        self.writers: list[Callable[[ends.Received], object]] = []
        if args.udp is not None:
            send = stack.enter_context(ends.udp_sender(args.udp))
            self.writers.append(lambda packet: send(packet.payload))

    def open(self, receiver: ends.Receiver, stdout: IO[bytes]) -> None:
        self.receiver, self.stdout = receiver, stdout
        self.prints = self.args.json and stdout.isatty()
        """Whether packets go to a terminal."""
        if self.args.json:
            self.writers.append(lambda packet: self.show(packet.to_json()))

    def show(self, line: str) -> None:
        console.write_payload(self.stdout, f"{line}\n".encode())

    def seconds(self) -> float:
        return self.receiver.samples / self.receiver.samp_rate

    def add(self, packet: ends.Received) -> None:
        for write in self.writers:
            write(packet)

    def done(self) -> bool:
        return False

    def lost(self) -> int:
        """For the status line."""
        return self.receiver.lost

    def progress(self) -> tuple[int, int] | None:
        """For the status line: the bytes that have come, and those that will."""
        return None

    def finish(self, damaged: bool, listed: int) -> bool:
        """Whether something is missing.

        `damaged` is whether the receiver knows of a loss, and a recording has `listed` packets.
        """
        return damaged


class Payloads(Output):
    def open(self, receiver: ends.Receiver, stdout: IO[bytes]) -> None:
        super().open(receiver, stdout)
        if self.args.out or not self.writers:
            file = self.stack.enter_context(console.open_output(self.args.out or "-", stdout))
            self.prints |= file.isatty()
            write = self.stack.enter_context(console.payload_writer(file))
            self.writers.append(lambda packet: write(packet.payload))


class LinkTest(Output):
    def __init__(self, args: argparse.Namespace, link: Link, stack: contextlib.ExitStack) -> None:
        super().__init__(args, link, stack)
        self._counter = ends.LinkTestCounter(link)
        if args.out == "-":
            raise ValueError("with --test, --out is a result file: name one")
        if args.out:
            self._curve()

    def _curve(self) -> ends.MeasuredCurve:
        antennas = len(self.args.channels or [0])
        return ends.MeasuredCurve(
            self.args.out, self.link, self.args.strict, antennas, self.args.label
        )

    def add(self, packet: ends.Received) -> None:
        super().add(packet)
        time = packet.sample_index / self.receiver.samp_rate
        self._counter.add(packet.payload, time, packet.snr_db)

    def done(self) -> bool:
        return self.args.recording is None and self._counter.finished(self.seconds())

    def lost(self) -> int:
        return self._counter.missing(self.seconds())

    def finish(self, damaged: bool, listed: int) -> bool:
        cut_short = self.args.count is not None  # the samples have run ahead of the packets
        result = self._counter.verdict(None if cut_short else self.seconds(), listed)
        show = say if self.args.json else self.show
        show(str(result))
        if result.snr_db is None:
            say("no test packet came: the other end must run dmsvc tx --test")
            return True
        ebn0_db = result.ebn0_db(self.link)
        show(f"SNR {result.snr_db:.1f} dB, link Eb/N0 {ebn0_db:.1f} dB, over the packets received")
        if result.overdue:
            say(
                f"nothing came in the time of {count(result.overdue, 'more packet')}. They are "
                "not counted: the transmitter was stopped, or else the link failed"
            )
        elif result.received == 1:
            say("one packet does not show the pace, so losses before it are not counted")
        elif result.open_ended:
            say("counted up to the last packet received, since the test's end was not seen")
        if self.args.out:
            ebn0_db = ebn0_db if self.args.ebn0 is None else self.args.ebn0
            self._curve().add(result, ebn0_db, self.seconds())
            say(f"added a point at {ebn0_db:.2f} dB to {self.args.out}")
        return damaged or not result.passed


class WholeFile(Output):
    def __init__(self, args: argparse.Namespace, link: Link, stack: contextlib.ExitStack) -> None:
        super().__init__(args, link, stack)
        ends.FileSink.check_link(link)
        if args.file == "-" and sys.stdout.isatty():
            raise ValueError("a file cannot go to a terminal: redirect standard output")
        if args.file != "-":
            self._sink = stack.enter_context(ends.FileSink(args.file))
        self._last = math.inf  # when the latest piece came
        self._pause = -math.inf  # the longest between two

    def open(self, receiver: ends.Receiver, stdout: IO[bytes]) -> None:
        super().open(receiver, stdout)
        if self.args.file == "-":
            self._sink = self.stack.enter_context(ends.FileSink(stdout))

    def add(self, packet: ends.Received) -> None:
        super().add(packet)
        ignored = self._sink.ignored
        self._sink.add(packet.payload)
        if self._sink.ignored == ignored:
            self._pause = max(self._pause, self.seconds() - self._last)
            self._last = self.seconds()

    def progress(self) -> tuple[int, int] | None:
        return self._sink.progress

    def done(self) -> bool:
        """It gives up only on a radio, without --duration, and once two pieces show the pace."""
        if self._sink.complete or self.args.recording or self.args.duration or self._pause < 0:
            return self._sink.complete
        silence = self.seconds() - self._last
        if given_up := silence > max(_PATIENCE_S, _PATIENCE_PAUSES * self._pause):
            say(f"no piece has come for {silence:.0f} s: with --duration it waits that long")
        return given_up

    def finish(self, damaged: bool, listed: int) -> bool:
        name = "standard output" if self.args.file == "-" else self.args.file
        if self._sink.size is None:
            say(f"{name} was not written: {self._sink.missing}")
        else:
            say(f"wrote {name}: {count(self._sink.size, 'byte')}, checked")
        return not self._sink.complete


def output_for(args: argparse.Namespace, link: Link, stack: contextlib.ExitStack) -> Output:
    kind = LinkTest if args.test else Payloads if args.file is None else WholeFile
    return kind(args, link, stack)
