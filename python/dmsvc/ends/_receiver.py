"""Receives packets from a radio or out of a recording."""

import contextlib
import logging
import math
import os
import queue
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any

from .. import _outputs
from .._native.link import Demodulator, Link, LinkCounters
from ._arguments import checked_channels, require_link
from ._band import Band, Rows, band_in, link_in, outside, searching
from ._capture import Capture
from ._diagnosis import Diagnosis
from ._losses import Losses
from ._packet import Received
from ._radios.driver import Driver
from ._radios.radio import Radio
from ._radios.rx_streamer import Chunk
from ._radios.source import RadioSource
from ._recordings import Recording, RecordingReader, as_recording
from ._rx_pipeline import RxPipeline

log = logging.getLogger(__package__)

_BACKLOG = 65536  # packets from a radio that may wait for a slow reader


class Receiver(contextlib.AbstractContextManager["Receiver"]):
    """Gives the packets from a radio or a recording when iterated. Use it in a ``with`` block.

    `link` may be left out for a recording that states it. `record` saves the samples, with an
    annotation for each packet. `duration` ends the stream after that many seconds of samples, and
    `count` after that many packets. `decoder`, `effort`, `strict` and `cancel` are those of
    `Demodulator`.

    `ppm` of the centre frequency is searched either way, in place of the link's `max_cfo_hz`. If
    both are left at their defaults and the centre is known, it is 40. `channels` are the antennas
    to combine. A radio that fails raises OSError, after the packets that it gave.
    """

    _poll_s = 0.02
    _ended = False

    def __init__(
        self,
        source: Radio | Recording | RecordingReader | str | os.PathLike[str],
        link: Link | None = None,
        *,
        decoder: str | None = None,
        effort: int = 0,
        strict: bool = False,
        record: Recording | str | os.PathLike[str] | None = None,
        duration: float | None = None,
        ppm: float | None = None,
        swap_iq: bool = False,
        channels: Sequence[int] | None = None,
        cancel: bool = True,
        count: int | None = None,
    ) -> None:
        if link is not None:
            require_link(link)
        if duration is not None and not 0 < duration <= 1e9:
            raise ValueError(f"duration must be above 0 and at most 1e9 s, not {duration}")
        if count is not None and count < 1:
            raise ValueError(f"count must be 1 or more, not {count}")
        chosen = checked_channels(channels)
        settings: dict[str, Any] = {"decoder": decoder, "effort": effort, "strict": strict}
        settings |= {"antennas": len(chosen), "cancel": cancel}
        record = None if record is None else as_recording(record)
        written = record.files() if record else []
        self.dropped = 0
        """Packets from a radio that were lost because nobody took the 65,536 before them."""
        self.cut_bursts = 0
        """Bursts that a gap in the samples or the end of a recording has cut."""
        self.received = 0
        """Packets that it has given."""
        self.gain: float | None = None
        """A radio's, in dB. None is automatic gain."""
        self._count = count
        self._diagnosis = Diagnosis()
        self._diagnosed: int | None = None  # after how many samples
        self._host_start = 0.0  # the host's time of a radio's sample 0, were none missing
        self._stopping = False
        self._exhausted = False  # a recording was read to its end
        self._cut_by_request = 0  # bursts under way when it was stopped, which are no loss
        self._waiting: queue.SimpleQueue[Received] = queue.SimpleQueue()
        self._reader: RecordingReader | None = None
        centres: Sequence[float] = ()
        guessed: frozenset[str] = frozenset()
        with contextlib.ExitStack() as self._open:
            if isinstance(source, Radio):
                if link is None:
                    raise ValueError("a radio needs a link")
                Demodulator(link, **settings)  # refuses before it opens
                _outputs.check(writes=written)
                driver, tuned = Driver.open(source, link, False, chosen)
                self._open.callback(driver.release, transmit=False)
                self.gain, self._clock_rate = tuned.gain, tuned.true_rate
                band = Band(tuned.samp_rate, tuned.offset_hz, source.freq)
            else:
                reader = (
                    source
                    if isinstance(source, RecordingReader)
                    else as_recording(source).open(wait=False)
                )
                self._reader = self._open.enter_context(reader)
                _outputs.check(reader.files, written)
                link = link_in(reader, link)
                band = band_in(reader, reader.recording, link, swap_iq)
                events = self._replay(reader, reader.read(chosen))
                centres, guessed = reader.metadata.centres or (), reader.metadata.guessed
                if channels is None and (held := reader.metadata.channels) > 1:
                    log.warning("%s has %d channels: reading the first", reader.name, held)
            highest = max((abs(band.at(centre).freq or 0) for centre in centres), default=band.freq)
            self.link = link = searching(link, highest, ppm)
            self.samp_rate = band.samp_rate
            """Of the radio or the recording, whose samples `Received.sample_index` counts."""
            self.freq = band.freq if band.fixed or "freq" not in guessed else None
            """The link's centre, if it is known."""
            self.offset_hz = band.offset_hz
            """How far that lies above the centre of the first samples that hold the link."""
            self._pipeline = RxPipeline(
                *(link, band, settings),
                limit=math.inf if duration is None else math.ceil(duration * band.samp_rate),
                swap_iq=swap_iq,
                pauses=bool(self._reader and self._reader.recording._is_pipe()),
            )
            if isinstance(source, Radio):
                driver.start()  # now, so that a radio which cannot stream touches no file
            if record is not None:
                self._pipeline.record(record, len(chosen), guessed)
                self._open.callback(self._pipeline.stop_recording)
            if isinstance(source, Radio):
                radio = RadioSource(driver, self._accept)
                self._open.callback(radio.close)
                events = self._listen(radio)
            self._open.callback(events.close)
            self._events = self._counted(events)
            self._open.callback(self._events.close)
            self._open = self._open.pop_all()

    @property
    def counters(self) -> LinkCounters:
        """What has become of the bursts so far."""
        return self._pipeline.stream.counters

    @property
    def samples(self) -> int:
        """Those taken so far, on each antenna."""
        return self._pipeline.stream.samples

    @property
    def level_dbfs(self) -> float:
        """The power of the latest samples, on the strongest antenna."""
        return self._pipeline.level_dbfs()

    @property
    def clipped(self) -> int:
        """Values of I or Q that were at full scale, so far."""
        return self._pipeline.clipped

    @property
    def lost(self) -> int:
        """Bursts so far that were seen and gave no packet, and packets that were dropped."""
        return self._spoiled + self.dropped

    def losses(self) -> Losses:
        """The verdict, once the iteration has ended. If no packet came, it calls `diagnose`."""
        seen, whole = self.counters, self._reader if self._exhausted else None
        listed = whole.metadata.packets if whole else 0
        unheard = max(0, listed - self.received)
        # Where samples are missing, whole bursts may be, unless a cut file lists all that it had.
        holes = seen.gaps > 0 or bool(whole and whole.cut and not listed)
        # It has run ahead of the last packet that `count` asked for.
        spoiled = seen.crc_failures if self.received == self._count else self._spoiled
        mistuned = not self.received and (seen.detected > 0 or self.diagnose().decodes)
        return Losses(
            max(0, seen.rejected - self._cut_by_request),
            *(seen.crc_failures, seen.gaps, self.cut_bursts, self.dropped, listed, unheard),
            anything=holes or mistuned or unheard + spoiled + self.cut_bursts + self.dropped > 0,
        )

    def diagnose(self, give_up: Callable[[], bool] = lambda: False) -> Diagnosis:
        """If no packet has come: what the bursts so far would need. Safe in a thread.

        It takes up to two seconds of CPU time, unless `give_up` returns true before.
        """
        if not self._diagnosis.decodes and self._diagnosed != (samples := self.samples):
            self._diagnosis = self._pipeline.diagnose(give_up)
            self._diagnosed = None if give_up() else samples
        return Diagnosis() if self.received else self._diagnosis

    def stop(self) -> None:
        """Ends the iteration after the packets under way. Safe in a thread or a signal handler."""
        self._stopping = True

    def close(self) -> None:
        """Releases the radio and completes the recording."""
        self._open.close()

    def __exit__(self, *error: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Received]:
        return filter(None, self._events)

    def poll(self) -> Iterator[Received | None]:
        """Like iterating, but with None between the packets, often enough to do other work."""
        return self._events

    def _counted(self, events: Iterator[Received | None]) -> Generator[Received | None, None, None]:
        for packet in events:
            self.received += packet is not None
            yield packet
            if self.received == self._count:
                break
        self._ended = True

    def _replay(
        self, reader: RecordingReader, items: Iterable[Rows | Capture]
    ) -> Generator[Received | None, None, None]:
        pipeline = self._pipeline
        for item in items:
            yield from pipeline.begin(item) if isinstance(item, Capture) else pipeline.push(item)
            self.cut_bursts = pipeline.stream.cut_bursts
            yield None
            if self._stopping or pipeline.full:
                yield from self._stop_short()
                return
        if not pipeline.listened:  # which a pipe could not tell in advance
            raise outside(reader.name, pipeline.band, pipeline.skipped)
        yield from pipeline.finish()
        self._exhausted = True
        self.cut_bursts = pipeline.stream.cut_bursts

    def _stop_short(self) -> list[Received]:
        before = self._spoiled
        packets = self._pipeline.finish()
        self._cut_by_request = self._spoiled - before
        return packets

    @property
    def _spoiled(self) -> int:
        """Bursts that were seen and gave no packet."""
        seen = self.counters
        return seen.rejected + seen.crc_failures - self._cut_by_request

    def _accept(self, chunk: Chunk) -> bool:
        """In the radio's thread. False once it wants no more."""
        self._host_start = chunk.host_time - self.samples / self.samp_rate
        packets = self._pipeline.follow_radio(chunk, self._clock_rate)
        packets += self._pipeline.push(chunk.samples)
        room = max(0, _BACKLOG - self._waiting.qsize())
        for packet in packets[:room]:
            self._waiting.put(packet)
        self.dropped += len(packets[room:])
        self.cut_bursts = self._pipeline.stream.cut_bursts
        return not self._pipeline.full

    def _listen(self, source: RadioSource) -> Generator[Received | None, None, None]:
        try:
            while not (self._stopping or self._pipeline.full or source.error):
                try:
                    packet = self._waiting.get(timeout=self._poll_s)
                except queue.Empty:
                    packet = None
                yield packet
        finally:
            source.close()
        while not self._waiting.empty():
            yield self._waiting.get()
        yield from self._stop_short()
        if source.error:
            raise source.error
