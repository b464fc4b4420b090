"""Works out when samples have left a radio that does not say."""

import collections

# A radio's clock may be this much faster than the host's, and must still not run dry.
_CLOCK_ERROR = 100e-6
_DEEPEST_QUEUE = 1 << 22  # LimeSuite's
_USUAL_HOLD = 1 << 17  # a HackRF's or a bladeRF's, which other drivers may have without saying
_TRANSFERS_IN_FLIGHT = 5  # libhackrf has four under way, beyond its driver's queue
_TRANSPORT_S = 0.1


class Backlog:
    """A model of the driver's queue, which empties at the sample rate. Times are the host's.

    Unless it `flushes`, a driver keeps samples until a transfer is full, and discards its queue
    when the stream stops.
    """

    def __init__(self, samp_rate: float, transfer_len: int, flushes: bool) -> None:
        self.left = 0
        """Bursts that are sure to have left."""
        self.taken = 0
        """Samples that the driver has taken."""
        self.left_at = 0.0
        self._rate = samp_rate * (1 + _CLOCK_ERROR)
        self._hold = 0 if flushes else max(transfer_len, min(_USUAL_HOLD, int(2 * samp_rate)))
        self._transport_s = _TRANSPORT_S + _TRANSFERS_IN_FLIGHT * transfer_len / samp_rate
        self._empty_at = self._busy_since = 0.0
        self._in_flowgraph: collections.deque[tuple[int, float]] = collections.deque()
        self._in_driver: collections.deque[float] = collections.deque()

    @property
    def pending(self) -> int:
        return len(self._in_flowgraph) + len(self._in_driver)

    def add(self, end: int, not_before: float) -> None:
        """A burst ends at this sample of the stream, and if it is timed, at this time."""
        self._in_flowgraph.append((end + self._hold, not_before))

    def seconds(self, produced: int, now: float) -> float:
        """How long a sample that follows the first `produced` would wait."""
        return (produced - self.taken) / self._rate + max(0, self._empty_at - now)

    def update(self, taken: int, now: float) -> None:
        if taken > self.taken:
            self._busy_since = self._busy_since or now
            self._empty_at = max(self._empty_at, now) + (taken - self.taken) / self._rate
            self.taken = taken
        # Behind a slow clock the true queue grows, unseen, until it is full.
        unseen = min(2 * _CLOCK_ERROR * (now - self._busy_since), _DEEPEST_QUEUE / self._rate)
        while self._in_flowgraph and self._in_flowgraph[0][0] <= taken:
            end, not_before = self._in_flowgraph.popleft()
            leaves = max(not_before, self._empty_at - (taken - end) / self._rate)
            self._in_driver.append(leaves + self._transport_s + (unseen if self._hold else 0))
        while self._in_driver and self._in_driver[0] <= now:
            self.left_at = self._in_driver.popleft()
            self.left += 1
