"""Feeds a radio's transmitter, just ahead of the antenna. Times are the host's, unless in ns."""

import collections
import contextlib
import math
import queue
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .device import PATIENCE_S, Direction, Rows
from .ledger import Entry, Ledger
from .streamer import Streamer, Turn

AHEAD_S = 0.5  # the most that bursts queue in the driver, so that stopping is prompt
_IDLE_LEAD_S = 0.15  # zeros that a continuous stream keeps there: the host may pause so long
_RUN_UP_S = 0.02
_ALIGNING_NS = 50_000_000  # from the radio's time to a start that all its channels share
_GUARD_LEN = 4  # as in tx_stream.h
_PAUSE_S = 0.005
_CLOCK_ERROR = 100e-6  # a radio may be this much faster than the host, and must not run dry
_DEEPEST_QUEUE = 1 << 22  # LimeSuite's
_USUAL_HOLD = 1 << 17  # a HackRF's or a bladeRF's, which other drivers may have without saying
_TRANSFERS_IN_FLIGHT = 5  # libhackrf has four under way, beyond its driver's queue
_TRANSPORT_S = 0.1
_PIECE_LEN = 1 << 18


class Burst(NamedTuple):
    """Samples between two runs of zeros. All counts are at the radio's rate."""

    number: int
    samples: Rows
    before: int
    length: int
    """With the zeros."""
    time_ns: int | None = None
    """On the radio's clock, or in a continuous stream since its start."""
    not_before: float = 0.0
    not_after: float = math.inf

    def pieces(self) -> Iterator[Rows]:
        """All of it. Padding may be too long to hold at once."""
        for position in range(0, self.length, _PIECE_LEN):
            out = np.zeros(
                (len(self.samples), min(_PIECE_LEN, self.length - position)), np.complex64
            )
            own = self.samples[:, max(0, position - self.before) :]
            place = out[:, max(0, self.before - position) :][:, : own.shape[1]]
            place[:] = own[:, : place.shape[1]]
            yield out


class TxStreamer(Streamer):
    """It models the driver's queue, which empties at the sample rate, since no driver tells.

    A `continuous` stream has zeros between its bursts. Otherwise each burst is ended, and where
    the driver may hold samples back, zeros fill its last transfer.
    """

    def __init__(
        self,
        way: Direction,
        samp_rate: float,
        turn: Turn,
        continuous: bool,
        clock: Callable[[], int | None],
    ) -> None:
        super().__init__(way, samp_rate, turn)
        self.continuous = continuous
        self._written = 0
        self.withdrawing = False
        self.waiting: collections.deque[Burst] = collections.deque()
        self.ledger = Ledger(acknowledges=way.is_usrp and not continuous)
        self._clock = clock
        self._holds = not way.is_usrp and (continuous or clock() is None)
        self._hold_len = max(way.transfer_len, min(_USUAL_HOLD, int(2 * samp_rate)))
        self._transfer_s = way.transfer_len / samp_rate
        self._lead_s = _IDLE_LEAD_S + 2 * self._transfer_s  # one queued while the next fills
        self._held: collections.deque[tuple[int, Entry]] = collections.deque()  # by their ends
        self._in_burst = False
        self._free_ns = 0  # when the last timed burst has ended
        self._due_at: float | None = None  # of the timed burst that waits
        self._empty_at = self._busy_since = 0.0
        self._supplied: queue.SimpleQueue[None] = queue.SimpleQueue()

    @property
    def next_ns(self) -> int:
        """When the next sample of a continuous stream is due, since its start."""
        return round(1e9 * max(self._written / self._rate, self._lead_s))

    @property
    def turnaround_s(self) -> float:
        """From the end of a burst until a half-duplex radio is sure to listen again."""
        return 2 * (_TRANSPORT_S + self._transfer_s) if self._turn.listen else 0.0

    def add(self, burst: Burst) -> None:
        self.waiting.append(burst)
        self._supplied.put(None)

    def stop(self) -> None:
        super().stop()
        if self._in_burst and not self.error:
            self._write_zeros(1, ends=True)
        self._turn.give_back()

    def _step(self) -> None:
        self._read_reports()
        while self.withdrawing and self.waiting:
            self.ledger.settled.append((self.waiting[0].number, "dropped", 0.0))
            self.waiting.popleft()
        now = time.monotonic()
        queued_s = max(0.0, self._empty_at - now)
        spare_s = self._lead_s - queued_s
        burst = self.waiting[0] if self.waiting else None
        due = burst is not None and burst.not_before <= now and spare_s > -AHEAD_S
        silence = math.inf  # samples until that burst, in a continuous stream
        if burst and self.continuous:
            silence = round(1e-9 * (burst.time_ns or 0) * self._rate) - self._written
            due &= silence <= 0
        if burst and due and self._send(burst, now + queued_s):
            self.waiting.popleft()
        elif self.continuous and spare_s >= _PAUSE_S and silence > 0:
            self._write_zeros(
                int(min(silence, spare_s * self._rate + 1)), time_ns=self._aligned_ns()
            )
        elif self._holds and self._in_burst and not self.continuous and spare_s > 0:
            # Only now, since while the queue is long more bursts may come to share the transfer.
            self._write_zeros(
                -self._written % self._way.transfer_len or self._way.transfer_len, True
            )
        else:
            if not self.ledger.open:
                self._turn.give_back()
            idle = not (burst or self.ledger.open or self.continuous)
            with contextlib.suppress(queue.Empty):
                self._supplied.get(timeout=10 * _PAUSE_S if idle else _PAUSE_S)

    def _send(self, burst: Burst, start: float) -> bool:
        """False if its time is yet to come."""
        timed = burst.time_ns is not None and not self.continuous
        time_ns, late = burst.time_ns if timed else self._aligned_ns(), False
        if time_ns is not None:
            now, wait_s = time.monotonic(), 1e-9 * (time_ns - (self._clock() or 0))
            start, self._due_at = now + wait_s, self._due_at or now + wait_s
            late = wait_s <= 0 or now > self._due_at + PATIENCE_S  # or its clock has stopped
            if wait_s > AHEAD_S and not late:
                return False
            self._due_at = None
        if late or start > burst.not_after:
            self.ledger.settled.append((burst.number, "late" if late else "dropped", start))
            return True
        self._turn.take(self._way.activate)
        if not self.ledger.open:
            self._read_reports(idle=True)
        # What is handed over before its time, or in a single transfer, cannot run out of samples.
        split = self.continuous or not self._holds or burst.length > self._way.transfer_len
        entry = Entry(burst.number, time_ns, exposed=split and (not timed or self._way.is_usrp))
        if split and self._holds and self._empty_at < time.monotonic():
            self._write_zeros(int(min(burst.length, _RUN_UP_S * self._rate)))  # for a slow host
        if time_ns is not None:
            self._free_ns = time_ns + round(1e9 * (burst.length + _GUARD_LEN) / self._rate)
        self._empty_at = max(self._empty_at, start)
        self.ledger.open.append(entry)
        self._held.append((end := self._written + burst.length, entry))
        for piece in burst.pieces():
            ends = self._written + piece.shape[1] == end and not (self.continuous or self._holds)
            self._write(piece, ends, time_ns)
            time_ns = None
        return True

    def _aligned_ns(self) -> int | None:
        """A USRP's channels start together only at a given time, so two of them always get one."""
        if self._in_burst or len(self._way.channels) == 1 or not self._way.is_usrp:
            return None
        return max((self._clock() or 0) + _ALIGNING_NS, self._free_ns)

    def _write_zeros(self, count: int, ends: bool = False, time_ns: int | None = None) -> None:
        self._write(np.zeros((len(self._way.channels), count), np.complex64), ends, time_ns)

    def _write(self, samples: Rows, ends: bool, time_ns: int | None = None) -> None:
        while samples.size:
            self._waiting_since = self._waiting_since or time.monotonic()
            self.check()
            if taken := self._way.write(samples, not self._in_burst, ends, time_ns):
                now = time.monotonic()
                if self._empty_at < now:
                    self._empty_at = self._busy_since = now
                self._empty_at += taken / (self._rate * (1 + _CLOCK_ERROR))
                self._written += taken
                self._waiting_since, self._in_burst = None, True
                samples, time_ns = samples[:, taken:], None
        if ends and not (self._holds or self._way.is_usrp):
            self._empty_at += self._transfer_s  # at most, for the zeros that its driver adds
        self._in_burst &= not ends
        self._note_departures(ends)

    def _note_departures(self, ended: bool) -> None:
        hold_len = self._hold_len if self._holds and not ended else 0
        # Behind a slow clock the true queue grows, unseen, until it is full.
        busy_s = time.monotonic() - self._busy_since
        unseen_s = min(2 * _CLOCK_ERROR * busy_s, _DEEPEST_QUEUE / self._rate)
        way_s = unseen_s + _TRANSPORT_S + _TRANSFERS_IN_FLIGHT * self._transfer_s
        while self._held and self._held[0][0] + hold_len <= self._written:
            end, entry = self._held.popleft()
            entry.out_at = self._empty_at - (self._written - end) / self._rate
            entry.gone_at = min(self._empty_at, entry.out_at + self._hold_len / self._rate) + way_s

    def _read_reports(self, idle: bool = False) -> None:
        """Not while nothing is under way: a HackRF's driver would print a letter each time."""
        while (self.ledger.open or idle) and (report := self._way.report()):
            self.ledger.add(report, time.monotonic())
        self.ledger.expire(time.monotonic())
