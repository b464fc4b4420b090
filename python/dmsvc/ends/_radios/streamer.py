"""The thread that moves one direction's samples, and what has gone wrong in it."""

import threading
import time
from collections.abc import Callable

from .device import PATIENCE_S, Direction


class Streamer:
    def __init__(self, way: Direction, samp_rate: float, turn: "Turn") -> None:
        self.error: Exception | None = None
        self._way, self._rate, self._turn = way, samp_rate, turn
        self._stopping = False
        self._waiting_since: float | None = None  # for the driver to move a sample
        self._last_words = ""
        self._thread = threading.Thread(target=self._guard, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._thread.join()

    def check(self) -> None:
        """Raises if the driver has thrown, or has moved no sample for too long."""
        since = self._waiting_since
        if since is not None and time.monotonic() - since > PATIENCE_S:
            cause = self._last_words or "is it still connected?"
            self.error = self.error or OSError(f"no samples for {PATIENCE_S:g} s: {cause}")
        if self.error:
            raise self.error

    def _guard(self) -> None:
        try:
            while not self._stopping:
                self._step()
        except Exception as error:
            self.error = OSError(error)

    def _step(self) -> None:
        raise NotImplementedError


class Turn:
    """Which way a half-duplex radio works. It listens unless its transmitter has something."""

    def __init__(self) -> None:
        self.listen: Callable[[], None] | None = None
        """Turns the radio round to its receiver. None if it need not take turns."""
        self.sending = False
        self.reading = threading.Lock()

    def take(self, activate: Callable[[], None]) -> None:
        """Waits until the receiver is out of the driver, whose next read would turn it back."""
        if self.listen and not self.sending:
            self.sending = True
            with self.reading:
                activate()

    def give_back(self) -> None:
        if self.listen and self.sending:
            self.listen()
        self.sending = False
