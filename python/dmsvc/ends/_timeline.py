"""Dates the samples of a stream by its captures."""

import collections
import dataclasses
from typing import Any

from ._capture import NANO, Capture
from ._packet import Received
from ._radio_time import RadioTime

_KEPT = 10_000  # captures, since a packet comes some time after its burst began


class Timeline:
    def __init__(self, samp_rate: float, doubt: float) -> None:
        """A packet's index may be too small by `doubt` samples."""
        self._rate, self._doubt = samp_rate, doubt
        # Each capture with the latest stated times, and the samples that have passed since each.
        self._captures: collections.deque[tuple[Capture, int, int]]
        self._captures = collections.deque(maxlen=_KEPT)

    def add(self, capture: Capture) -> None:
        utc_age = clock_age = 0
        if self._captures and capture.lost is not None and capture.lost >= 0:
            before, utc_since, clock_since = self._captures[-1]
            passed = capture.sample_index - before.sample_index + capture.lost
            if capture.utc_ns is None:
                capture = dataclasses.replace(capture, utc_ns=before.utc_ns)
                utc_age = utc_since + passed
            if capture.rx_time is None:
                capture = dataclasses.replace(capture, rx_time=before.rx_time)
                clock_age = clock_since + passed
        self._captures.append((capture, utc_age, clock_age))

    def dated(self, packet: Received) -> Received:
        """With the times of the capture in which its burst began."""
        if not self._captures:
            return packet
        for entry in reversed(self._captures):
            if entry[0].sample_index <= packet.sample_index + self._doubt:
                break
        capture, utc_age, clock_age = entry
        since = packet.sample_index - capture.sample_index
        times: dict[str, Any] = {}
        if capture.utc_ns is not None:
            utc_ns = capture.utc_ns + round((utc_age + since) * NANO / self._rate)
            times["utc_ns"] = utc_ns if abs(utc_ns) < 2**63 else None
        if capture.rx_time is not None:
            times["rx_time"] = RadioTime(*capture.rx_time) + (clock_age + since) / self._rate
        return Received(**vars(packet) | times) if times else packet
