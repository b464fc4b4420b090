"""Sends payloads to a radio or into a recording."""

import contextlib
import dataclasses
import logging
import math
import os
from typing import Self

from .._native.link import Link
from .._native.radio import UpConverter, can_filter
from ._arguments import require_link
from ._burst import Burst
from ._demodulation import swapped
from ._radios.radio import Radio
from ._radios.sink import RadioSink
from ._radios.tuning import open_radio
from ._recordings import Recording, Writer, as_recording

log = logging.getLogger(__package__)

_MAX_PADDING = 100_000_000
_MAX_SECONDS = 1e10
_MAX_SILENCE = 1_000_000_000  # samples before a burst in a recording
_LARGE = 1 << 20  # samples for which it pays to ask whether the disk has room


class _RecordingSink:
    lead = 0.0

    def __init__(
        self, recording: Recording, link: Link, samp_rate: float, offset_hz: float
    ) -> None:
        self.sent = 0
        self._rate = samp_rate
        if recording.freq is not None:
            recording = dataclasses.replace(recording, freq=recording.freq - offset_hz)
        self.writer = Writer(recording, samp_rate, link, offset_hz=offset_hz, draft=True)

    def outcome(self) -> tuple[int, int, int, int]:
        return self.sent, 0, 0, 0

    def now(self) -> float:
        return self.writer.samples / self._rate

    def send(self, burst: Burst, when: float | None) -> None:
        writer = self.writer
        silence = 0 if when is None else round(when * self._rate) - writer.samples
        _check_silence("interval", silence, self._rate)
        if silence + burst.length > _LARGE:
            writer.check_room(silence + burst.length)
        writer.write_zeros(max(0, silence) + burst.before)
        start = writer.samples
        writer.write(burst.samples)
        writer.annotate(start + burst.tail, len(burst.samples) - 2 * burst.tail, burst.payload)
        self.sent += 1
        writer.write_zeros(burst.length - burst.before - len(burst.samples))
        writer.flush()

    def check(self) -> None:
        pass

    def close(self, drain: bool) -> None:
        self.writer.close()


def _check_silence(name: str, samples: float, samp_rate: float) -> None:
    if samples > _MAX_SILENCE:
        raise ValueError(
            f"{name} asks for {samples / samp_rate:.10g} s of zeros in the recording, which "
            f"starts at time 0. The limit is {_MAX_SILENCE:,} samples before a burst, "
            f"or {_MAX_SILENCE / samp_rate:g} s"
        )


class Transmitter(contextlib.AbstractContextManager):
    """Turns payloads into bursts on a radio or in a recording. Use it in a ``with`` block.

    Zeros pad each burst: `pad_before` and `pad_after` at the link's rate, then more up to a
    multiple of `pad_multiple` of the radio's samples. With `continuous`, a radio also gets zeros
    between bursts. That is the default for a Soapy radio, which is not told where bursts end, and
    would keep the last samples in its buffer. `filter` keeps the spectrum within 0.45 of the
    link's rate either way, and is the default for a radio.

    `tx_time` is when the first burst starts, its padding included: seconds on a USRP's clock, or
    from the start of a recording. With `interval`, bursts start that many seconds apart, and a
    payload that comes too late for its turn takes the next.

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
        filter: bool | None = None,
        swap_iq: bool = False,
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
        self._padding = pad_before, pad_after
        self._multiple = pad_multiple
        self._swap_iq = swap_iq
        self._timed = tx_time is not None or interval is not None
        self._interval = interval
        self._first = tx_time
        self._turn = 0
        self._free = 0.0
        self._closed = False
        self._failure: Exception | None = None
        self._out: _RecordingSink | RadioSink
        if isinstance(to, Radio):
            continuous = to.api == "soapy" if continuous is None else continuous
            if tx_time is not None and (continuous or to.api != "uhd"):
                raise ValueError("tx_time needs a USRP that sends bursts, or a recording")
            if filter is None and not (filter := can_filter(link)):
                log.warning("the link's subcarriers leave no room for the transmit filter")
            tuned = open_radio(to, link, transmit=True, bursts=not continuous)
            self.samp_rate = tuned.samp_rate
            """Of the radio or the recording."""
            self._converter = UpConverter(link, self.samp_rate, tuned.offset_hz, bool(filter))
            self._out = RadioSink(tuned, continuous)
        else:
            to = as_recording(to)
            self.samp_rate, offset_hz = to.samp_rate or link.samp_rate, -(to.lo_offset or 0.0)
            self._converter = UpConverter(link, self.samp_rate, offset_hz, bool(filter))
            _check_silence("tx_time", (tx_time or 0) * self.samp_rate, self.samp_rate)
            self._out = _RecordingSink(to, link, self.samp_rate, offset_hz)

    @property
    def sent(self) -> int:
        """Bursts written, or that have left the radio whole. It is final only after closing."""
        return self._out.outcome()[0]

    @property
    def failed(self) -> dict[str, int]:
        """A USRP's bursts that were "late", "underflowed" or "unconfirmed", if there were any."""
        counts = zip(("late", "underflowed", "unconfirmed"), self._out.outcome()[1:], strict=True)
        return {name: count for name, count in counts if count}

    def check(self) -> None:
        """Raises OSError if the radio has failed. Call it now and then while nothing is sent."""
        self._out.check()

    def send(self, payload: bytes) -> None:
        """Sends one burst. It waits while the radio is behind, so nothing is dropped."""
        if self._closed:
            raise ValueError("the transmitter is closed")
        try:
            burst = self._burst(payload)
            when = self._next_time(burst.length / self.samp_rate) if self._timed else None
            self._out.send(burst, when)
        except (ValueError, OSError) as error:
            self._failure = error
            raise

    def _burst(self, payload: bytes) -> Burst:
        samples = self._converter.convert(self._link.modulate(payload))
        before, after = map(self._converter.zeros_for, self._padding)
        length = before + len(samples) + after
        samples = swapped(samples) if self._swap_iq else samples
        return Burst(
            payload, before, samples, self._converter.tail, length + -length % self._multiple
        )

    def _expect(self, count: int, size: int) -> None:
        """Refuses now if a recording has no room for `count` payloads of `size` bytes."""
        if isinstance(self._out, _RecordingSink) and count:
            length = self._burst(bytes(size)).length
            step = max(length, (self._interval or 0) * self.samp_rate)
            self._out.writer.check_room(min(count - 1, 10**18) * step + length)

    def _next_time(self, duration: float) -> float:
        half_sample = 0.5 / self.samp_rate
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
        """After Ctrl-C, a radio sends only the bursts that it has begun."""
        if self._closed:
            return
        self._closed = True
        refused = error is not None and (error is self._failure or not self.sent)
        if refused and isinstance(self._out, _RecordingSink):
            self._out.sent = 0
            self._out.writer.discard()
        else:
            self._out.close(drain=kind is not KeyboardInterrupt)
