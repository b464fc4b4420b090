"""From the samples of a radio or a recording to packets."""

import collections
import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native.link import Demodulator, Link, LinkCounters, Packet
from .._native.radio import DownConverter
from ._band import Band
from ._packet import Received

Rows = NDArray[np.complex64]
"""Samples of the shape (antennas, count)."""

_PILOT_SHARE = 0.3  # of a symbol's energy; noise reaches it about once in 1e11 symbols
_SETTLING = 4096  # link samples in which the receiver learns DC and interferers


def swapped(samples: Rows) -> Rows:
    """With I and Q exchanged."""
    return np.complex64(1j) * samples.conj()


class Demodulation:
    """A `Demodulator` behind a converter for each antenna. It counts the band's samples."""

    def __init__(self, link: Link, band: Band, antennas: int = 1, **settings: Any) -> None:
        self.link = link
        self.band = band
        self.step = band.samp_rate / link.samp_rate
        self.count = 0
        self.cut_bursts = 0
        """Bursts that were under way when the stream ended or had a gap."""
        self.last_end = 0
        """Of the latest packet's burst."""
        self._antennas = antennas
        self._settings = settings
        self._demodulator = Demodulator(link, antennas=antennas, **settings)
        self._converters = [
            DownConverter(link, band.samp_rate, band.offset_hz) for _ in range(antennas)
        ]
        self._symbol_len = link.fft_len + link.cp_len
        self._tail = np.zeros((antennas, 0), np.complex64)

    @property
    def counters(self) -> LinkCounters:
        return self._demodulator.counters

    def fresh(self) -> "Demodulation":
        return Demodulation(self.link, self.band, self._antennas, **self._settings)

    def length_of(self, payload_bytes: int) -> int:
        return round(self.link.burst_len(payload_bytes) * self.step)

    def push(self, samples: Rows) -> list[Received]:
        self.count += samples.shape[1]
        if self.step != 1 or self.band.offset_hz:
            samples = np.stack(
                [c.push(row) for c, row in zip(self._converters, samples, strict=True)]
            )
        return self._demodulate(samples)

    def finish(self, gap: bool = False) -> list[Received]:
        """The stream ends here, or with `gap` it has lost samples. More may follow."""
        packets = self._demodulate(np.stack([c.flush() for c in self._converters]))
        before = self.counters
        packets += self._converted(self._demodulator.gap() if gap else self._demodulator.flush())
        after = self.counters
        cut = after.rejected + after.crc_failures - before.rejected - before.crc_failures
        self.cut_bursts += cut or self._ends_in_a_burst()
        self._tail = self._tail[:, :0]
        return packets

    def _demodulate(self, samples: Rows) -> list[Received]:
        kept = 3 * self._symbol_len
        self._tail = np.hstack([self._tail, samples[:, -kept:]])[:, -kept:]
        return self._converted(self._demodulator.push(samples))

    def _converted(self, packets: list[Packet]) -> list[Received]:
        converted = [
            Received(
                *(p.payload, round(p.sample_index * self.step), p.snr_db, p.cfo_hz, p.confidence),
                level_dbfs=p.level_dbfs,
            )
            for p in packets
        ]
        if converted:
            self.last_end = converted[-1].sample_index + self.length_of(len(converted[-1].payload))
        return converted

    def _ends_in_a_burst(self) -> bool:
        """Whether there is a first pilot. The receiver notices a burst only by its second."""
        unclaimed = max(0, min(self._tail.shape[1], int((self.count - self.last_end) / self.step)))
        if unclaimed < self._symbol_len:
            return False
        pilot = self.link.modulate(bytes(self.link.min_payload))[: self._symbol_len]
        with np.errstate(all="ignore"):
            for row in self._tail[:, -unclaimed:].astype(complex):
                row -= row.mean()
                match = np.abs(np.correlate(row, pilot / np.linalg.norm(pilot))) ** 2
                energy = np.convolve(np.abs(row) ** 2, np.ones(len(pilot)), "valid")
                if np.any(match > _PILOT_SHARE * energy + 1e-6 * energy.max()):
                    return True
        return False


class Preview:
    """Gets the last burst out of a stream that has paused, such as a pipe.

    The receiver looks past a burst before it decides, and flushing it would destroy a burst that
    is still arriving. So a second one is flushed, on a copy of the latest samples.
    """

    def __init__(self, main: Demodulation) -> None:
        self._main = main
        self._second = main.fresh()
        self._keep = main.length_of(main.link.max_payload) + round(_SETTLING * main.step)
        self._margin = main.link.fft_len * main.step
        self._chunks: collections.deque[Rows] = collections.deque()
        self._held = 0
        self._looked_at = 0
        self._given: collections.deque[int] = collections.deque(maxlen=16)

    def push(self, samples: Rows) -> list[Received]:
        """In place of the main receiver's. No samples mean a pause."""
        if samples.size == 0:
            return self._look()
        self._chunks.append(samples)
        self._held += samples.shape[1]
        while self._held - self._chunks[0].shape[1] >= self._keep:
            self._held -= self._chunks.popleft().shape[1]
        return self._new(self._main.push(samples))

    def finish(self, gap: bool = False) -> list[Received]:
        self._chunks.clear()
        self._held = 0
        return self._new(self._main.finish(gap))

    def _look(self) -> list[Received]:
        main, second = self._main, self._second
        if self._looked_at == main.count or not self._chunks:
            return []
        self._looked_at = main.count
        count = min(self._keep, main.count - main.last_end + round(_SETTLING * main.step))
        samples = np.hstack(self._chunks)[:, -count:]
        shift = main.count - samples.shape[1] - second.count
        found = [
            dataclasses.replace(packet, sample_index=packet.sample_index + shift)
            for packet in second.push(samples) + second.finish()
        ]
        found = self._new([p for p in found if p.sample_index > main.last_end - self._margin])
        self._given.extend(packet.sample_index for packet in found)
        return found

    def _new(self, packets: list[Received]) -> list[Received]:
        return [
            packet
            for packet in packets
            if all(abs(packet.sample_index - given) > self._margin for given in self._given)
        ]
