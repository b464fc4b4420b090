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
    """A report names no burst, and one fault may be reported many times.

    A USRP `acknowledges` its bursts, in their order, but maybe not a late one. Of any other radio
    only faults count: a bladeRF's driver makes its acknowledgements up, ahead of time.
    """

    def __init__(self, acknowledges: bool) -> None:
        self.open: collections.deque[Entry] = collections.deque()
        self.settled: collections.deque[tuple[int, str, float]] = collections.deque()
        self._acknowledges = acknowledges
        self._has_acknowledged = self._after_late = False

    def add(self, report: Report, now: float) -> None:
        if report.kind == "underflowed":
            # Some drivers also call it an underflow when they are idle.
            near = (e for e in self.open if self._has_acknowledged or now < e.out_at + _NEAR_S)
            if (entry := next(near, None)) and entry.exposed:
                entry.outcome = report.kind
        elif self._acknowledges and self.open:
            self._add_in_order(report, self.open[0])
        elif report.kind == "late" and self.open:
            # Earlier bursts that went well are still open, so take the latest that was due.
            due = [e for e in self.open if e.time_ns is not None and not _precedes(report, e)]
            (due or self.open)[-1].outcome = report.kind

    def expire(self, now: float) -> None:
        """Settles those that no report will."""
        while self.open and self.open[0].gone_at + _SILENT_S * self._acknowledges <= now:
            outcome = self.open[0].outcome
            if outcome == "sent" and (self._after_late or self._has_acknowledged):
                outcome = "late" if self._after_late else "unconfirmed"
            self._settle(outcome)

    def _add_in_order(self, report: Report, entry: Entry) -> None:
        # Each packet of a late burst is reported. That is not about the next burst, if it is not
        # due yet or has no time to miss.
        repeated = report.kind == "late" and entry.time_ns is None
        if not (self._after_late and (repeated or _precedes(report, entry))):
            self._has_acknowledged |= report.kind == "sent"
            self._after_late = report.kind == "late"
            self._settle(entry.outcome if report.kind == "sent" else report.kind)

    def _settle(self, outcome: str) -> None:
        self.settled.append((self.open[0].number, outcome, time.monotonic()))
        self.open.popleft()


def _precedes(report: Report, entry: Entry) -> bool:
    return report.time_ns is not None and report.time_ns + _ROUNDING_NS < (entry.time_ns or 0)
