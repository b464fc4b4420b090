"""Counts what a USRP says of the bursts that it was given."""

import collections
import time
from typing import Any

import pmt
from gnuradio import gr

_PORT = pmt.intern("async_msgs")
_EVENT_CODE = pmt.intern("event_code")


class Reports(gr.basic_block):
    """A mailbox on gr-uhd's sink. It is in no flowgraph: `poll` empties it.

    A USRP acknowledges each burst's end. It may report one fault many times, and may or may not
    acknowledge a late burst. So faults of a kind count once between two acknowledgements.
    """

    def __init__(self, sink: Any) -> None:
        super().__init__("reports", None, None)
        self.acknowledged = 0
        self.heard_at = 0.0
        self.events: collections.Counter[str] = collections.Counter()
        self._bursts: collections.Counter[str] = collections.Counter()
        self._since_acknowledgement: set[str] = set()
        self._sink = sink
        self.message_port_register_in(_PORT)
        self._address = pmt.cons(self.alias_pmt(), _PORT)
        sink.message_port_sub(_PORT, self._address)

    def close(self) -> None:
        self._sink.message_port_unsub(_PORT, self._address)

    def poll(self) -> None:
        while not self.empty_p(_PORT):
            self.heard_at = time.monotonic()
            codes = pmt.dict_ref(pmt.cdr(self.delete_head_nowait(_PORT)), _EVENT_CODE, pmt.PMT_NIL)
            for index in range(pmt.length(codes)):
                self.count(str(pmt.nth(index, codes)))

    def count(self, code: str) -> None:
        if code == "burst_ack":
            self.acknowledged += 1
            self._since_acknowledgement.clear()
            return
        kind = "late" if code == "time_error" else "underflowed"  # or samples lost on the way
        self.events[kind] += 1
        self._bursts[kind] += kind not in self._since_acknowledgement
        self._since_acknowledgement.add(kind)

    def failures(self, given: int) -> tuple[int, int, int]:
        """Of so many bursts: the late, the underflowed, and those that it never mentioned."""
        counts = self._bursts if self.acknowledged else self.events
        missing = max(0, given - self.acknowledged) if self.acknowledged else 0
        late = min(given, max(counts["late"], missing)) if counts["late"] else 0
        underflowed = min(given - late, counts["underflowed"])
        return late, underflowed, max(0, missing - late - underflowed)
