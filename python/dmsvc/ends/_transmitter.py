"""Sends payloads to a radio or into a recording."""

import contextlib
import math
import os
import time
from collections.abc import Callable
from typing import Self

from .._native.blocks import burst_tx
from .._native.link import Link
from ._arguments import require_link
from ._flowgraph import Flowgraph
from ._radio import LENGTH_TAG, Radio, open_radio
from ._recordings import Recording, Writer, as_recording

_MAX_PADDING = 100_000_000
_MAX_SECONDS = 1e10
_MAX_SILENCE = 1_000_000_000  # samples before a burst in a recording
_LARGE = 1 << 20  # samples for which it pays to ask whether the disk has room
_LEAD_S = 0.1  # a timed burst must reach a USRP this long before its time
_AHEAD_S = 0.5  # and is held back until this long before, so that stopping is prompt
_BUFFERED_SAMPLES = 1 << 17  # what a driver may hold after the flowgraph has handed all over


class _ToRecording:
    lead = 0.0

    def __init__(self, recording: Recording, link: Link, pad_before: int) -> None:
        self.sent = 0
        self._link = link
        self._pad_before = pad_before
        self.writer = Writer(recording, link.samp_rate, link, draft=True)

    def now(self) -> float:
        return self.writer.samples / self._link.samp_rate

    def send(self, payload: bytes, length: int, when: float | None) -> None:
        burst = self._link.modulate(payload)
        writer = self.writer
        silence = 0 if when is None else round(when * self._link.samp_rate) - writer.samples
        _check_silence("interval", silence, self._link)
        if silence + length > _LARGE:
            writer.check_room(silence + length)
        writer.write_zeros(silence)
        writer.write_zeros(self._pad_before)
        start = writer.samples
        writer.write(burst)
        writer.annotate(start, len(burst), payload)
        self.sent += 1
        writer.write_zeros(length - self._pad_before - len(burst))
        writer.flush()

    def close(self, drain: bool) -> None:
        self.writer.close()


def _check_silence(name: str, samples: float, link: Link) -> None:
    if samples > _MAX_SILENCE:
        raise ValueError(
            f"{name} asks for {samples / link.samp_rate:.10g} s of zeros in the recording, which "
            f"starts at time 0. The limit is {_MAX_SILENCE:,} samples before a burst, "
            f"or {_MAX_SILENCE / link.samp_rate:g} s"
        )


class _ToRadio:
    """With `tagged`, times are the radio's and go out as tx_time. Otherwise they are the host's."""

    def __init__(
        self, radio: Radio, link: Link, source: burst_tx, continuous: bool, tagged: bool
    ) -> None:
        self.lead = _LEAD_S if tagged else 0.0
        self._radio = radio
        self._rate = link.samp_rate
        self._continuous = continuous
        self._tagged = tagged
        self._source = source
        self._sink = open_radio(radio, link.samp_rate, transmit=True)
        self._busy_until = 0.0
        self._graph = Flowgraph(source, self._sink)
        self._graph.start()

    @property
    def sent(self) -> int:
        return self._source.counters().sent

    def now(self) -> float:
        return (
            float(self._sink.get_time_now().get_real_secs()) if self._tagged else time.monotonic()
        )

    def send(self, payload: bytes, length: int, when: float | None) -> None:
        wait = 0.0 if when is None else when - self.now()
        starts = max(self._busy_until, time.monotonic() + wait)
        time.sleep(max(0, wait - _AHEAD_S * self._tagged))
        while not self._source.send(payload, when if self._tagged else None, timeout=0.2):
            if self._graph.wait(0.01):
                raise OSError(f"{self._radio} has stopped taking samples")
        self._busy_until = starts + length / self._rate

    def close(self, drain: bool) -> None:
        try:
            if drain:
                self._drain()
        finally:
            self._graph.stop()

    def _drain(self) -> None:
        """Ending the stream makes some drivers discard their buffers, so those go out first."""
        self._wait_while(lambda: self._source.counters().queued > 0)
        buffered = min(_BUFFERED_SAMPLES, 2 * self._rate)
        if self._continuous:
            end = self._source.nitems_written(0) + buffered
            self._wait_while(lambda: self._source.nitems_written(0) < end)
        else:
            self._graph.wait(max(0, self._busy_until - time.monotonic()) + buffered / self._rate)
        self._source.finish()
        self._graph.wait()
        if lost := self._source.counters().queued:
            raise OSError(f"{self._radio} stopped with {lost} packets unsent")

    def _wait_while(self, busy: Callable[[], bool]) -> None:
        while busy() and not self._graph.wait(0.01):
            pass


class Transmitter(contextlib.AbstractContextManager):
    """Turns payloads into bursts on a radio or in a recording. Use it in a ``with`` block.

    Zeros pad each burst: `pad_before`, `pad_after`, then more up to a multiple of `pad_multiple`.
    With `continuous`, a radio also gets zeros between bursts. That is the default for a Soapy
    radio, which is not told where bursts end, and would keep the last samples in its buffer.

    `tx_time` is when the first burst starts, its padding included: seconds on a USRP's clock, or
    from the start of a recording. With `interval`, bursts start that many seconds apart, and a
    payload that comes too late for its turn takes the next. A Soapy radio or a continuous stream
    cannot be timed: there the host's clock keeps the interval, roughly.

    A recording that is there is replaced only on closing. If the ``with`` block ends with a
    payload that was refused, or fails before the first one, every file stays as it was.
    """

    def __init__(
        self,
        to: Radio | Recording | str | os.PathLike[str],
        link: Link,
        *,
        pad_before: int = 128,
        pad_after: int = 128,
        pad_multiple: int = 1,
        continuous: bool | None = None,
        tx_time: float | None = None,
        interval: float | None = None,
    ) -> None:
        require_link(link)
        for name, value, least, most in (
            ("pad_before", pad_before, 0, _MAX_PADDING),
            ("pad_after", pad_after, 0, _MAX_PADDING),
            ("pad_multiple", pad_multiple, 1, _MAX_PADDING),
            ("tx_time", tx_time, 0, _MAX_SECONDS),
            ("interval", interval, 1 / link.samp_rate, 1e6),
        ):
            if value is not None and not least <= value <= most:
                raise ValueError(f"{name} must be from {least:g} to {most:g}, not {value}")
        self._link = link
        self._padding = pad_before + pad_after
        self._multiple = pad_multiple
        self._timed = tx_time is not None or interval is not None
        self._interval = interval
        self._first = tx_time
        self._turn = 0
        self._free = 0.0
        self._closed = False
        self._failure: Exception | None = None
        self._out: _ToRecording | _ToRadio
        if isinstance(to, Radio):
            continuous = to.api == "soapy" if continuous is None else continuous
            has_clock = to.api == "uhd" and not continuous
            if tx_time is not None and not has_clock:
                raise ValueError("tx_time needs a USRP that sends bursts, or a recording")
            source = burst_tx(
                link, LENGTH_TAG, pad_before, pad_after, pad_multiple, continuous, queue_len=64
            )
            self._out = _ToRadio(to, link, source, continuous, tagged=has_clock and self._timed)
        else:
            _check_silence("tx_time", (tx_time or 0) * link.samp_rate, link)
            self._out = _ToRecording(as_recording(to), link, pad_before)

    @property
    def sent(self) -> int:
        """Bursts written, or handed to the radio's block."""
        return self._out.sent

    def send(self, payload: bytes) -> None:
        """Sends one burst. It waits while the radio is behind, so nothing is dropped."""
        if self._closed:
            raise ValueError("the transmitter is closed")
        try:
            length = self._padded(len(payload))
            when = self._next_time(length / self._link.samp_rate) if self._timed else None
            self._out.send(payload, length, when)
        except (ValueError, OSError) as error:
            self._failure = error
            raise

    def _padded(self, size: int) -> int:
        length = self._padding + self._link.burst_len(size)
        return length + -length % self._multiple

    def _expect(self, count: int, size: int) -> None:
        """Refuses now if a recording has no room for `count` payloads of `size` bytes."""
        if isinstance(self._out, _ToRecording) and count:
            length = self._padded(size)
            step = max(length, (self._interval or 0) * self._link.samp_rate)
            self._out.writer.check_room(min(count - 1, 10**18) * step + length)

    def _next_time(self, duration: float) -> float:
        half_sample = 0.5 / self._link.samp_rate
        if self._interval is not None and duration > self._interval + half_sample:
            raise ValueError(
                f"interval must be at least a padded burst, {duration:g} s, not {self._interval:g}"
            )
        earliest = max(self._out.now() + self._out.lead, self._free)
        if self._first is None:
            self._first = earliest
        elif self._turn == 0 and self._first < earliest:
            raise ValueError(f"tx_time must be at least {earliest:.3f} by now, not {self._first:g}")
        if self._interval is None:
            when = max(self._first, earliest)
        else:
            late = earliest - self._first - 2 * half_sample
            self._turn = max(self._turn, math.ceil(late / self._interval))
            when = self._first + self._turn * self._interval
        self._turn += 1
        self._free = when + duration
        return when

    def close(self) -> None:
        """Returns once the last burst has gone out, or the recording is complete."""
        self.__exit__(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None = None, *trace: object
    ) -> None:
        """After Ctrl-C, a radio stops at once."""
        if self._closed:
            return
        self._closed = True
        refused = error is not None and (error is self._failure or not self.sent)
        if refused and isinstance(self._out, _ToRecording):
            self._out.sent = 0
            self._out.writer.discard()
        else:
            self._out.close(drain=kind is not KeyboardInterrupt)
