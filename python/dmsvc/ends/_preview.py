"""Gets the last burst out of a stream that has paused, such as a pipe."""

import collections
import dataclasses
from typing import Any

import numpy as np

from .._native.link import Link
from .._native.radio import RxStream
from ._band import Band, Rows
from ._packet import Received, packets_of

_SETTLING = 4096  # link samples in which the receiver learns DC and interferers
_MOST_SAMPLES = 1 << 20  # of all antennas: a longer burst waits for the samples that follow it


class Preview:
    """The receiver looks past a burst before it decides, and flushing it would destroy a burst
    that is still arriving. So a second one is flushed, on a copy of the latest samples.
    """

    def __init__(self, link: Link, band: Band, settings: dict[str, Any]) -> None:
        self._second = RxStream(link, band.samp_rate, band.offset_hz, **settings)
        self.set_offset_hz = self._second.set_offset_hz
        self._link, self._step = link, band.samp_rate / link.samp_rate
        longest = round((link.burst_len(link.max_payload) + _SETTLING) * self._step)
        self._keep = min(longest, _MOST_SAMPLES // settings.get("antennas", 1))
        self._margin = link.fft_len * self._step
        self._chunks: collections.deque[Rows] = collections.deque()
        self._held = self._count = self._looked_at = 0
        self._last_end = 0  # of the bursts that the main receiver has given
        self._given: collections.deque[Received] = collections.deque(maxlen=256)

    def push(self, samples: Rows, packets: list[Received], count: int) -> list[Received]:
        """Takes the main receiver's samples, packets and count. Returns the packets to pass on."""
        if samples.size == 0:
            return self._look()
        self._chunks.append(samples)
        self._held += samples.shape[1]
        self._count = count
        while self._held - self._chunks[0].shape[1] >= self._keep:
            self._held -= self._chunks.popleft().shape[1]
        for packet in packets:
            length = round(self._link.burst_len(len(packet.payload)) * self._step)
            self._last_end = max(self._last_end, packet.sample_index + length)
        return self._new(packets, self._given)

    def end(self, packets: list[Received]) -> list[Received]:
        """The same at a gap, or at the end."""
        self._chunks.clear()
        self._held = 0
        return self._new(packets, self._given)

    def _look(self) -> list[Received]:
        if self._looked_at == self._count or not self._chunks:
            return []
        self._looked_at = self._count
        count = min(self._keep, self._count - self._last_end + round(_SETTLING * self._step))
        samples = np.hstack(self._chunks)[:, -count:]
        shift = self._count - samples.shape[1] - self._second.samples
        self._second.push(samples)
        self._second.flush()
        found = [
            dataclasses.replace(packet, sample_index=packet.sample_index + shift)
            for packet in packets_of(self._second)
        ]
        found = [p for p in found if p.sample_index > self._last_end - self._margin]
        found = self._new(found, self._given.copy())
        self._given.extend(found)
        return found

    def _new(self, packets: list[Received], given: collections.deque[Received]) -> list[Received]:
        """Each that was given stands for one packet, since two senders may send the same."""
        new = []
        for packet in packets:
            near = (p for p in given if abs(p.sample_index - packet.sample_index) <= self._margin)
            if twin := next((p for p in near if p.payload == packet.payload), None):
                given.remove(twin)
            else:
                new.append(packet)
        return new
