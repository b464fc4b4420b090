"""Receives packets from a radio or out of a recording."""

import contextlib
import dataclasses
import logging
import math
import os
from collections.abc import Generator, Iterable, Iterator
from typing import Any, Self

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import _outputs
from .._native.blocks import burst_rx
from .._native.link import Demodulator, Link, LinkCounters, Packet
from ._arguments import require_link
from ._flowgraph import Flowgraph, Inbox
from ._packet import Received
from ._radio import Radio, open_radio
from ._recordings import Reader, Recording, Writer, as_recording, differences

log = logging.getLogger(__package__)

_BACKLOG = 65536  # packets from a radio that may wait for a slow reader


class _Tap(gr.sync_block):
    """Records a radio's samples, and notes where their times show a loss."""

    def __init__(self, writer: Writer, samp_rate: float) -> None:
        super().__init__("record", [np.complex64], None)
        self.error: OSError | None = None
        self._writer = writer
        self._rate = samp_rate
        self._origin: tuple[int, float] | None = None
        self._skipped = 0
        self._key = pmt.intern("rx_time")

    def work(self, inputs: Any, outputs: Any) -> int:
        samples, first, done = inputs[0], self.nitems_read(0), 0
        try:
            for tag in self.get_tags_in_window(0, 0, len(samples), self._key):
                self._writer.write(samples[done : tag.offset - first])
                done = tag.offset - first
                self._follow(tag.offset, *pmt.to_python(tag.value))
            self._writer.write(samples[done:])
        except OSError as error:
            self.error = error
        return len(samples)

    def _follow(self, offset: int, seconds: int, fraction: float) -> None:
        self._origin = self._origin or (seconds, fraction - offset / self._rate)
        index = round(((seconds - self._origin[0]) + (fraction - self._origin[1])) * self._rate)
        if abs(index - offset - self._skipped) > 1:
            self._skipped = index - offset
            self._writer.gap(index)


class Receiver(contextlib.AbstractContextManager):
    """Gives the packets from a radio or a recording when iterated. Use it in a ``with`` block.

    `link` may be left out for a recording that states it. `record` saves the samples, with an
    annotation for each packet. `duration` ends the stream after that many seconds of samples.
    `decoder`, `effort` and `strict` are those of `Demodulator`.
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
    ) -> None:
        if link is not None:
            require_link(link)
        if duration is not None and not 0 < duration <= 1e9:
            raise ValueError(f"duration must be above 0 and at most 1e9 s, not {duration}")
        self._stopping = False
        self._inbox: Inbox | None = None
        self._reader: Reader | None = None
        self._writer: Writer | None = None
        self._engine: Demodulator | burst_rx
        record = None if record is None else as_recording(record)
        written = record._files() if record else []
        with contextlib.ExitStack() as self._open:
            if isinstance(source, Radio):
                if link is None:
                    raise ValueError("a radio needs a link")
                self._engine = burst_rx(link, decoder or "", effort, strict)
                _outputs.check(writes=written)
                radio = open_radio(source, link.samp_rate, transmit=False)
                freq: float | None = source.freq
            else:
                reader = source if isinstance(source, Reader) else as_recording(source)._open()
                self._reader = self._open.enter_context(reader)
                _outputs.check(reader.files, written)
                link = _agree(reader, link)
                self._engine = Demodulator(link, decoder, effort, strict)
                freq = reader.metadata.freq
            self.link = link
            limit = math.inf if duration is None else math.ceil(duration * link.samp_rate)
            if record is not None:
                self._record(record, freq)
            self._packets = self._annotated(
                self._listen(self._engine, radio, limit)
                if isinstance(self._engine, burst_rx)
                else self._replay(self._engine, reader, limit)
            )
            self._open.callback(self._packets.close)
            self._open = self._open.pop_all()

    @property
    def counters(self) -> LinkCounters:
        """What has become of the bursts so far."""
        counters = self._engine.counters
        return counters() if callable(counters) else counters

    @property
    def dropped(self) -> int:
        """Packets from a radio that were lost because nobody took the 65,536 before them."""
        return self._inbox.dropped if self._inbox else 0

    @property
    def _cut(self) -> bool:
        """Whether a recording that has been read to its end is known to have ended early."""
        return bool(self._reader and self._reader.cut)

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
        return self._packets

    def _record(self, record: Recording, freq: float | None) -> None:
        if record.freq is None:
            record = dataclasses.replace(record, freq=freq)
        self._writer = Writer(record, self.link.samp_rate, self.link, link_known=False)
        self._open.callback(self._writer.close)

    def _annotated(
        self, packets: Generator[Received, None, None]
    ) -> Generator[Received, None, None]:
        with contextlib.closing(packets):
            for packet in packets:
                if self._writer:
                    measured = {k: getattr(packet, k) for k in ("snr_db", "cfo_hz", "confidence")}
                    count = self.link.burst_len(len(packet.payload))
                    self._writer.annotate(packet.sample_index, count, packet.payload, **measured)
                yield packet

    def _replay(
        self, demodulator: Demodulator, reader: Reader, limit: float
    ) -> Generator[Received, None, None]:
        count = gaps = 0
        for chunk in reader.chunks():
            if chunk is None:
                gaps += 1
                if self._writer:
                    self._writer.gap(count + gaps)
                yield from _converted(demodulator.gap())
                continue
            samples = chunk[: int(min(len(chunk), limit - count))]
            count += len(samples)
            if self._writer:
                self._writer.write(samples)
            yield from _converted(demodulator.push(samples))
            if self._stopping or count >= limit:
                break
        yield from _converted(demodulator.flush())

    def _listen(
        self, receiver: burst_rx, radio: Any, limit: float
    ) -> Generator[Received, None, None]:
        feed = [radio] if limit == math.inf else [radio, blocks.head(gr.sizeof_gr_complex, limit)]
        graph = Flowgraph(*feed, receiver)
        inbox = self._inbox = Inbox(graph, receiver, _BACKLOG)
        tap = _Tap(self._writer, self.link.samp_rate) if self._writer else None
        if tap:
            graph.top.connect(feed[-1], tap)
        graph.start()
        try:
            while not (self._stopping or graph.wait(0) or (tap and tap.error)):
                if packet := inbox.take(timeout=0.05):
                    yield packet
        finally:
            graph.stop()
        yield from inbox.rest()
        if tap and tap.error:
            raise tap.error


def _converted(packets: Iterable[Packet]) -> Iterator[Received]:
    for p in packets:
        yield Received(p.payload, p.sample_index, p.snr_db, p.cfo_hz, p.confidence)


def _agree(reader: Reader, link: Link | None) -> Link:
    """The link to use. A recording may hold several signals, so other settings only warn."""
    stored, rate = reader.metadata.link, reader.metadata.samp_rate
    if problem := reader.metadata.link_problem:
        log.warning("%s: ignoring the stored link settings: %s", reader.name, problem)
    link = link or stored
    if link is None:
        raise ValueError(f"{reader.name} does not state its link: give one")
    if rate is not None and not math.isclose(rate, link.samp_rate, rel_tol=1e-6):
        given = f"{reader.name}: a rate of {link.samp_rate:.9g} samples/s was given"
        if "samp_rate" not in reader.metadata.from_name:
            raise ValueError(f"{given}, but the {reader.metadata.header} says {rate:.9g}")
        log.warning("%s, and overrides the %.9g in the name", given, rate)
    if stored and link is not stored and (changed := differences(stored, link)):
        log.warning("%s was made with %s", reader.name, "; ".join(changed))
    return link
