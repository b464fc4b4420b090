"""Streams the samples of a recording."""

import contextlib
import errno
import gzip
import logging
import lzma
import math
import select
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Self

import numpy as np

from ._metadata import Metadata, parse
from ._samples import Datatype, Samples

log = logging.getLogger(__package__)

_CHUNK_BYTES = 1 << 18
_DAMAGE = (
    EOFError,
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zlib.error,
)
# The size of each file in an archive, and what opens it.
_Members = dict[str, tuple[int, Callable[[], IO[bytes]]]]


class Reader(contextlib.AbstractContextManager):
    """An open recording. A raw file is opened only by `chunks`, since it may be a pipe."""

    def __init__(self, name: str, metadata: Metadata, size: float = math.inf) -> None:
        self.name = name
        self.metadata = metadata
        self._left = size - metadata.trailing_bytes
        self._data: IO[bytes] | None = None
        self._may_block = False
        self._open = contextlib.ExitStack()

    @classmethod
    def raw(cls, name: str, datatype: Datatype) -> Self:
        return cls(name, Metadata(datatype))

    @classmethod
    def pair(cls, meta: Path, data: Path) -> Self:
        if data.exists() and not meta.exists():
            advice = "No such file. Give a datatype to read the samples without their metadata"
            raise FileNotFoundError(errno.ENOENT, advice, str(meta))
        with meta.open("rb") as file:
            metadata = parse(file, str(meta))
        if metadata.dataset and (meta.parent / metadata.dataset).is_file():
            data = meta.parent / metadata.dataset
        elif metadata.dataset and not data.exists():
            raise ValueError(f"{meta}: its core:dataset, {metadata.dataset!r}, is not beside it")
        return cls(str(data), metadata, data.stat().st_size)

    @classmethod
    def archive(cls, path: Path) -> Self:
        with contextlib.ExitStack() as stack:
            try:
                members = _list_members(stack.enter_context(path.open("rb")), stack)
                metas = [name for name in members if name.endswith(".sigmf-meta")]
                if len(metas) != 1:
                    advice = ": unpack it and name one" if metas else ""
                    raise ValueError(f"{path} holds {len(metas)} .sigmf-meta files{advice}")
                metadata = parse(members[metas[0]][1](), str(path))
                meta = PurePosixPath(metas[0])
                names = (meta.parent / (metadata.dataset or ""), meta.with_suffix(".sigmf-data"))
                found = next((members[str(name)] for name in names if str(name) in members), None)
                if found is None:
                    raise ValueError(f"{path} holds metadata but no samples")
                reader = cls(str(path), metadata, found[0])
                reader._data = stack.enter_context(found[1]())
            except _DAMAGE as error:
                raise ValueError(f"{path} is not a SigMF archive, or is damaged") from error
            reader._open = stack.pop_all()
            return reader

    def close(self) -> None:
        self._open.close()

    def __exit__(self, *error: object) -> None:
        self.close()

    def chunks(self) -> Iterator[Samples | None]:
        """The samples, with None at each gap. A silent pipe gives an empty chunk now and then."""
        if self._data is None:
            stdin = self.name == "-"
            file = open(sys.stdin.fileno() if stdin else self.name, "rb", 0, closefd=not stdin)  # noqa: SIM115
            self._data = self._open.enter_context(file)
            self._may_block = not file.seekable()
        if self.metadata.channels > 1:
            log.warning("%s has %d channels: reading the first", self.name, self.metadata.channels)
        frame = self.metadata.datatype.size * self.metadata.channels
        position = 0
        for capture in self.metadata.captures:
            yield from self._decode((capture.start - position) * frame, frame)
            position = capture.start
            for _ in self._read(capture.header_bytes):
                pass
            if capture.after_gap and self._left > 0:
                yield None
        yield from self._decode(math.inf, frame)

    def _decode(self, size: float, frame: int) -> Iterator[Samples]:
        rest = b""
        for piece in self._read(size):
            data = rest + piece
            whole = len(data) - len(data) % frame
            rest = data[whole:]
            samples = self.metadata.datatype.decode(data[:whole])
            yield np.ascontiguousarray(samples[:: self.metadata.channels])
        if rest:
            log.warning(
                "%s ends %d bytes into a sample: it was cut, or is not %s",
                *(self.name, len(rest), self.metadata.datatype),
            )

    def _read(self, size: float) -> Iterator[bytes]:
        assert self._data is not None
        read = getattr(self._data, "read1", self._data.read)
        while (wanted := int(min(size, self._left, _CHUNK_BYTES))) > 0:
            if self._may_block and not select.select([self._data], [], [], 0.1)[0]:
                yield b""
                continue
            try:
                piece = read(wanted)
            except _DAMAGE as error:
                log.warning("%s is cut or damaged (%s): the rest is lost", self.name, error)
                piece = b""
            size -= len(piece)
            self._left = self._left - len(piece) if piece else 0
            yield piece


def _list_members(file: IO[bytes], stack: contextlib.ExitStack) -> _Members:
    members: _Members = {}

    def add(name: str, size: int, opener: Callable[..., IO[bytes] | None], item: object) -> None:
        def open_member() -> IO[bytes]:
            member = opener(item)
            assert member is not None  # only regular files are added
            return member

        path = PurePosixPath(name)
        if not path.name.startswith("._"):  # macOS adds one of these for each file
            members[str(path)] = (size, open_member)

    is_zip = file.read(4) == b"PK\x03\x04"
    file.seek(0)
    if is_zip:
        zipped = stack.enter_context(zipfile.ZipFile(file))
        for entry in zipped.infolist():
            add(entry.filename, entry.file_size, zipped.open, entry)
        return members
    tar = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
    with contextlib.suppress(*_DAMAGE):  # what lies before a cut can still be read
        for info in tar:
            if info.isfile():
                add(info.name, info.size, tar.extractfile, info)
    return members
