"""The line that ``rx`` keeps up to date on a terminal."""

import logging
import os
import sys
import time
from collections.abc import Callable

from .. import ends
from .._status import Status

_REFRESH_S = 0.2
_ERASE = "\r\x1b[K"


class StatusLine:
    """Does nothing unless standard error is a terminal. `clear` it before other output."""

    def __init__(self, receiver: ends.Receiver, lost: Callable[[], int]) -> None:
        self._enabled = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._receiver = receiver
        self._lost = lost
        self._status = Status()
        self._clipped = 0
        self._shown = False
        self._due = 0.0

    def __enter__(self) -> "StatusLine":
        for handler in logging.root.handlers:
            handler.addFilter(self)
        return self

    def __exit__(self, *error: object) -> None:
        for handler in logging.root.handlers:
            handler.removeFilter(self)
        self.clear()

    def filter(self, record: logging.LogRecord) -> bool:
        self.clear()
        return True

    def update(self, packets: int, packet: ends.Received | None) -> None:
        if not self._enabled:
            return
        if packet:
            self._status.packet(packet.snr_db, packet.level_dbfs, packet.cfo_hz)
        if self._clipped < (clipped := self._receiver.clipped):
            self._clipped = clipped
            self._status.clipping()
        if time.monotonic() >= self._due or not self._shown:
            line = self._status.line(packets, self._lost(), self._receiver.level_dbfs)
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(_ERASE + line[: columns - 1], end="", file=sys.stderr, flush=True)
            self._shown, self._due = True, time.monotonic() + _REFRESH_S

    def clear(self) -> None:
        if self._shown:
            self._shown = False
            print(_ERASE, end="", file=sys.stderr, flush=True)
