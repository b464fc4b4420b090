"""What becomes of each burst that a radio's driver was given. Times are the host's."""

import collections
import dataclasses
import math
import time

from .device import Report

_SILENT_S = 1.0  # after which a radio that acknowledges bursts will not mention this one
_ROUNDING_NS = 1000
_NEAR_S = 0.05  # the report of an underflow does not say where it was, and is a little late


@dataclasses.dataclass
class Entry:
    number: int
    time_ns: int | None
    """On the radio's clock."""
    exposed: bool
    """Whether it can run out of samples."""
    out_at: float = math.inf
    """When its last sample should leave the driver's queue."""
    gone_at: float = math.inf
    """When it is sure to have left the antenna."""
    outcome: str = "sent"


class Ledger:
    """A radio reports in the order of its bursts, but names none.

    It may report one fault many times, may or may not acknowledge a late burst, and may
    acknowledge none at all.
    """

    def __init__(self, should_acknowledge: bool) -> None:
        self.open: collections.deque[Entry] = collections.deque()
        self.settled: collections.deque[tuple[int, str, float]] = collections.deque()
        self._should_acknowledge = should_acknowledge
        self._acknowledges = self._after_late = False

    def add(self, report: Report, now: float) -> None:
        if report.kind == "underflowed":
            # Some drivers also call it an underflow when they are idle.
            near = (e for e in self.open if self._acknowledges or now < e.out_at + _NEAR_S)
            if (entry := next(near, None)) and entry.exposed:
                entry.outcome = report.kind
        elif self.open:
            # After a late burst, a report from before the next one's time is still about it.
            entry = self.open[0]
            early = report.time_ns and report.time_ns + _ROUNDING_NS < (entry.time_ns or 0)
            if not (early and self._after_late):
                self._acknowledges |= report.kind == "sent"
                self._after_late = report.kind == "late"
                self._settle(entry.outcome if report.kind == "sent" else report.kind)

    def expire(self, now: float) -> None:
        """Settles those that no report will."""
        patience_s = _SILENT_S if self._should_acknowledge or self._acknowledges else 0
        while self.open and self.open[0].gone_at + patience_s <= now:
            outcome = self.open[0].outcome
            if outcome == "sent" and patience_s and self._after_late:
                outcome = "late"
            self._settle("unconfirmed" if self._acknowledges and outcome == "sent" else outcome)

    def _settle(self, outcome: str) -> None:
        self.settled.append((self.open[0].number, outcome, time.monotonic()))
        self.open.popleft()
