"""Sends payloads to a radio or into a recording."""

import collections
import contextlib
import itertools
import logging
import math
import os
import time
from collections.abc import Iterable, Sequence
from typing import Self

from .._native.link import Link
from .._native.radio import TxStream, can_filter
from ._arguments import checked_channels, refuse_text, require_link
from ._band import swapped
from ._packet import Sent
from ._payload_queue import PayloadQueue
from ._radio_time import from_ns, to_ns
from ._radios.driver import Driver
from ._radios.radio import Radio
from ._radios.sink import RadioSink
from ._radios.tx_streamer import AHEAD_S, Burst
from ._recording_sink import RecordingSink, check_silence
from ._recordings import Recording, as_recording

log = logging.getLogger(__package__)

_LEAD_NS = 100_000_000  # a burst's turn is at least so far ahead of the radio
_FURTHEST_S = 3600


class Transmitter(contextlib.AbstractContextManager):
    """Turns payloads into bursts on a radio or in a recording. Use it in a ``with`` block.

    Zeros pad each burst: `pad_before` and `pad_after` at the link's rate, then more up to a
    multiple of `pad_multiple` of the radio's samples. With `continuous`, a radio also gets zeros
    between bursts. That is the default for a Soapy radio which has an `interval` to count, or whose
    driver cannot end a burst. `filter` keeps the spectrum within 0.45 of the link's rate either
    way, and is the default for a radio. With two `channels`, the second repeats the first a few
    samples late, and each has half the power.

    `tx_time` is when the first burst starts, its padding included: seconds on the radio's clock, or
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
        channels: Sequence[int] | None = None,
    ) -> None:
        require_link(link)
        chosen = checked_channels(channels)
        layout = pad_before, pad_after, pad_multiple, len(chosen)
        TxStream(link, 0, 0, False, *layout)  # refuses before anything is opened
        if interval is not None and not 1 / link.samp_rate <= interval <= 1e6:
            raise ValueError(
                f"interval must be from {1 / link.samp_rate:g} to 1e+06, not {interval}"
            )
        self.link = link
        self.gain: float | None = None
        """A radio's, in dB."""
        self._to, self._swap_iq, self._interval = to, swap_iq, interval
        self._first_ns = None if tx_time is None else to_ns(tx_time)
        self._scheduled = tx_time is not None or interval is not None
        self._numbers = itertools.count()
        self._turn = self._free_ns = self._dropped = 0
        self._closed = False
        self._failure: Exception | None = None
        self._out: RecordingSink | RadioSink
        if not isinstance(to, Radio):
            to = as_recording(to)
            if chosen != list(range(len(chosen))):
                raise ValueError(f"a recording's channels are 0 or 0,1, not {chosen}")
            self.samp_rate, offset_hz = to.samp_rate or link.samp_rate, -(to.lo_offset or 0.0)
            """Of the radio or the recording."""
            self._stream = TxStream(link, self.samp_rate, offset_hz, bool(filter), *layout)
            check_silence("tx_time", (tx_time or 0) * self.samp_rate, self.samp_rate)
            self._out = RecordingSink(to, link, self.samp_rate, offset_hz, len(chosen))
            return
        if continuous is None and self._scheduled:
            continuous = to.api == "soapy" and tx_time is None
        if filter is None and not (filter := can_filter(link)):
            log.warning("the link's subcarriers leave no room for the transmit filter")
        self._asked_continuous = continuous
        with contextlib.ExitStack() as on_failure:
            driver, tuned = Driver.open(to, link, True, chosen, continuous)
            on_failure.callback(driver.release, transmit=True)
            self.samp_rate, self.gain = tuned.samp_rate, tuned.gain
            self._stream = TxStream(link, self.samp_rate, tuned.offset_hz, bool(filter), *layout)
            self._out = RadioSink(driver, self.samp_rate)
            self._start(driver)
            if tx_time is not None:
                self._now_ns()
            on_failure.pop_all()

    def _start(self, driver: Driver) -> None:
        driver.start()

    @property
    def sent(self) -> int:
        """Bursts written, or that have left the radio whole. It is final only after closing."""
        return self._outcomes()["sent"]

    @property
    def failed(self) -> dict[str, int]:
        """Bursts that were "late", "underflowed", "unconfirmed" or "dropped", if there were any."""
        counts = self._outcomes()
        return {
            n: counts[n] for n in ("late", "underflowed", "unconfirmed", "dropped") if counts[n]
        }

    def check(self) -> None:
        """Raises OSError if the radio has failed. Call it now and then while nothing is sent."""
        if not self._closed:
            self._out.check()

    def send(self, payload: bytes, tx_time: float | tuple[int, float] | None = None) -> Sent:
        """Sends one burst. It waits while the radio is behind, so nothing is dropped.

        `tx_time` is that of the burst's own first sample, as a packet's `rx_time` is: padding and
        the filter's tail come before it. Bursts leave in the order of the calls. One whose time
        has passed, or is taken by an earlier one, is not sent, and its outcome is "late".
        """
        return self._send(payload, tx_time)

    def send_all(
        self, payloads: Iterable[bytes], *, live: bool = False, max_delay: float | None = None
    ) -> None:
        """Sends each, and raises as soon as the radio fails, also while it waits for the next.

        `live` payloads are taken as they come, and it warns if it falls behind. It drops those that
        would leave over `max_delay` seconds after they came, and any beyond 65,536 that wait.
        """
        if max_delay is not None and not 0 < max_delay < math.inf:
            raise ValueError(f"max_delay must be above 0 s, not {max_delay}")
        if isinstance(self._out, RecordingSink) and max_delay is None:
            for payload in payloads:
                self._send(payload)
            return
        waiting = PayloadQueue(payloads, live or bool(max_delay), max_delay or math.inf)
        before = self._dropped
        try:
            for item in waiting:
                self._dropped = before + waiting.dropped
                if item:
                    self._send(item[0], not_after=item[1])
                else:
                    self.check()
        finally:
            self._dropped = before + waiting.close()

    def expect(self, count: int, size: int) -> None:
        """Refuses now if a recording has no room for `count` payloads of `size` bytes."""
        if isinstance(self._out, RecordingSink) and count:
            length = self._stream.length(size)
            step = max(length, (self._interval or 0) * self.samp_rate)
            self._out.writer.check_room(min(count - 1, 10**18) * step + length)

    def _outcomes(self) -> collections.Counter[str]:
        with contextlib.suppress(OSError):
            self.check()
        return self._out.outcomes + collections.Counter(dropped=self._dropped)

    def _send(
        self,
        payload: bytes,
        tx_time: float | tuple[int, float] | None = None,
        not_before: float = 0.0,
        not_after: float = math.inf,
    ) -> Sent:
        """The two bounds are on the host's clock."""
        if self._closed:
            raise ValueError("the transmitter is closed")
        refuse_text(payload)
        try:
            sent = Sent(bytes(payload), None if tx_time is None else from_ns(to_ns(tx_time)))
            time_ns = None
            if sent.tx_time:
                time_ns = self._checked(to_ns(sent.tx_time) - round(1e9 * self._stream.lead_s))
            elif self._scheduled:
                self.link.modulate(payload)  # one that is refused takes no turn
                time_ns = self._await_turn(len(payload))
            # Only bursts that a radio starts by its clock need a pause between them.
            apart = time_ns is not None and not self._out.habits[0]
            start = from_ns(max(0, time_ns or 0)) if apart else None
            samples, before, length, start_at, too_early = self._stream.burst(payload, start)
            time_ns = 0 if too_early else to_ns(start_at) if start_at else time_ns
            samples = swapped(samples) if self._swap_iq else samples
            burst = Burst(
                next(self._numbers), samples, before, length, time_ns, not_before, not_after
            )
            if isinstance(self._out, RecordingSink):
                self._out.send(burst, sent, self._stream.lead_s)
            else:
                self._out.send(burst, sent)
        except (ValueError, OSError) as error:
            self._failure = error
            raise
        return sent

    def _now_ns(self) -> int:
        """The time by the clock that `tx_time` is on."""
        on_air = isinstance(self._out, RadioSink)
        if on_air and self._asked_continuous:
            raise ValueError("a time needs a radio that sends bursts, not a continuous stream")
        if (on_air and self._out.habits[0]) or (now_ns := self._out.now_ns()) is None:
            raise ValueError(
                f"a time needs a radio with a clock, and {self._to} has none that runs"
            )
        return now_ns

    def _checked(self, time_ns: int) -> int:
        if not isinstance(self._out, RadioSink):
            return time_ns
        # A time on some other clock would hold back every later burst.
        if (ahead_s := 1e-9 * (time_ns - self._now_ns())) > _FURTHEST_S:
            raise ValueError(
                f"tx_time is {ahead_s:,.0f} s ahead of the radio's clock, and may be {_FURTHEST_S}"
            )
        return time_ns

    def _await_turn(self, size: int) -> int | None:
        """The next burst's time. Without a clock it is None, and returned when that has come."""
        out, now_ns = self._out, self._out.now_ns()
        by_host = now_ns is None
        length = (
            self._stream.length(size) if by_host or out.habits[0] else self._stream.period(size)
        )
        duration, sample_ns = length / self.samp_rate, 1e9 / self.samp_rate
        if self._interval is not None and duration > self._interval + 0.5e-9 * sample_ns:
            raise ValueError(
                f"interval must be at least a padded burst, {duration:g} s, not {self._interval:g}"
            )
        now_ns = time.monotonic_ns() if now_ns is None else now_ns
        on_air = isinstance(out, RadioSink)
        earliest = max(now_ns + _LEAD_NS * (on_air and not by_host), self._free_ns)
        if self._first_ns is None:
            self._first_ns = earliest
        elif self._turn == 0 and self._first_ns < earliest:
            raise ValueError(
                f"tx_time must be at least {earliest / 1e9:.3f} by now, "
                f"not {self._first_ns / 1e9:g}"
            )
        if self._interval is None:
            when = max(self._first_ns, earliest)
        else:
            late = 1e-9 * (earliest - self._first_ns - sample_ns)
            self._turn = max(self._turn, math.ceil(late / self._interval))
            when = self._first_ns + round(1e9 * self._turn * self._interval)
        self._turn += 1
        self._free_ns = when + round(1e9 * duration)
        # It is held back until shortly before, so that the next payload is a fresh one.
        due = time.monotonic() + 1e-9 * (when - now_ns) - AHEAD_S * (not by_host)
        while on_air and (wait_s := due - time.monotonic()) > 0:
            self.check()
            time.sleep(min(wait_s, 0.1))
        return None if by_host else when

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
        if refused and isinstance(self._out, RecordingSink):
            self._out.outcomes.clear()
            self._out.writer.discard()
        else:
            self._out.close(drain=kind is not KeyboardInterrupt)
