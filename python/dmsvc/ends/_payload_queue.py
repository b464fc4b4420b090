"""Takes payloads from their source in a thread, so that a transmitter never blocks on it."""

import logging
import queue
import threading
import time
from collections.abc import Iterable, Iterator

log = logging.getLogger(__package__)

_POLL_S = 0.1
_LIVE_ROOM = 65536
_READ_AHEAD = 256
_BEHIND_S = 1.0


class PayloadQueue:
    """Gives each payload with the host's time by which it must leave, and None while none comes.

    A `live` source is never made to wait. So payloads grow old here, where that can be seen.
    """

    def __init__(self, payloads: Iterable[bytes], live: bool, max_delay: float) -> None:
        self._live, self._max_delay = live, max_delay
        self._expired = self._refused = 0  # each is written by one thread
        self._closed = False
        self._items: queue.SimpleQueue[tuple[bytes, float] | Exception | None] = queue.SimpleQueue()
        threading.Thread(target=self._fill, args=(payloads,), daemon=True).start()

    @property
    def dropped(self) -> int:
        return self._expired + self._refused

    def close(self) -> int:
        """Returns how many were dropped, with the live ones that still wait."""
        self._closed = True
        return self.dropped + self._items.qsize() * self._live

    def __iter__(self) -> Iterator[tuple[bytes, float] | None]:
        warn_at = _BEHIND_S
        while True:
            try:
                item = self._items.get(timeout=_POLL_S)
            except queue.Empty:
                warn_at = _BEHIND_S
                yield None
                continue
            if item is None:
                return
            if isinstance(item, Exception):
                raise item
            payload, came = item
            age = time.monotonic() - came
            if self._live and age > warn_at:
                warn_at = 2 * age
                log.warning(
                    "payloads come faster than the link sends them: it is %.1f s behind, and %d "
                    "wait. A --max-delay drops the old ones",
                    *(age, self._items.qsize() + 1),
                )
            if age > self._max_delay:
                self._expired += 1
            else:
                yield payload, came + self._max_delay

    def _fill(self, payloads: Iterable[bytes]) -> None:
        try:
            for payload in payloads:
                while not (self._live or self._closed) and self._items.qsize() >= _READ_AHEAD:
                    time.sleep(_POLL_S / 20)
                if self._closed:
                    return
                if self._items.qsize() < _LIVE_ROOM:
                    self._items.put((payload, time.monotonic()))
                else:
                    self._refused += 1
        except Exception as error:
            self._items.put(error)
        else:
            self._items.put(None)
