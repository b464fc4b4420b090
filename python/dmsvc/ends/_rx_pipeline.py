"""All that a receiver does with its samples, wherever they come from."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from .._native.link import Link
from .._native.radio import RxStream
from .._status import clipped_values
from ._band import Band, Rows, swapped
from ._diagnosis import Diagnosis, Excerpts, diagnose
from ._packet import Received, packets_of
from ._preview import Preview
from ._recordings import Writer


class RxPipeline:
    """Records, meters and demodulates the first `limit` samples. Threads take turns."""

    def __init__(
        self,
        link: Link,
        band: Band,
        settings: dict[str, Any],
        limit: float,
        swap_iq: bool,
        pauses: bool,
    ) -> None:
        self.link, self.band = link, band
        self.stream = RxStream(link, band.samp_rate, band.offset_hz, **settings)
        self.writer: Writer | None = None
        self.clipped = 0
        """Values of I or Q at full scale, so far."""
        self._limit = limit
        self._swap_iq = swap_iq
        self._step = band.samp_rate / link.samp_rate
        self._preview = Preview(link, band, settings) if pauses else None
        self._excerpts: Excerpts | None = Excerpts(self._step)
        self._latest: Rows = np.zeros((1, 1), np.complex64)
        self._lost = 0
        self._lock = threading.Lock()

    @property
    def full(self) -> bool:
        return self.stream.samples >= self._limit

    def level_dbfs(self) -> float:
        with np.errstate(all="ignore"):
            return float(10 * np.log10(np.mean(np.abs(self._latest) ** 2, axis=1).max()))

    def push(self, samples: Rows) -> list[Received]:
        """No samples mean a pause."""
        with self._lock:
            samples = samples[:, : int(min(samples.shape[1], self._limit - self.stream.samples))]
            with np.errstate(invalid="ignore"):
                samples = swapped(samples) if self._swap_iq else np.ascontiguousarray(samples)
            if self.writer:
                self.writer.write(samples)
            self.stream.push(samples)
            if samples.size:
                self._meter(samples)
            packets = packets_of(self.stream)
            if self._preview:
                packets = self._preview.push(samples, packets)
            return self._delivered(packets)

    def jump(
        self, lost: int, time: tuple[int, float] | None = None, rate: float | None = None
    ) -> list[Received]:
        """So many samples are missing here, or as many as the next one's `time` shows."""
        with self._lock:
            if self.full:
                return []
            if lost:
                self.stream.gap(lost)
            if time:
                self.stream.set_time(*time, rate)
            if self._lost == self.stream.lost_samples:
                return []
            self._lost = self.stream.lost_samples
            if self.writer:
                self.writer.gap(self.stream.samples + self._lost)
            return self._ended()

    def finish(self) -> list[Received]:
        with self._lock:
            self.stream.flush()
            return self._ended()

    def stop_recording(self) -> None:
        with self._lock:
            writer, self.writer = self.writer, None
        if writer:
            writer.close()

    def diagnose(self, give_up: Callable[[], bool]) -> Diagnosis:
        with self._lock:
            if (kept := self._excerpts) is None:
                return Diagnosis()
            excerpts = kept.best(self.stream.counters.detected)
        return diagnose(excerpts, kept.piece_len, self.link, self.band, give_up)

    def _meter(self, samples: Rows) -> None:
        self._latest = samples
        self.clipped += clipped_values(samples)
        if self._excerpts:
            self._excerpts.add(samples, self.stream.counters.detected)

    def _ended(self) -> list[Received]:
        packets = packets_of(self.stream)
        return self._delivered(self._preview.end(packets) if self._preview else packets)

    def _delivered(self, packets: list[Received]) -> list[Received]:
        for packet in packets:
            self._excerpts = None
            if self.writer:
                measured = {k: getattr(packet, k) for k in ("snr_db", "cfo_hz", "confidence")}
                length = round(self.link.burst_len(len(packet.payload)) * self._step)
                self.writer.annotate(packet.sample_index, length, packet.payload, **measured)
        return packets
