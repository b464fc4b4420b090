"""A radio in its driver's process. A program calls these methods through `driver.Driver`."""

import collections
import contextlib
import math
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

from ..._install_faults import missing_api
from ..._native.link import Link
from .device import Device, Direction
from .radio import Radio
from .rx_streamer import READ_S, Chunk, RxStreamer
from .streamer import Turn
from .tuning import Tuned, set_up_board, tune
from .tx_streamer import Burst, TxStreamer

_LONG_TRANSFER = 1 << 14  # a driver with longer ones cannot end a burst soon
_CLOCK_TRIAL_S = 0.05


class Progress(NamedTuple):
    """Of a transmitter."""

    settled: list[tuple[int, str, float]]
    """For each burst whose outcome has become known: its number, that outcome, and when."""
    outcomes: collections.Counter[str]
    """Of all so far."""
    waiting: int
    """Bursts that the driver has not been given yet."""
    busy: bool
    """Whether more outcomes are to come."""


class OpenRadio:
    def __init__(self) -> None:
        self._device: Device | None = None
        self._ways: dict[bool, tuple[Direction, Tuned]] = {}  # by whether they transmit
        self._rx: RxStreamer | None = None
        self._tx: TxStreamer | None = None
        self._turn = Turn()
        self._continuous: bool | None = None
        self._first_reading: tuple[float, int | None, float] = 0.0, None, 0.0
        self._clock_runs: bool | None = None
        self._outcomes: collections.Counter[str] = collections.Counter()
        self._telling = threading.Lock()

    def open(
        self,
        radio: Radio,
        link: Link,
        transmit: bool,
        channels: Sequence[int],
        continuous: bool | None,
    ) -> Tuned:
        """Tunes one direction. `continuous` is for a transmitter, and None leaves that to it."""
        self._device = device = self._device or _connect(radio)
        notes = set_up_board(device, radio, first=not self._ways)
        way = device.direction(transmit, channels)
        if max(channels) >= way.available:
            lacks = f"has no {'transmit' if transmit else 'receive'} channel {max(channels)}"
            raise ValueError(f"it {lacks if way.available or not transmit else 'cannot transmit'}")
        tuned = tune(way, radio, link, notes)
        self._ways[transmit] = way, tuned
        if transmit:
            self._continuous, self._outcomes = continuous, collections.Counter()
        return tuned

    def start(self) -> None:
        """Starts each direction that is tuned and not yet running."""
        assert self._device
        new = {t: w for t, w in self._ways.items() if not (self._tx if t else self._rx)}
        for transmit, (way, tuned) in new.items():
            # A packet waits for the end of its transfer. But short ones leave a driver less
            # reserve, so only an end that may answer asks for them.
            answers = not transmit and len(self._ways) == 2
            way.open_stream(math.ceil(READ_S * tuned.true_rate) if answers else None)
        # Opening two channels can change a B210's master clock, which resets both its filters.
        for way, tuned in self._ways.values():
            if tuned.bandwidth:
                way.set_bandwidth(tuned.bandwidth)
        take_turns = len(self._ways) == 2 and not self._ways[False][0].full_duplex
        if take_turns and (self._continuous or (self._tx and self._tx.continuous)):
            raise ValueError("it cannot listen while it sends a continuous stream")
        self._turn.listen = self._ways[False][0].activate if take_turns else None
        for transmit, (way, tuned) in new.items():
            if not (transmit and take_turns):
                way.activate()
                for stage, gain in tuned.stages.items():  # a HackRF takes AMP only while it streams
                    way.set_gain(stage, gain)
            if transmit:
                slow = not (way.is_usrp or take_turns) and way.transfer_len > _LONG_TRANSFER
                continuous = slow if self._continuous is None else self._continuous
                clock = self._device.time_ns
                self._tx = TxStreamer(way, tuned.true_rate, self._turn, continuous, clock)
                self._tx.start()
            else:
                self._rx = RxStreamer(way, tuned.true_rate, self._turn)
                self._rx.start()
        self._first_reading, self._clock_runs = self._read_clock(), None

    def read(self) -> list[Chunk]:
        assert self._rx
        return self._rx.take()

    def habits(self) -> tuple[bool, float]:
        """Whether the transmitter's stream is continuous, and its time to turn round."""
        assert self._tx
        return self._tx.continuous, self._tx.turnaround_s

    def now_ns(self) -> int | None:
        """The time by which bursts are timed. None if the radio has no clock that runs."""
        assert self._device and self._tx
        if self._tx.continuous:
            return self._tx.next_ns
        earliest, first_ns, latest = self._first_reading
        if self._clock_runs is None and first_ns is not None:
            # Some only claim a clock. Unless they receive, a LimeSDR's stands and a bladeRF's errs.
            time.sleep(max(0, latest + _CLOCK_TRIAL_S - time.monotonic()))
            before, time_ns, after = self._read_clock()
            passed_s = 1e-9 * ((time_ns or 0) - first_ns)
            self._clock_runs = 0.6 * (before - latest) < passed_s < 1.4 * (after - earliest)
        return self._device.time_ns() if self._clock_runs else None

    def _read_clock(self) -> tuple[float, int | None, float]:
        """The radio's time, between two of the host's."""
        assert self._device
        return time.monotonic(), self._device.time_ns(), time.monotonic()

    def send(self, burst: Burst | None) -> Progress:
        """Queues the burst, if there is one."""
        assert self._tx
        if burst:
            self._tx.add(burst)
        settled, busy = self._tx.ledger.settled, bool(self._tx.waiting or self._tx.ledger.open)
        with self._telling:
            news = [settled.popleft() for _ in range(len(settled))]
            self._outcomes.update(outcome for _, outcome, _ in news)
            if not news:
                self._tx.check()
            return Progress(news, self._outcomes.copy(), len(self._tx.waiting), busy or bool(news))

    def withdraw(self) -> None:
        """Drops the bursts that the driver has not been given yet."""
        assert self._tx
        self._tx.withdrawing = True

    def close(self, transmit: bool) -> None:
        if transmit not in self._ways:
            return
        if not transmit:
            self._turn.listen = None
        if streamer := self._tx if transmit else self._rx:
            streamer.stop()
        try:
            self._ways[transmit][0].deactivate()
        finally:
            if streamer and streamer.error:  # it stays open, since closing it might abort
                raise streamer.error
        self._ways[transmit][0].close_stream()
        del self._ways[transmit], streamer
        self._rx, self._tx = (self._rx, None) if transmit else (None, self._tx)
        if self._device and not self._ways:
            self._device.close()
            self._device = None

    def abandon(self) -> None:
        for transmit in sorted(self._ways, reverse=True):
            with contextlib.suppress(Exception):
                self.close(transmit)


def _connect(radio: Radio) -> Device:
    try:
        if radio.api == "uhd":
            from .uhd import Usrp as kind
        else:
            from .soapy import SoapyRadio as kind  # type: ignore[assignment]
    except ImportError as error:
        raise OSError(f"{missing_api(radio.api)} ({error})") from error
    return kind(radio.args)
