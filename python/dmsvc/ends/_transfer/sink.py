"""Puts a file together from payloads, on disk."""

import contextlib
import itertools
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ... import _outputs
from ..._native.link import Link
from . import layout
from .layout import Layout, Piece
from .source import require_messages

_MOST_TRANSFERS = 16
_MOST_RANGES = 5


class _Transfer:
    """The pieces of one transfer, in a nameless file.

    Each block has a record there: how many pieces have come, their k indices, and their data in
    the same order. Once there are k, the data is replaced by the restored block.
    """

    def __init__(self, layout: Layout, folder: Path | None, decoder: Any) -> None:
        self.layout = layout
        self.stored = 0
        self._decoder = decoder
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    @property
    def needed(self) -> int:
        return self.layout.blocks * self.layout.k - self.stored

    def close(self) -> None:
        self._file.close()

    def add(self, piece: Piece) -> None:
        k, step = self.layout.k, self.layout.piece_bytes
        indices = self._indices(piece.block)
        if len(indices) == k or piece.index in indices:
            return
        self._seek(piece.block, 1 + k + len(indices) * step)
        self._file.write(piece.data)
        indices.append(piece.index)
        self._seek(piece.block, 0)
        self._file.write(bytes([len(indices), *indices]))
        self.stored += 1
        if len(indices) == k:
            self._seek(piece.block, 1 + k)
            restored = self._decoder.decode([self._file.read(step) for _ in indices], indices)
            self._seek(piece.block, 1 + k)
            self._file.writelines(restored)

    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        """Those bytes of the restored blocks."""
        while start < stop:
            block, offset = divmod(start, self.layout.block_bytes)
            count = min(stop - start, self.layout.block_bytes - offset)
            self._seek(block, 1 + self.layout.k + offset)
            yield self._file.read(count)
            start += count

    def is_intact(self) -> bool:
        size = self.layout.size
        stated = b"".join(self.chunks(size, size + layout.DIGEST_BYTES))
        return layout.digest(self.chunks(0, size)) == stated

    def open_ranges(self) -> Iterator[range]:
        """The bytes of the file that lie in unrestored blocks, with neighbours joined."""
        step, blocks = self.layout.block_bytes, range(self.layout.blocks)
        start = 0
        for whole, run in itertools.groupby(len(self._indices(b)) == self.layout.k for b in blocks):
            stop = start + step * sum(1 for _ in run)
            if not whole and start < self.layout.size:
                yield range(start, min(stop, self.layout.size))
            start = stop

    def _seek(self, block: int, offset: int) -> None:
        self._file.seek(block * (1 + self.layout.k + self.layout.block_bytes) + offset)

    def _indices(self, block: int) -> list[int]:
        self._seek(block, 0)
        record = self._file.read(1 + self.layout.k)
        return list(record[1 : 1 + record[0]]) if record else []


class FileSink(contextlib.AbstractContextManager["FileSink"]):
    """Takes the payloads of a `FileSource` in any order, and writes the file once it is whole.

    `file` is a path or an open binary file, and is not touched until then. Payloads that are
    doubled, damaged or no part of a file do no harm. Of several files, it takes the first whole
    one.
    """

    @staticmethod
    def check_link(link: Link) -> None:
        """Raises ValueError unless the link can carry a file."""
        require_messages(link)

    def __init__(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        import zfec  # here, so that all else works without it

        self._file = Path(file) if isinstance(file, str | os.PathLike) else file
        self._folder = None  # of the pieces: the file's own if it has one, since /tmp may be memory
        if isinstance(self._file, Path):
            _outputs.check(writes=[self._file])
            if not _outputs.is_stream(self._file):
                self._folder = _outputs.real(self._file).parent
        self.size: int | None = None
        """The file's length, once it has been written."""
        self.ignored = 0
        """Payloads that were no piece of a file."""
        self._decoder = zfec.Decoder
        self._transfers: dict[Layout, _Transfer] = {}
        self._trouble: str | None = None
        self._last_words: str | None = None

    @property
    def complete(self) -> bool:
        """Whether the file has been checked and written."""
        return self.size is not None

    @property
    def progress(self) -> tuple[int, int] | None:
        """About how many of the file's bytes it has, and of how many. None until a piece comes."""
        if self.size is not None:
            return self.size, self.size
        if not self._transfers:
            return None
        best = self._furthest()
        return best.layout.size * best.stored // (best.stored + best.needed), best.layout.size

    @property
    def missing(self) -> str | None:
        """What keeps the file from being complete, in words."""
        if self.complete or self._last_words:
            return self._last_words
        if not self._transfers:
            others = f" (other payloads: {self.ignored:,})" if self.ignored else ""
            return self._trouble or f"no piece of a file came{others}"
        best = self._furthest()
        ranges = list(itertools.islice(best.open_ranges(), _MOST_RANGES + 1))
        spans = ", ".join(f"{span.start}-{span.stop - 1}" for span in ranges[:_MOST_RANGES])
        more = " and more" if len(ranges) > _MOST_RANGES else ""
        text = (
            f"{best.needed:,} of the {best.needed + best.stored:,} pieces needed for a file of "
            f"{best.layout.size:,} bytes {'is' if best.needed == 1 else 'are'} missing, in "
            + (f"bytes {spans}{more}" if spans else "its check sum")
        )
        return f"{self._trouble}; since then, {text}" if self._trouble else text

    def add(self, payload: bytes) -> bool:
        """Takes one received payload, and tells whether the file is complete."""
        if self.complete:
            return True
        if self._last_words:
            raise ValueError("the sink is closed")
        piece = Piece.unpack(bytes(payload))
        if piece is None:
            self.ignored += 1
        elif transfer := self._transfers.get(piece.layout) or self._begin(piece.layout):
            transfer.add(piece)
            if not transfer.needed:
                self._finish(transfer)
        return self.complete

    def close(self) -> None:
        """Drops the pieces of unfinished files. `missing` keeps its value."""
        self._last_words = self.missing
        while self._transfers:
            self._transfers.popitem()[1].close()

    def __exit__(self, *error: object) -> None:
        self.close()

    def _furthest(self) -> _Transfer:
        return max(self._transfers.values(), key=lambda transfer: transfer.stored)

    def _begin(self, new: Layout) -> _Transfer | None:
        disk = shutil.disk_usage(self._folder or tempfile.gettempdir())
        if disk.total and disk.free < 2 * new.size:  # the pieces, and then the file beside them
            self._trouble = f"the disk has no room for twice a file of {new.size:,} bytes"
            return None
        if len(self._transfers) == _MOST_TRANSFERS:
            least = min(self._transfers.values(), key=lambda transfer: transfer.stored)
            self._transfers.pop(least.layout).close()
        decoder = self._decoder(new.k, layout.MOST_PIECES)
        self._transfers[new] = _Transfer(new, self._folder, decoder)
        return self._transfers[new]

    def _finish(self, transfer: _Transfer) -> None:
        size = transfer.layout.size
        with contextlib.closing(self._transfers.pop(transfer.layout)):
            if not transfer.is_intact():  # a later round starts afresh
                self._trouble = f"a file of {size:,} bytes came in full, but failed its check"
                return
            if isinstance(self._file, Path):
                with _outputs.Draft(self._file) as draft:
                    draft.file.writelines(transfer.chunks(0, size))
            else:
                self._file.writelines(transfer.chunks(0, size))
                self._file.flush()
        self.size = size
        self.close()
