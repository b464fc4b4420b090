"""A receiving radio, as a program sees it."""

import atexit
import threading
from collections.abc import Callable

from .driver import Driver
from .rx_streamer import Chunk


class RadioSource:
    """Hands each of the radio's chunks to `accept`, in a thread, until that returns false."""

    def __init__(self, driver: Driver, accept: Callable[[Chunk], bool]) -> None:
        self.error: Exception | None = None
        self._driver, self._accept = driver, accept
        self._stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def close(self) -> None:
        """Stops the radio, after the samples that it has given. A failure goes into `error`."""
        if self._stopping:
            return
        self._stopping = True
        atexit.unregister(self.close)
        self._thread.join()
        try:
            self._driver.close(transmit=False)
        except OSError as error:
            self.error = self.error or error

    def _run(self) -> None:
        try:
            while all(map(self._accept, self._driver.call("read"))) and not self._stopping:
                pass
        except Exception as error:
            self.error = error
