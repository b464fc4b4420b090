"""A transmitting radio, as a program sees it."""

import collections
import functools
import logging
import time

from .._packet import Sent
from .driver import Driver
from .tx_streamer import Burst

log = logging.getLogger(__package__)

_QUEUE_S = 0.25  # of bursts that wait for the driver
_MOST_TIMED = 4096  # bursts that wait for their times
_POLL_S = 0.005


class RadioSink:
    def __init__(self, driver: Driver, samp_rate: float) -> None:
        self.driver = driver
        self.outcomes: collections.Counter[str] = collections.Counter()
        self._rate = samp_rate
        self._pending: dict[int, Sent] = {}
        self._waiting, self._busy = 0, False

    @functools.cached_property
    def habits(self) -> tuple[bool, float]:
        """Whether its stream is continuous, and the seconds that it takes to turn round."""
        return self.driver.call("habits")

    def now_ns(self) -> int | None:
        """The radio's clock or, in a continuous stream, the time of the next sample."""
        return self.driver.call("now_ns")

    def send(self, burst: Burst, sent: Sent) -> None:
        """Waits while the radio is behind, but not with a burst that might then miss its time."""
        untimed_room = max(2, _QUEUE_S * self._rate / burst.length)
        while self._waiting >= (untimed_room if burst.time_ns is None else _MOST_TIMED):
            time.sleep(_POLL_S)
            self.check()
        self._pending[burst.number] = sent
        self.check(burst)

    def check(self, burst: Burst | None = None) -> None:
        settled, self.outcomes, self._waiting, self._busy = self.driver.call("send", burst)
        for number, outcome, when in settled:
            sent = self._pending.pop(number)
            sent.outcome, sent._settled_at = outcome, when
            if outcome == "late" and sent.tx_time and self.outcomes[outcome].bit_count() == 1:
                message = "the burst for %.6f s was late, and has not left (%d so far)"
                log.warning(message, float(sent.tx_time), self.outcomes[outcome])

    def close(self, drain: bool) -> None:
        """Waits until all has left that the driver has, and with `drain` what is queued too."""
        try:
            if not drain:
                self.driver.call("withdraw")
            self.check()
            while self._busy:
                time.sleep(_POLL_S)
                self.check()
            self.driver.close(transmit=True)
        finally:
            self.driver.release(transmit=True)
