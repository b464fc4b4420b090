"""The stream that a transmitting radio is fed."""

import collections
import contextlib
import queue
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .._burst import Burst
from .backlog import Backlog
from .devices import LENGTH_TAG
from .driver import BUFFER_LEN

_IDLE_LEAD_S = 0.15  # zeros in the driver's queue: a burst waits this long, and the host may too
_BURST_LEAD_S = 0.5  # what bursts may add to that
_PAUSE_S = 0.01


class Slot(NamedTuple):
    burst: Burst
    first_sample: int = 0
    """In a continuous stream, zeros fill the time until then."""
    tx_time: float | None = None
    """On a USRP's clock."""
    ends_at: float = 0.0
    """If it is timed: on the host's clock."""


class Wakeup:
    """Wakes one waiting thread. Ctrl-C could leave the lock of a Condition or an Event held."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[None] = queue.SimpleQueue()

    def notify(self) -> None:
        if self._calls.empty():
            self._calls.put(None)

    def wait(self, timeout_s: float) -> None:
        with contextlib.suppress(queue.Empty):
            self._calls.get(timeout=timeout_s)


class Feed(gr.sync_block):
    """Gives the queued bursts, with length tags if `tagged`, and zeros between them if `fill`.

    It keeps only a little ahead of the radio. Zeros that filled the driver's queue would delay
    each burst by up to seconds. `lock` guards every attribute.
    """

    def __init__(
        self, samp_rate: float, tagged: bool, fill: bool, taken: Callable[[], int]
    ) -> None:
        super().__init__("feed", None, [np.complex64])
        self.set_min_output_buffer(0, BUFFER_LEN)
        self.set_blkd_input_timer_value(0)  # work() does the waiting
        self.lock = threading.RLock()
        self.worked = Wakeup()
        self._supplied = Wakeup()
        self.slots: collections.deque[Slot] = collections.deque()
        self.fill = fill
        self.backlog: Backlog | None = None
        self.produced = 0
        self.position = 0
        """Within the first slot's burst."""
        self._rate = samp_rate
        self._tagged = tagged
        self._taken = taken
        self._lead_s = _IDLE_LEAD_S

    def begin(self, transfer_len: int, flushes: bool) -> Backlog:
        """The driver has started. It needs one transfer queued while the next one fills."""
        with self.lock:
            self._lead_s += 2 * transfer_len / self._rate
            self.backlog = Backlog(self._rate, transfer_len, flushes)
        self._supplied.notify()
        return self.backlog

    def add(self, slot: Slot) -> None:
        with self.lock:
            self.slots.append(slot)
        self._supplied.notify()

    def work(self, inputs: Any, outputs: Any) -> int:
        with self.lock:
            made = self._produce(outputs[0])
        if not made:
            self._supplied.wait(_PAUSE_S)
            with self.lock:
                made = self._produce(outputs[0])
        self.worked.notify()
        return made

    def _produce(self, out: Any) -> int:
        if self.backlog is None:
            return 0
        first, now = self.produced, time.monotonic()
        self.backlog.update(self._taken(), now)
        while len(room := out[self.produced - first :]):
            spare_s = self._lead_s - self.backlog.seconds(self.produced, now)
            slot = self.slots[0] if self.slots else None
            if slot and slot.first_sample <= self.produced:
                if self.position == 0 and spare_s < -_BURST_LEAD_S:
                    break
                self._play(slot, room, self.backlog)
            elif self.fill and spare_s >= _PAUSE_S:
                count = min(len(room), int(spare_s * self._rate) + 1)
                count = min(count, slot.first_sample - self.produced) if slot else count
                room[:count] = 0
                self.produced += count
            else:
                break
        return self.produced - first

    def _play(self, slot: Slot, room: Any, backlog: Backlog) -> None:
        if self.position == 0 and self._tagged:
            self._tag(LENGTH_TAG, pmt.from_long(slot.burst.length))
            if slot.tx_time is not None:
                seconds, fraction = divmod(slot.tx_time, 1)
                parts = pmt.from_uint64(int(seconds)), pmt.from_double(fraction)
                self._tag("tx_time", pmt.make_tuple(*parts))
        count = slot.burst.read(self.position, room)
        self.position += count
        self.produced += count
        if self.position == slot.burst.length:
            backlog.add(self.produced, slot.ends_at)
            self.slots.popleft()
            self.position = 0

    def _tag(self, key: str, value: Any) -> None:
        self.add_item_tag(0, self.produced, pmt.intern(key), value)
