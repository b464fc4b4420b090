"""Sends bursts on a radio, and knows which of them have left."""

import time
from collections.abc import Callable

from .._burst import Burst
from .driver import POLL_S, Driver
from .feed import Feed, Slot
from .reports import Reports
from .tuning import Tuned, one_line

_LEAD_S = 0.1  # a timed burst must be queued this long before its time
_AHEAD_S = 0.5  # and is held back until this long before, so that stopping is prompt
_QUEUE_S = 0.25
_REPORT_S = 1.0  # gr-uhd alone may sit on a report for 0.2 s


class RadioSink:
    """Its times count the samples of a `continuous` stream, so that bursts are spaced exactly.

    Without that they are a USRP's own, or for a Soapy radio the host's.
    """

    def __init__(self, tuned: Tuned, continuous: bool) -> None:
        usrp = tuned.radio.api == "uhd"
        self.lead = _LEAD_S if usrp or continuous else 0.0
        self._block = tuned.block
        self._rate = tuned.samp_rate
        self._continuous = continuous
        self._tagged = usrp and not continuous
        self._settled = False
        self._blamed = self._underflows = self._underflowed = 0
        self._driver = Driver(tuned, transmit=True)
        guard = self._driver.guard
        self._feed = Feed(self._rate, self._tagged, continuous, lambda: guard.status().samples)
        self._reports = Reports(tuned.block) if usrp else None
        self._driver.top.connect(self._feed, guard)
        try:
            self._driver.start(self._feed, self._reports)
            self._backlog = self._feed.begin(guard.status().transfer_len, flushes=usrp)
            if continuous:
                self._wait_until(lambda: self._feed.produced > 0)
        except BaseException:
            self._release()
            raise

    def outcome(self) -> tuple[int, int, int, int]:
        """Bursts sent, late, underflowed, and not confirmed by a radio that confirms others."""
        left = self._backlog.left
        late, underflowed, unconfirmed = 0, min(self._underflowed, left), 0
        if self._reports and self._tagged:
            late, underflowed, unconfirmed = self._reports.failures(left)
            unconfirmed *= self._settled
        return left - late - underflowed - unconfirmed, late, underflowed, unconfirmed

    def now(self) -> float:
        if self._continuous:
            return self._feed.produced / self._rate
        if not self._tagged:
            return time.monotonic()
        try:
            return float(self._block.get_time_now().get_real_secs())
        except RuntimeError as error:
            self._driver.fail(f"has failed: {one_line(error)}")
            self._driver.check()
            raise

    def send(self, burst: Burst, when: float | None) -> None:
        feed, slot = self._feed, Slot(burst)
        room = _QUEUE_S * self._rate
        self._wait_until(lambda: len(feed.slots) < 2 or len(feed.slots) * burst.length < room)
        if when is not None:
            ahead = _AHEAD_S if self.lead else 0.0
            while (wait := when - self.now()) > ahead:
                self.check()
                time.sleep(min(wait - ahead, 5 * POLL_S))
            if self._continuous:
                slot = Slot(burst, first_sample=round(when * self._rate))
            elif self._tagged:
                ends_at = time.monotonic() + wait + burst.length / self._rate
                slot = Slot(burst, tx_time=when, ends_at=ends_at)
        feed.add(slot)

    def check(self) -> None:
        """Raises OSError if the radio has failed."""
        self._driver.check()
        if not self._reports:
            return
        self._reports.poll()
        if self._reports.events["underflowed"] > self._underflows and self._continuous:
            # The report does not say where in the stream it was: a burst that was near is blamed.
            self._underflows = self._reports.events["underflowed"]
            given = self._backlog.left + self._backlog.pending
            near = self._backlog.pending or time.monotonic() < self._backlog.left_at + _QUEUE_S
            if near and given > self._blamed:
                self._blamed, self._underflowed = given, self._underflowed + 1

    def close(self, drain: bool) -> None:
        """Waits until all has left that the driver has, and with `drain` what is queued too."""
        feed = self._feed
        try:
            with feed.lock:
                while not drain and len(feed.slots) > (feed.position > 0):
                    feed.slots.pop()
            self._wait_until(lambda: not feed.slots)
            feed.fill = not self._tagged  # zeros push out what the driver holds
            self._wait_until(lambda: not self._backlog.pending)
            self._wait_until(self._all_reported)
            self._settled = True
        finally:
            self._release()
        if self._driver.fault:
            raise self._driver.fault

    def _release(self) -> None:
        self._driver.stop()
        if self._reports:
            self._reports.close()

    def _all_reported(self) -> bool:
        if self._reports is None or self._reports.acknowledged >= self._backlog.left:
            return True
        quiet = time.monotonic() - max(self._backlog.left_at, self._reports.heard_at)
        return quiet > (_REPORT_S if self._tagged else _QUEUE_S)

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        while True:
            with self._feed.lock:
                self.check()
                if condition():
                    return
            self._feed.worked.wait(POLL_S)
