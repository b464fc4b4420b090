"""Brings a radio's samples to a function, with their times and their gaps."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .driver import BUFFER_LEN, POLL_S, Driver
from .tuning import Tuned

_CATCH_UP_S = 0.5  # on closing, for the samples that the radio has given already

DeviceTime = tuple[int, float]
"""Whole seconds and their fraction: one float would not resolve a sample."""


class RadioClock:
    """The radio's time for each sample of the stream, and the samples that it has lost."""

    def __init__(self, samp_rate: float) -> None:
        self.lost = 0
        """Of a radio without a clock each overflow counts as one sample."""
        self._rate = samp_rate
        self._reported = False
        self._anchor: tuple[int, DeviceTime] | None = None

    def time_of(self, index: float) -> DeviceTime | None:
        if self._anchor is None:
            return None
        first, (seconds, fraction) = self._anchor
        whole, fraction = divmod(fraction + (index - first) / self._rate, 1)
        return seconds + int(whole), fraction

    def lost_before(self, index: int, reported: DeviceTime | None) -> int:
        """A radio reports itself after a start and an overflow. Its time tells what was lost."""
        expected = self.time_of(index)
        if reported is None or expected is None:
            return int(self._reported)
        jump = round(((reported[0] - expected[0]) + (reported[1] - expected[1])) * self._rate)
        return jump if abs(jump) > 1 else 0

    def update(self, index: int, reported: DeviceTime | None) -> None:
        self.lost += self.lost_before(index, reported)
        self._reported = True
        self._anchor = (index, reported) if reported else None


class RadioSource(gr.sync_block):
    """Calls `push` with each (channels, samples) array, and `gap` with the samples lost so far.

    Both run in a thread of the flowgraph.
    """

    def __init__(
        self,
        tuned: Tuned,
        clock: RadioClock,
        push: Callable[[NDArray[np.complex64]], None],
        gap: Callable[[int], None],
    ) -> None:
        super().__init__("receive", [np.complex64] * len(tuned.ports), None)
        self._clock, self._push, self._gap = clock, push, gap
        self._done = 0
        self._released = threading.Event()
        self._error: Exception | None = None
        self._driver = Driver(tuned, transmit=False)
        guard, top = self._driver.guard, self._driver.top
        for port in range(max(tuned.ports) + 1):
            guard.set_min_output_buffer(port, BUFFER_LEN)
            if port in tuned.ports:
                top.connect((guard, port), (self, tuned.ports.index(port)))
            else:
                top.connect((guard, port), blocks.null_sink(gr.sizeof_gr_complex))

    def open(self) -> None:
        """Starts the radio. Its samples wait until `release`."""
        self._driver.start(self)

    def release(self) -> None:
        self._released.set()

    def failed(self) -> bool:
        """Whether something has gone wrong in the radio, or in `push`. Ask it regularly."""
        with contextlib.suppress(OSError):
            self._driver.check()
        return bool(self._error or self._driver.fault)

    def close(self) -> Exception | None:
        """Returns what has gone wrong."""
        given = self._driver.guard.status().samples if self._released.is_set() else 0
        deadline = time.monotonic() + _CATCH_UP_S
        while self._done < given and not self._error and time.monotonic() < deadline:
            time.sleep(POLL_S)
        self._driver.stop()
        self._released.clear()
        return self._error or self._driver.fault

    def work(self, inputs: Any, outputs: Any) -> int:
        if not self._released.wait(POLL_S):
            return 0
        samples, first, done = np.stack(inputs), self.nitems_read(0), 0
        reports: dict[int, DeviceTime | None] = {}
        errors = set()
        for tag in self.get_tags_in_window(0, 0, samples.shape[1]):
            if str(tag.key) == "rx_time":
                reports[tag.offset] = pmt.to_python(tag.value)
            elif str(tag.key) == "rx_rate":
                reports.setdefault(tag.offset, None)
            elif str(tag.key) == "rx_error":
                errors.add(tag.offset)
        try:
            for index in sorted(errors | reports.keys()):
                self._push(samples[:, done : index - first])
                done = index - first
                reported = reports.get(index)  # without a time, an error is like an overflow
                if lost := self._clock.lost_before(index, reported):
                    self._gap(self._clock.lost + lost)  # by the old clock, for what is pending
                self._clock.update(index, reported)
            self._push(samples[:, done:])
        except Exception as error:  # the scheduler would only log it
            self._error = error
            return -1
        self._done += samples.shape[1]
        return samples.shape[1]
