"""All that a receiver does with its samples, wherever they come from."""

import dataclasses
import logging
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .._native.link import Link
from .._native.radio import RxStream
from .._status import clipped_values
from .._units import hertz
from ._band import Band, Rows, swapped
from ._capture import NANO, Capture, utc_of_clock
from ._diagnosis import Diagnosis, Excerpts, diagnose
from ._packet import Received, packets_of
from ._preview import Preview
from ._radio_time import from_ns
from ._radios.rx_streamer import Chunk
from ._recordings import Recording, Writer
from ._timeline import Timeline

log = logging.getLogger(__package__)

_MOST_WARNINGS = 8  # of centres that are skipped


class RxPipeline:
    """Records, meters and demodulates the first `limit` samples. Threads take turns.

    `band` is that of the first capture which holds the link.
    """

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
        self.clipped = 0
        """Values of I or Q at full scale, so far."""
        self._limit = limit
        self._swap_iq = swap_iq
        self._step = band.samp_rate / link.samp_rate
        self._preview = Preview(link, band, settings) if pauses else None
        self._excerpts: Excerpts | None = Excerpts(self._step)
        self._latest: Rows = np.zeros((1, 1), np.complex64)
        self.skipped: set[float] = set()
        """The first few centres of captures that do not hold the link."""
        self.listened = False
        """Whether any capture has held it."""
        self._tuned = band  # of the current capture
        self._listening = True
        self._started = False
        self._timeline = Timeline(band.samp_rate, link.cp_len * self._step)
        self._writer: Writer | None = None
        self._centre: float | None = None  # of `band`, as it is recorded
        self._lost = 0
        self._lock = threading.Lock()

    @property
    def full(self) -> bool:
        return self.stream.samples >= self._limit

    def level_dbfs(self) -> float:
        with np.errstate(all="ignore"):
            return float(10 * np.log10(np.mean(np.abs(self._latest) ** 2, axis=1).max()))

    def record(self, to: Recording, channels: int, guessed: frozenset[str]) -> None:
        """Starts a copy, which does not state a centre that was only guessed."""
        band = self.band
        self._centre = band.centre if to.freq is None and "freq" not in guessed else to.freq
        self._writer = Writer(
            *(dataclasses.replace(to, freq=self._centre), band.samp_rate, self.link),
            link_known=False,
            offset_hz=band.offset_hz,
            link_freq=band.freq if band.fixed else None,
            guessed=guessed,
            channels=channels,
        )

    def begin(self, capture: Capture) -> list[Received]:
        """The next sample is the first of this capture."""
        with self._lock:
            if self.full:
                return []
            if self._started and capture.lost != 0:
                self.stream.gap(1)  # the timeline knows how many
            return self._begin(capture)

    def follow_radio(self, chunk: Chunk, clock_rate: float | None) -> list[Received]:
        """Begins a capture if the radio starts or has lost samples, which its times may show."""
        with self._lock:
            if self.full:
                return []
            if chunk.lost:
                self.stream.gap(chunk.lost)
            clock = None if chunk.time_ns is None else from_ns(chunk.time_ns)
            if clock:
                self.stream.set_time(*clock, clock_rate)
            lost, self._lost = self.stream.lost_samples - self._lost, self.stream.lost_samples
            if self._started and not lost:
                return []
            # The host's clock dates the start, and the end of a gap that no clock has measured.
            utc_ns = utc_of_clock(*clock) if clock else None
            if utc_ns is None and not (self._started and clock and lost > 1):
                utc_ns = time.time_ns() - round(NANO * (time.monotonic() - chunk.host_time))
            return self._begin(Capture(self.stream.samples, None, utc_ns, lost))

    def push(self, samples: Rows) -> list[Received]:
        """No samples mean a pause."""
        with self._lock:
            samples = samples[:, : int(min(samples.shape[1], self._limit - self.stream.samples))]
            with np.errstate(invalid="ignore"):
                samples = swapped(samples) if self._swap_iq else np.ascontiguousarray(samples)
            if self._writer:
                self._writer.write(samples)
            if not self._listening:
                self.stream.skip(samples.shape[1])
                return []
            self.stream.push(samples)
            if samples.size:
                self._meter(samples)
            packets = packets_of(self.stream)
            if self._preview:
                packets = self._preview.push(samples, packets, self.stream.samples)
            return self._delivered(packets)

    def finish(self) -> list[Received]:
        with self._lock:
            self.stream.flush()
            return self._ended()

    def stop_recording(self) -> None:
        with self._lock:
            writer, self._writer = self._writer, None
        if writer:
            writer.close()

    def diagnose(self, give_up: Callable[[], bool]) -> Diagnosis:
        with self._lock:
            if (kept := self._excerpts) is None:
                return Diagnosis()
            excerpts = kept.best(self.stream.counters.detected)
        return diagnose(excerpts, kept.piece_len, self.link, self.band, give_up)

    def _begin(self, capture: Capture) -> list[Received]:
        band = self.band.at(capture.freq)
        retuned = band != self._tuned
        if retuned:  # no burst survives that
            self.stream.flush()
        packets = self._ended() if retuned or capture.lost != 0 else []
        if retuned:
            self._tune(band, capture)
        self._started = True
        self.listened |= self._listening
        self._timeline.add(capture)
        if self._writer:
            centre = self._centre if band is self.band else capture.freq
            self._writer.capture(dataclasses.replace(capture, freq=centre))
        return packets

    def _tune(self, band: Band, capture: Capture) -> None:
        self._tuned, self._listening = band, band.holds(self.link)
        centre = capture.freq or 0
        if self._listening:
            self.stream.set_offset_hz(band.offset_hz)
            if self._preview:
                self._preview.set_offset_hz(band.offset_hz)
        elif centre not in self.skipped and len(self.skipped) < _MOST_WARNINGS:
            self.skipped.add(centre)
            log.warning(
                "from sample %d: skipping each capture at %s, which does not hold a link at %s%s",
                *(capture.sample_index, hertz(centre), hertz(band.freq or 0)),
                "; further centres are not named" * (len(self.skipped) == _MOST_WARNINGS),
            )

    def _meter(self, samples: Rows) -> None:
        self._latest = samples
        self.clipped += clipped_values(samples)
        if self._excerpts and self._tuned.offset_hz == self.band.offset_hz:
            self._excerpts.add(samples, self.stream.counters.detected)

    def _ended(self) -> list[Received]:
        packets = packets_of(self.stream)
        return self._delivered(self._preview.end(packets) if self._preview else packets)

    def _delivered(self, packets: list[Received]) -> list[Received]:
        for packet in packets:
            self._excerpts = None
            if self._writer:
                measured = {k: getattr(packet, k) for k in ("snr_db", "cfo_hz", "confidence")}
                length = round(self.link.burst_len(len(packet.payload)) * self._step)
                self._writer.annotate(packet.sample_index, length, packet.payload, **measured)
        return [self._timeline.dated(packet) for packet in packets]
