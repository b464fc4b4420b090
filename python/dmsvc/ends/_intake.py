"""All that a receiver does with its samples, wherever they come from."""

import dataclasses
import threading
from collections.abc import Callable

import numpy as np

from ._demodulation import Demodulation, Preview, Rows, swapped
from ._diagnosis import Diagnosis, Excerpts, diagnose
from ._packet import Received
from ._radios.source import RadioClock
from ._recordings import Writer
from ._status import clipped_values


class Intake:
    """Records, meters and demodulates the first `limit` samples. Threads take turns."""

    def __init__(
        self, demodulation: Demodulation, limit: float, swap_iq: bool, pauses: bool
    ) -> None:
        self.demodulation = demodulation
        self.clock = RadioClock(demodulation.band.samp_rate)
        self.writer: Writer | None = None
        self.clipped = 0
        """Values of I or Q at full scale, so far."""
        self._limit = limit
        self._swap_iq = swap_iq
        self._engine = Preview(demodulation) if pauses else demodulation
        self._excerpts: Excerpts | None = Excerpts(demodulation.step)
        self._latest: Rows = np.zeros((1, 1), np.complex64)
        self._lock = threading.Lock()

    @property
    def full(self) -> bool:
        return self.demodulation.count >= self._limit

    def level_dbfs(self) -> float:
        """Of the latest samples, on the strongest antenna."""
        with np.errstate(all="ignore"):
            return float(10 * np.log10(np.mean(np.abs(self._latest) ** 2, axis=1).max()))

    def push(self, samples: Rows) -> list[Received]:
        with self._lock:
            samples = samples[
                :, : int(min(samples.shape[1], self._limit - self.demodulation.count))
            ]
            with np.errstate(invalid="ignore"):
                samples = swapped(samples) if self._swap_iq else np.ascontiguousarray(samples)
            if self.writer:
                self.writer.write(samples)
            packets = self._engine.push(samples)
            if samples.size:
                self._meter(samples)
            return self._delivered(packets)

    def gap(self, lost: int) -> list[Received]:
        """Samples are missing here, which makes `lost` since the start."""
        with self._lock:
            if self.full:
                return []
            if self.writer:
                self.writer.gap(self.demodulation.count + lost)
            return self._delivered(self._engine.finish(gap=True))

    def finish(self) -> list[Received]:
        with self._lock:
            return self._delivered(self._engine.finish())

    def stop_recording(self) -> None:
        with self._lock:
            writer, self.writer = self.writer, None
        if writer:
            writer.close()

    def diagnose(self, give_up: Callable[[], bool]) -> Diagnosis:
        demodulation = self.demodulation
        with self._lock:
            if (kept := self._excerpts) is None:
                return Diagnosis()
            excerpts = kept.best(demodulation.counters.detected)
        return diagnose(excerpts, kept.piece_len, demodulation.link, demodulation.band, give_up)

    def _meter(self, samples: Rows) -> None:
        self._latest = samples
        self.clipped += clipped_values(samples)
        if self._excerpts:
            self._excerpts.add(samples, self.demodulation.counters.detected)

    def _delivered(self, packets: list[Received]) -> list[Received]:
        for packet in packets:
            self._excerpts = None
            if self.writer:
                measured = {k: getattr(packet, k) for k in ("snr_db", "cfo_hz", "confidence")}
                length = self.demodulation.length_of(len(packet.payload))
                self.writer.annotate(packet.sample_index, length, packet.payload, **measured)
        return [
            dataclasses.replace(packet, rx_time=self.clock.time_of(packet.sample_index))
            for packet in packets
        ]
