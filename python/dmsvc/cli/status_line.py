"""The line that ``rx`` keeps up to date on a terminal."""

import logging
import sys
import time
from collections.abc import Callable

from .. import ends
from .._status import Status
from .console import terminal_width

_REFRESH_S = 0.2
_ERASE = "\r\x1b[K"


class StatusLine:
    """Does nothing unless standard error is a terminal. `clear` it before other output.

    It starts with a bar once `progress` gives the bytes that have come of a file, and its size.
    """

    def __init__(
        self,
        receiver: ends.Receiver,
        lost: Callable[[], int],
        progress: Callable[[], tuple[int, int] | None],
    ) -> None:
        self._enabled = terminal_width() is not None
        self._receiver = receiver
        self._lost = lost
        self._progress = progress
        self._has_bar = False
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
        progress = self._progress()
        if time.monotonic() >= self._due or not self._shown or bool(progress) != self._has_bar:
            line = self._status.line(packets, self._lost(), self._receiver.level_dbfs)
            if progress:
                line = _with_bar(line, *progress)
            print(_ERASE + line[: terminal_width()], end="", file=sys.stderr, flush=True)
            self._has_bar = bool(progress)
            self._shown, self._due = True, time.monotonic() + _REFRESH_S

    def clear(self) -> None:
        if self._shown:
            self._shown = False
            print(_ERASE, end="", file=sys.stderr, flush=True)


def _with_bar(line: str, done: int, size: int) -> str:
    """The bar takes the room of the count of packets, and of the offset."""
    from tqdm import tqdm  # here, for a short start-up

    shape = "{percentage:3.0f}%|{bar:12}| {n_fmt}/{total_fmt}B"
    plain = sys.stderr.encoding != "utf-8"
    bar = tqdm.format_meter(done, size, 0, ascii=plain, unit_scale=True, bar_format=shape)
    return ", ".join([bar, *(p for p in line.split(", ")[1:] if not p.startswith("offset"))])
