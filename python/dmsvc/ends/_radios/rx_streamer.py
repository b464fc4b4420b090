"""Empties a radio's receiver, and finds out when samples were taken and where some are missing."""

import itertools
import math
import queue
import time
from typing import NamedTuple

import numpy as np

from .device import Direction, Rows
from .streamer import Streamer, Turn

READ_S = 1e-3  # the least that one read covers, so that a high rate needs few calls
_QUEUE_S = 1.0  # of samples that wait for a busy program, up to
_QUEUE_LEN = 1 << 23
_POLL_S = 0.05
_TRIAL_READS = 4
_CLOCK_ERROR = 200e-6  # between a radio and the host
_JITTER_S = 5e-3
_EVIDENCE_S = 0.08


class Chunk(NamedTuple):
    samples: Rows
    time_ns: int | None
    """Of its first sample, if the radio has a clock that is true."""
    lost: int
    """Samples missing before it that `time_ns` does not show: an estimate, or else 1."""
    host_time: float
    """Of its first sample, by `time.monotonic`. The way from the radio makes it a little late."""
    follows: bool
    """Whether it goes on from the one before without a jump."""


class SampleCount:
    """Holds a stream's count against the host's clock, since some drivers report no overflow.

    A sample cannot arrive before it was taken. So the least lag of the arrivals behind the count
    is the stream's start. A busy host lags more, but catches up: only a loss lasts.
    """

    def __init__(self, samp_rate: float, transfer_len: int) -> None:
        self._rate = samp_rate
        self._threshold_s = _JITTER_S + 0.5 * transfer_len / samp_rate
        self.restart()

    def restart(self) -> None:
        self._count = 0
        self._start = math.inf
        self._lags: list[float] = []  # of the reads that had to wait, since all lag too much
        self._evidence_s = 0.0

    def add(self, count: int, asked: float, arrived: float) -> tuple[float, int]:
        """The host's time of the first of these samples, and how many are found to be lost."""
        duration = count / self._rate
        self._count += count
        lag, lost = arrived - self._count / self._rate, 0
        self._start = min(lag, self._start + _CLOCK_ERROR * duration)
        if lag - self._start < self._threshold_s:
            self._lags, self._evidence_s = [], 0.0
        elif arrived - asked > duration / 4:  # the driver's queue was empty, so it is no backlog
            self._lags.append(lag)
            self._evidence_s += duration
        if self._evidence_s > _EVIDENCE_S and len(self._lags) >= _TRIAL_READS:
            lost = round((min(self._lags) - self._start) * self._rate)
            self._start = min(self._lags)
        return self._start + (self._count - count) / self._rate, lost


class RxStreamer(Streamer):
    def __init__(self, way: Direction, samp_rate: float, turn: Turn) -> None:
        super().__init__(way, samp_rate, turn)
        self._read_len = way.transfer_len * math.ceil(READ_S * samp_rate / way.transfer_len)
        self._room = max(8, min(_QUEUE_S * samp_rate, _QUEUE_LEN) / self._read_len)
        self._chunks: queue.SimpleQueue[Chunk] = queue.SimpleQueue()
        self._count = SampleCount(samp_rate, way.transfer_len)
        self._clock_true: bool | None = None
        self._on_trial: list[Chunk] = []
        self._next_ns: int | None = None  # the time that the next read should have
        self._lost = 0
        self._heard_until = time.monotonic()

    def take(self) -> list[Chunk]:
        """All that has come. It waits a moment for some, and raises only after the last."""
        try:
            chunks = [self._chunks.get(timeout=_POLL_S)]
        except queue.Empty:
            self.check()
            return []
        chunks += [self._chunks.get() for _ in range(self._chunks.qsize())]
        # A program that is behind gets fewer and longer ones, with which it catches up.
        starts = [at for at, chunk in enumerate(chunks) if at == 0 or not chunk.follows]
        return [
            chunks[start]._replace(samples=np.hstack([c.samples for c in chunks[start:end]]))
            for start, end in itertools.pairwise([*starts, len(chunks)])
        ]

    def _step(self) -> None:
        if self._turn.sending:
            self._stay_deaf()
            return
        if self._chunks.qsize() >= self._room:  # the driver's own queue fills now, and overflows
            time.sleep(_POLL_S)
            return
        samples = np.empty((len(self._way.channels), self._read_len), np.complex64)
        asked = time.monotonic()
        self._waiting_since = self._waiting_since or asked
        with self._turn.reading:
            if self._turn.sending:
                return
            count, time_ns, error = self._way.read(samples)
        if count:
            self._waiting_since = None
            self._accept(samples[:, :count], time_ns, asked)
        if error:
            self._lost, self._last_words = max(self._lost, 1), error
            self._count.restart()
            time.sleep(0 if count else READ_S)  # an error that lasts must not take a whole core

    def _stay_deaf(self) -> None:
        """Zeros stand for the time in which the radio sends, so the count keeps up with time."""
        self._waiting_since = self._next_ns = None
        self._count.restart()
        time.sleep(READ_S * 5)
        count = max(0, int((time.monotonic() - self._heard_until) * self._rate))
        zeros = np.zeros((len(self._way.channels), count), np.complex64)
        self._pass_on(Chunk(zeros, None, 0, self._heard_until, True))

    def _accept(self, samples: Rows, time_ns: int | None, asked: float) -> None:
        count, reported = samples.shape[1], self._lost
        host_time, missing = self._count.add(count, asked, time.monotonic())
        self._lost = 0
        if time_ns is None or time_ns < 0 or self._clock_true is False:
            lost = max(reported, missing)
            self._pass_on(Chunk(samples, None, lost, host_time, not lost))
            return
        steady = self._next_ns is not None and abs(time_ns - self._next_ns) < 0.5e9 / self._rate
        self._next_ns = time_ns + round(1e9 * count / self._rate)
        if not steady and self._clock_true:
            self._count.restart()  # the jump shows the loss, to the sample
            reported = missing = 0
        elif self._way.is_usrp or missing < _EVIDENCE_S * self._rate:
            missing = 0  # a guess from the host's timing does not outweigh a clock
        lost = max(reported, missing)
        self._on_trial.append(Chunk(samples, time_ns, lost, host_time, steady and not lost))
        # A clock is true once it keeps step with the samples, as an RTL-SDR's never does. And one
        # that does not jump where samples are missing only counts those that were delivered.
        if steady:
            self._clock_true = self._way.is_usrp or not lost
        elif len(self._on_trial) == _TRIAL_READS:
            self._clock_true = False
        while self._on_trial and self._clock_true is not None:
            chunk = self._on_trial.pop(0)
            self._pass_on(chunk if self._clock_true else chunk._replace(time_ns=None))

    def _pass_on(self, chunk: Chunk) -> None:
        self._heard_until = chunk.host_time + chunk.samples.shape[1] / self._rate
        self._chunks.put(chunk)
