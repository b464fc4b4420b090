"""The bytes of a recording, from a file, a pipe or a member of an archive."""

import contextlib
import gzip
import logging
import lzma
import math
import os
import select
import stat
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Self

log = logging.getLogger(__package__)

DAMAGE = (
    EOFError,
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zlib.error,
)
_CHUNK_BYTES = 1 << 18
_PATIENCE_S = 0.02


def is_pipe(name: str) -> bool:
    """Whether reading it may wait for another program, and uses the bytes up."""
    mode = (os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(name)).st_mode
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode) or stat.S_ISBLK(mode))


def open_file(name: str | os.PathLike[str]) -> IO[bytes]:
    """Opens a file that has to be a regular one. A FIFO would wait, and cannot be read twice."""
    if is_pipe(os.path.abspath(name)):
        raise ValueError(f"{name} must be a regular file, not a pipe or a device")
    return open(name, "rb")


class Source:
    """Reads forward only, with a look ahead."""

    def __init__(self, file: IO[bytes], name: str, may_block: bool = False) -> None:
        self.name = name
        self.damaged = False
        self._file = file
        self._unread = math.inf
        self._may_block = may_block
        self._ahead = b""

    @classmethod
    def open(cls, name: str, stack: contextlib.ExitStack) -> Self:
        """A file, or standard input for "-". It does not wait for a FIFO's writer."""
        if name == "-":
            file = open(sys.stdin.fileno(), "rb", 0, closefd=False)  # noqa: SIM115
        else:
            file = open(name, "rb", 0, opener=lambda n, flags: os.open(n, flags | os.O_NONBLOCK))  # noqa: SIM115
        stack.enter_context(file)
        return cls(file, "standard input" if name == "-" else name, may_block=is_pipe(name))

    def end_after(self, size: float) -> None:
        """Ignores all but the first `size` bytes. Call it before any is read."""
        self._unread = size

    def give_up(self, reason: object) -> None:
        """Ends here, although there should be more."""
        log.warning("%s is cut or damaged (%s): the rest is lost", self.name, reason)
        self._unread, self.damaged = 0, True

    def wait(self, count: int) -> Iterator[int]:
        """Brings `count` bytes within reach of `peek`, and yields 0 while a pipe is silent."""
        while len(self._ahead) < count and self._unread > 0:
            if piece := self._fetch(count - len(self._ahead)):
                self._ahead += piece
            else:
                yield 0

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end, which stay to be read."""
        for _ in self.wait(count):
            pass
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        return b"".join(self.pieces(count))

    def skip(self, count: int) -> Iterator[int]:
        """Drops `count` bytes, and yields 0 while a pipe is silent."""
        return (0 for piece in self.pieces(count) if not piece)

    def pieces(self, size: float) -> Iterator[bytes]:
        """The next `size` bytes. A silent pipe gives an empty piece now and then."""
        while size > 0 and (self._ahead or self._unread > 0):
            wanted = int(min(size, _CHUNK_BYTES))
            piece, self._ahead = self._ahead[:wanted], self._ahead[wanted:]
            piece = piece or self._fetch(wanted)
            size -= len(piece)
            yield piece

    def _fetch(self, count: int) -> bytes:
        if self._may_block and not select.select([self._file], [], [], _PATIENCE_S)[0]:
            return b""
        try:
            piece = getattr(self._file, "read1", self._file.read)(int(min(count, self._unread)))
        except DAMAGE as error:
            self.give_up(error)
            return b""
        if piece is None:  # another reader of the pipe was quicker
            return b""
        self._unread = self._unread - len(piece) if piece else 0
        return piece
