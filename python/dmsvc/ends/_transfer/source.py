"""Turns a file into payloads."""

import contextlib
import hashlib
import io
import itertools
import math
import os
import stat
import tempfile
from collections.abc import Iterator
from typing import IO

from ..._native.link import Link
from .._arguments import require_link
from .._payloads import payload_size
from . import layout
from .layout import Layout, Piece

REPAIR = 0.25
MOST_REPAIR = 10.0
MOST_PIPED_BYTES = 10**9
_INTERLEAVED = 16  # blocks that take turns, so that an outage is shared among them
_CHUNK_BYTES = 1 << 16


def require_messages(link: Link) -> None:
    require_link(link)
    if link.framing != "message":
        raise ValueError(
            f"a file needs message framing: a bare packet of {link.code.bits} bits has no room for "
            f"the {layout.OVERHEAD} bytes that number and check a piece"
        )


class FileSource(contextlib.AbstractContextManager["FileSource"]):
    """Gives the payloads that carry a file to a `FileSink` when iterated, and `len` counts them.

    `file` is a path or a binary file. A pipe is first copied to a temporary file. A payload has at
    most `size` bytes, by default 256. `repair` is the number of repair pieces for each piece of the
    file. It can be iterated again, and a sink combines what it gets from each round.
    """

    def __init__(
        self,
        file: str | os.PathLike[str] | IO[bytes],
        link: Link,
        size: int | None = None,
        repair: float = REPAIR,
    ) -> None:
        import zfec  # here, so that all else works without it

        require_messages(link)
        size = payload_size(link, size)
        if size <= layout.OVERHEAD:
            raise ValueError(f"size must be above {layout.OVERHEAD} bytes for a file, not {size}")
        if not 0 <= repair <= MOST_REPAIR:
            raise ValueError(f"repair must be from 0 to {MOST_REPAIR:.0%}, not {100 * repair:g}%")
        if isinstance(file, bytes | bytearray | io.TextIOBase):
            raise TypeError("file must be a path or a binary file; wrap bytes in io.BytesIO")
        with contextlib.ExitStack() as self._open:
            if isinstance(file, str | os.PathLike):
                file = self._open.enter_context(open(file, "rb"))
            self._file = file if _has_size(file) else self._copy(file)
            self._start = self._file.tell()
            self._size = max(0, self._file.seek(0, os.SEEK_END) - self._start)
            if self._size > layout.MOST_BYTES:
                raise ValueError(f"the file has {self._size:,} bytes, and must be under 4 GiB")
            if Layout.plan(b"", self._size, size, repair).blocks > layout.MOST_BLOCKS:
                raise ValueError(f"a file this long needs a larger size than {size}")
            self._digest = layout.digest(self._chunks(_CHUNK_BYTES))
            self._layout = Layout.plan(self._digest[:4], self._size, size, repair)
            k = self._layout.k
            self._pieces = k + layout.repair_pieces(k, repair)
            self._encoder = zfec.Encoder(k, self._pieces)
            self._open = self._open.pop_all()

    def __len__(self) -> int:
        return self._layout.blocks * self._pieces

    def __iter__(self) -> Iterator[bytes]:
        blocks, step = enumerate(self._blocks()), self._layout.piece_bytes
        left = self._layout.blocks
        while left:
            count = left if left < 2 * _INTERLEAVED else _INTERLEAVED  # no short group at the end
            left -= count
            coded = {
                number: self._encoder.encode(
                    [data[i : i + step] for i in range(0, len(data), step)]
                )
                for number, data in itertools.islice(blocks, count)
            }
            for index, number in itertools.product(range(self._pieces), coded):
                yield Piece(self._layout, number, index, coded[number][index]).pack()

    @property
    def payload_bytes(self) -> int:
        """The size of each payload."""
        return self._layout.piece_bytes + layout.OVERHEAD

    def close(self) -> None:
        """Closes what it has opened itself."""
        self._open.close()

    def __exit__(self, *error: object) -> None:
        self.close()

    def _copy(self, pipe: IO[bytes]) -> IO[bytes]:
        copy = self._open.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        while chunk := pipe.read(_CHUNK_BYTES):
            if copy.tell() + len(chunk) > MOST_PIPED_BYTES:
                raise ValueError("the limit for a file that comes through a pipe is 1 GB")
            copy.write(chunk)
        copy.seek(0)
        return copy

    def _chunks(self, step: int) -> Iterator[bytes]:
        for done in range(0, self._size, step):
            self._file.seek(self._start + done)
            yield self._file.read(min(step, self._size - done))

    def _blocks(self) -> Iterator[bytes]:
        """The file, then its digest, then zeros up to a whole block."""
        step, hashed, last = self._layout.block_bytes, hashlib.sha256(), b""
        for number, chunk in enumerate(self._chunks(step), 1):
            hashed.update(chunk)
            if number * step > self._size or len(chunk) < step:
                last = chunk
                break
            yield chunk
        if not hashed.digest().startswith(self._digest):
            raise ValueError("the file changed while it was being sent")
        tail = last + self._digest
        for number in range(math.ceil(len(tail) / step)):
            yield tail[number * step : (number + 1) * step].ljust(step, b"\0")


def _has_size(file: IO[bytes]) -> bool:
    """Whether it can be measured, and read twice. Devices and the files in /proc cannot."""
    try:
        status = os.fstat(file.fileno())
    except (OSError, AttributeError):
        return file.seekable()
    return stat.S_ISREG(status.st_mode) and status.st_size > 0
