"""Receives packets from a radio or out of a recording."""

import contextlib
import dataclasses
import logging
import math
import os
import queue
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Self

from .. import _outputs
from .._native.link import Demodulator, Link, LinkCounters
from ._arguments import require_link
from ._band import Band, band_in, link_in, searching
from ._demodulation import Demodulation, Rows
from ._diagnosis import Diagnosis
from ._intake import Intake
from ._packet import Received
from ._radios.driver import POLL_S
from ._radios.radio import Radio
from ._radios.source import RadioSource
from ._radios.tuning import Tuned, open_radio
from ._recordings import Reader, Recording, Writer, as_recording

log = logging.getLogger(__package__)

_BACKLOG = 65536  # packets from a radio that may wait for a slow reader


class Receiver(contextlib.AbstractContextManager):
    """Gives the packets from a radio or a recording when iterated. Use it in a ``with`` block.

    `link` may be left out for a recording that states it. `record` saves the samples, with an
    annotation for each packet. `duration` ends the stream after that many seconds of samples.
    `decoder`, `effort` and `strict` are those of `Demodulator`.

    `ppm` of the centre frequency is searched either way, in place of the link's `max_cfo_hz`. If
    both are left at their defaults and the centre is known, it is 40. `channels` are the antennas
    to combine. A radio that fails raises OSError, after the packets that it gave.
    """

    def __init__(
        self,
        source: Radio | Recording | Reader | str | os.PathLike[str],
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
    ) -> None:
        if link is not None:
            require_link(link)
        if duration is not None and not 0 < duration <= 1e9:
            raise ValueError(f"duration must be above 0 and at most 1e9 s, not {duration}")
        chosen = _checked(channels)
        settings = {"decoder": decoder, "effort": effort, "strict": strict}
        record = None if record is None else as_recording(record)
        written = record._files() if record else []
        self.dropped = 0
        """Packets from a radio that were lost because nobody took the 65,536 before them."""
        self.cut_bursts = 0
        """Bursts that a gap in the samples or the end of a recording has cut."""
        self._stopping = False
        self._exhausted = False  # a recording was read to its end
        self._cut_by_request = 0  # bursts under way when it was stopped, which are no loss
        self._waiting: queue.SimpleQueue[Received] = queue.SimpleQueue()
        self._reader: Reader | None = None
        with contextlib.ExitStack() as self._open:
            if isinstance(source, Radio):
                if link is None:
                    raise ValueError("a radio needs a link")
                Demodulator(link, decoder, effort, strict, len(chosen))  # refuses before it opens
                _outputs.check(writes=written)
                tuned = open_radio(source, link, transmit=False, channels=chosen)
                band = Band(tuned.samp_rate, tuned.offset_hz, source.freq)
            else:
                reader = source if isinstance(source, Reader) else as_recording(source)._open()
                self._reader = self._open.enter_context(reader)
                _outputs.check(reader.files, written)
                link = link_in(reader, link)
                band = band_in(reader, reader.recording, link)
                self._events = self._replay(reader.chunks(chosen))
                if channels is None and (count := reader.metadata.channels) > 1:
                    log.warning("%s has %d channels: reading the first", reader.name, count)
            self.link = link = searching(link, band.freq, ppm)
            self.samp_rate = band.samp_rate
            """Of the radio or the recording, whose samples `Received.sample_index` counts."""
            self._intake = Intake(
                Demodulation(link, band, len(chosen), **settings),
                limit=math.inf if duration is None else math.ceil(duration * band.samp_rate),
                swap_iq=swap_iq,
                pauses=bool(self._reader and self._reader.recording._is_pipe()),
            )
            if isinstance(source, Radio):
                radio = self._start(tuned)
                self._events = self._listen(radio)
            if record is not None:
                self._record(record, band, len(chosen))
            if isinstance(source, Radio):
                radio.release()
            self._open.callback(self._events.close)
            self._open = self._open.pop_all()

    @property
    def counters(self) -> LinkCounters:
        """What has become of the bursts so far."""
        return self._intake.demodulation.counters

    @property
    def samples(self) -> int:
        """Those taken so far, on each antenna."""
        return self._intake.demodulation.count

    def diagnose(self, give_up: Callable[[], bool] = lambda: False) -> Diagnosis:
        """If no packet has come: what the bursts so far would need. Safe in a thread.

        It takes up to two seconds of CPU time, unless `give_up` returns true before.
        """
        return self._intake.diagnose(give_up)

    def stop(self) -> None:
        """Ends the iteration after the packets under way. Safe in a thread or a signal handler."""
        self._stopping = True

    def close(self) -> None:
        """Releases the radio and completes the recording."""
        self._open.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Received]:
        return filter(None, self._events)

    def poll(self) -> Iterator[Received | None]:
        """Like iterating, but with None between the packets, often enough to do other work."""
        return self._events

    def _record(self, record: Recording, band: Band, channels: int) -> None:
        if record.freq is None:
            record = dataclasses.replace(record, freq=band.centre)
        self._intake.writer = Writer(
            *(record, band.samp_rate, self.link),
            link_known=False,
            offset_hz=band.offset_hz,
            channels=channels,
        )
        self._open.callback(self._intake.stop_recording)

    def _replay(self, chunks: Iterable[Rows | None]) -> Generator[Received | None, None, None]:
        intake = self._intake
        for chunk in chunks:
            yield from intake.gap(self.counters.gaps + 1) if chunk is None else intake.push(chunk)
            self.cut_bursts = intake.demodulation.cut_bursts
            yield None
            if self._stopping or intake.full:
                yield from self._stop_short()
                return
        yield from intake.finish()
        self._exhausted = True
        self.cut_bursts = intake.demodulation.cut_bursts

    def _stop_short(self) -> list[Received]:
        before = self._spoiled
        packets = self._intake.finish()
        self._cut_by_request = self._spoiled - before
        return packets

    @property
    def _spoiled(self) -> int:
        """Bursts that were seen and gave no packet."""
        seen = self.counters
        return seen.rejected + seen.crc_failures - self._cut_by_request

    def _start(self, tuned: Tuned) -> RadioSource:
        """Now, so that a radio which cannot stream is refused before a file is touched."""
        intake = self._intake
        source = RadioSource(
            tuned,
            intake.clock,
            push=lambda samples: self._keep(intake.push(samples)),
            gap=lambda lost: self._keep(intake.gap(lost)),
        )
        source.open()
        self._open.callback(source.close)
        return source

    def _keep(self, packets: list[Received]) -> None:
        room = max(0, _BACKLOG - self._waiting.qsize())
        for packet in packets[:room]:
            self._waiting.put(packet)
        self.dropped += len(packets[room:])
        self.cut_bursts = self._intake.demodulation.cut_bursts

    def _listen(self, source: RadioSource) -> Generator[Received | None, None, None]:
        try:
            while not (self._stopping or self._intake.full or source.failed()):
                try:
                    packet = self._waiting.get(timeout=POLL_S)
                except queue.Empty:
                    packet = None
                yield packet
        finally:
            failure = source.close()
        while not self._waiting.empty():
            yield self._waiting.get()
        yield from self._stop_short()
        if failure:
            raise failure


def _checked(channels: Sequence[int] | None) -> list[int]:
    chosen = [0] if channels is None else list(channels)
    if not chosen or len(set(chosen)) < len(chosen) or not all(0 <= c < 4096 for c in chosen):
        raise ValueError(f"channels must be different numbers from 0 up, such as 0,1, not {chosen}")
    return chosen
