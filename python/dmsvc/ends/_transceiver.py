"""One radio for both directions."""

import collections
import contextlib
import dataclasses
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from .._native.link import Link
from ._packet import Received, Sent
from ._radio_time import RadioTime, from_ns
from ._radios.driver import Driver
from ._radios.radio import Radio
from ._receiver import Receiver
from ._transmitter import Transmitter

_REMEMBERED = 65536  # own bursts whose echo the program has not come to yet
_LOOP_DELAY = 256  # samples: a radio's own filters delay a burst by up to about 100
_SLACK_S = 0.01  # between the host's time of a sample and the true one


class _Transmitter(Transmitter):
    def _start(self, driver: Driver) -> None:
        """The receiver starts both streams: a radio may not take settings while one runs."""


class Transceiver(contextlib.AbstractContextManager):
    """Sends and receives on one radio. Iterate for the other ends' packets, in a ``with`` block.

    `radio` tunes the receiver. The transmitter differs from it by `tx_freq`, `tx_gain` and
    `tx_channels`, and uses `tx_antenna` or the driver's choice. The padding and `filter` are those
    of `Transmitter`, and all other arguments those of `Receiver`.

    A half-duplex radio listens unless it has a burst to send, and its samples are zeros meanwhile.
    """

    def __init__(
        self,
        radio: Radio,
        link: Link,
        *,
        tx_freq: float | None = None,
        tx_gain: float | Mapping[str, float] | None = None,
        tx_antenna: str | None = None,
        tx_channels: Sequence[int] | None = None,
        pad_before: int = 128,
        pad_after: int = 128,
        filter: bool | None = None,
        swap_iq: bool = False,
        **receiving: Any,
    ) -> None:
        if not isinstance(radio, Radio):
            raise TypeError(f"radio must be an ends.Radio, not {radio!r}")
        if tx_gain is None and not isinstance(radio.gain, Mapping):  # the stages differ
            tx_gain = radio.gain
        tx_freq = radio.freq if tx_freq is None else tx_freq
        sender = dataclasses.replace(radio, freq=tx_freq, gain=tx_gain, antenna=tx_antenna)
        self.transmitter: Transmitter = _Transmitter(
            *(sender, link),
            pad_before=pad_before,
            pad_after=pad_after,
            continuous=False,
            filter=filter,
            swap_iq=swap_iq,
            channels=tx_channels,
        )
        """For its counts, such as `sent` and `failed`."""
        try:
            self.receiver = Receiver(radio, link, swap_iq=swap_iq, **receiving)
            """For its counts and `losses`. They include this end's own bursts, if it hears them."""
        except BaseException:
            with contextlib.suppress(OSError):
                self.transmitter.close()
            raise
        self.link = self.receiver.link
        self.turnaround_s = self.transmitter._out.habits[1]
        """How long a half-duplex radio may stay deaf after a burst. It is 0 for any other."""
        self._hears_itself = not self.turnaround_s and abs(tx_freq - radio.freq) < link.samp_rate
        self._own: collections.deque[tuple[float, Sent]] = collections.deque(maxlen=_REMEMBERED)
        self._heard_at = 0.0
        self._events = self._from_others()

    def now(self) -> RadioTime:
        """The time on the radio's clock. A radio without one raises ValueError."""
        return from_ns(self.transmitter._now_ns())

    def send(self, payload: bytes, tx_time: float | tuple[int, float] | None = None) -> Sent:
        """As `Transmitter.send`: ``tx_time=packet.rx_time + 0.005`` is 5 ms from start to start.

        A half-duplex radio first leaves the sender of the latest packet time to turn round.
        """
        handed_at = time.monotonic()
        sent = self.transmitter._send(payload, tx_time, self._heard_at + self.turnaround_s)
        if self._hears_itself:
            self._own.append((handed_at, sent))
        return sent

    def check(self) -> None:
        """Raises OSError if the transmitter has failed. Iterating calls it."""
        self.transmitter.check()

    def __iter__(self) -> Iterator[Received]:
        return (packet for packet in self._events if packet)

    def poll(self) -> Iterator[Received | None]:
        """Like iterating, but with None between the packets, at least every 20 ms."""
        return self._events

    def receive(self, timeout: float) -> Received | None:
        """The next packet, or None if none comes within so many seconds."""
        deadline = time.monotonic() + timeout
        try:
            while True:
                self.receiver._poll_s = min(max(deadline - time.monotonic(), 0), 0.02)
                packet = next(self._events, None)
                if packet or time.monotonic() >= deadline or self.receiver._ended:
                    return packet
        finally:
            del self.receiver._poll_s

    def stop(self) -> None:
        """Ends the iteration. Safe in a thread or a signal handler."""
        self.receiver.stop()

    def close(self) -> None:
        """Returns once the last burst has gone out."""
        self.__exit__(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: Any) -> None:
        with self.receiver:  # last, since a LimeSDR's clock runs only while it receives
            self.transmitter.__exit__(kind, *details)

    def _from_others(self) -> Iterator[Received | None]:
        for packet in self.receiver.poll():
            if packet is None:
                self.check()
            elif self._is_own(packet):
                continue
            else:
                self._heard_at = time.monotonic()
            yield packet

    def _is_own(self, packet: Received) -> bool:
        """Whether it has the payload of a burst of ours, and came while that was on its way.

        Each burst accounts for one packet, so another end that repeats the payload is heard.
        """
        came = self.receiver._host_start + packet.sample_index / self.receiver.samp_rate
        longest_s = self.link.burst_len(self.link.max_payload) / self.link.samp_rate
        while self._own and self._own[0][1]._settled_at < came - 1 - 2 * longest_s:
            self._own.popleft()
        alike = [own for own in tuple(self._own) if own[1].payload == packet.payload]
        if alike:
            self.check()
        for handed_at, sent in alike:
            if sent.tx_time and packet.rx_time:
                overlaps = abs(packet.rx_time - sent.tx_time) < _LOOP_DELAY / self.link.samp_rate
            else:
                overlaps = handed_at - _SLACK_S <= came <= sent._settled_at + _SLACK_S
            if overlaps and sent.outcome != "late":
                self._own.remove((handed_at, sent))
                return True
        return False
