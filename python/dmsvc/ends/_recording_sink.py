"""A recording in the place of a transmitting radio. Its clock is its count of samples."""

import collections
import dataclasses

from .._native.link import Link
from ._packet import Sent
from ._radios.tx_streamer import Burst
from ._recordings import Recording, Writer

_MAX_SILENCE = 1_000_000_000  # samples before a burst
_LARGE = 1 << 20  # samples for which it pays to ask whether the disk has room


class RecordingSink:
    habits = True, 0.0  # a continuous stream, which never listens

    def __init__(
        self, to: Recording, link: Link, samp_rate: float, offset_hz: float, channels: int
    ) -> None:
        self.outcomes: collections.Counter[str] = collections.Counter()
        self._link, self._rate = link, samp_rate
        if to.freq is not None:
            to = dataclasses.replace(to, freq=to.freq - offset_hz)
        self.writer = Writer(
            to, samp_rate, link, offset_hz=offset_hz, channels=channels, draft=True
        )

    def now_ns(self) -> int:
        return round(1e9 * self.writer.samples / self._rate)

    def send(self, burst: Burst, sent: Sent, lead_s: float) -> None:
        writer = self.writer
        start = (
            writer.samples if burst.time_ns is None else round(1e-9 * burst.time_ns * self._rate)
        )
        silence = start - writer.samples
        check_silence("tx_time" if sent.tx_time else "interval", silence, self._rate)
        if sent.tx_time and silence < 0:
            self._settle(sent, "late")
            return
        if silence + burst.length > _LARGE:
            writer.check_room(silence + burst.length)
        writer.write_zeros(max(0, silence))
        first = writer.samples + round(lead_s * self._rate)
        length = self._link.burst_len(len(sent.payload)) * self._rate / self._link.samp_rate
        writer.write_zeros(burst.before)
        writer.write(burst.samples)
        writer.annotate(first, round(length), sent.payload)
        self._settle(sent, "sent")
        writer.write_zeros(burst.length - burst.before - burst.samples.shape[1])
        writer.flush()

    def _settle(self, sent: Sent, outcome: str) -> None:
        sent.outcome = outcome
        self.outcomes[outcome] += 1

    def check(self) -> None:
        pass

    def close(self, drain: bool) -> None:
        self.writer.close()


def check_silence(name: str, samples: float, samp_rate: float) -> None:
    if samples > _MAX_SILENCE:
        raise ValueError(
            f"{name} asks for {samples / samp_rate:.10g} s of zeros in the recording, which "
            f"starts at time 0. The limit is {_MAX_SILENCE:,} samples before a burst, "
            f"or {_MAX_SILENCE / samp_rate:g} s"
        )
