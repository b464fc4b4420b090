"""SigMF archives: a pair of files in a tar, perhaps compressed, or in a zip."""

import bz2
import contextlib
import functools
import gzip
import logging
import lzma
import math
import os
import shutil
import tarfile
import time
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from .metadata import Contents
from .sigmf import PAIR, Document
from .source import DAMAGE, Source, open_file

log = logging.getLogger(__package__)

_ENDINGS = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma, b"BZh": bz2}
_MOST_DIRECTORY_BYTES = 1_000_000
_MOST_XZ_BYTES = 33 << 20  # the dictionary of xz -8, and the decoder


class _Member(NamedTuple):
    size: int
    open: Callable[[], Any]


class _Rationed:
    """A file that gives only so many bytes. tarfile and zipfile hold all of a directory."""

    def __init__(self, file: IO[bytes]) -> None:
        self.left: float = _MOST_DIRECTORY_BYTES
        self._file = file

    def read(self, count: int = -1) -> bytes:
        if self.left == math.inf:
            return self._file.read(count)
        data = self._file.read(count if 0 <= count <= self.left else int(self.left) + 1)
        self.left -= len(data)
        if self.left < 0:
            limit = _MOST_DIRECTORY_BYTES // 10**6
            raise _Unfit(f"its list of files is beyond the limit of {limit} MB")
        return data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)


class _Unfit(Exception):
    """An archive that may be sound, but cannot be streamed in little memory."""


def is_named(name: str) -> bool:
    return name.lower().endswith(_ENDINGS)


def read(name: str, stack: contextlib.ExitStack) -> Contents:
    file = stack.enter_context(open_file(name))
    if not (head := file.read(1024)):
        raise ValueError(f"{name} is empty")
    file.seek(0)
    try:
        is_zip = head.startswith(b"PK\x03\x04")
        rationed = _Rationed(file if is_zip else stack.enter_context(_expanded(file, head)))
        listed = _zip_members(rationed, stack) if is_zip else _tar_members(rationed, name, stack)
        rationed.left = math.inf
        # macOS adds a file that begins with ._ for each real one.
        members = {path: item for path, item in listed.items() if not path.name.startswith("._")}
        metas = [path for path in members if path.suffix.lower() == PAIR[0]]
        if len(metas) != 1:
            advice = "unpack it and name one" if metas else "unpack it and name the recording"
            raise ValueError(f"{name} holds {len(metas)} .sigmf-meta files: {advice}")
        document = Document(members[metas[0]].open(), name, stack)
        data = members.get(metas[0].parent / document.dataset) if document.dataset else None
        for path, member in members.items():
            if path.suffix.lower() == PAIR[1] and path.with_suffix(metas[0].suffix) == metas[0]:
                data = data or member
        if data is None:
            raise ValueError(f"{name} holds metadata but no samples")
        return document.contents(Source(stack.enter_context(data.open()), name), data.size)
    except _Unfit as error:
        raise ValueError(f"{name}: {error}. Unpack it, and name the recording") from error
    except (*DAMAGE, RuntimeError, UnicodeError, OSError) as error:  # RuntimeError: a password
        raise ValueError(f"{name} is not a SigMF archive, or is damaged") from error


def _expanded(file: IO[bytes], head: bytes) -> IO[bytes]:
    module = next((m for mark, m in _COMPRESSIONS.items() if head.startswith(mark)), None)
    if module is None or head[257:262] == b"ustar":  # a plain tar begins with a file's name
        return file
    expanded = module.open(file)
    if module is lzma and _has_large_dictionary(head):
        with contextlib.suppress(*DAMAGE):  # a dictionary takes memory only as it fills
            if expanded.seek(_MOST_XZ_BYTES) == _MOST_XZ_BYTES:
                raise _Unfit("its dictionary is beyond the limit of 32 MB")
        expanded.seek(0)
    return expanded


def _has_large_dictionary(head: bytes) -> bool:
    try:
        lzma.LZMADecompressor(memlimit=_MOST_XZ_BYTES).decompress(head, 1)
    except lzma.LZMAError as error:
        return "limit" in str(error)
    return False


def _zip_members(file: Any, stack: contextlib.ExitStack) -> dict[PurePosixPath, _Member]:
    archive = stack.enter_context(zipfile.ZipFile(file))

    def open_member(entry: zipfile.ZipInfo) -> IO[bytes]:
        # With the other methods, zipfile expands whatever it has read in one piece.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _Unfit("it is compressed by another method than Deflate")
        return archive.open(entry)

    return {
        PurePosixPath(entry.filename.replace("\\", "/")): _Member(
            entry.file_size, functools.partial(open_member, entry)
        )
        for entry in archive.infolist()
        if not entry.filename.endswith(("/", "\\"))
    }


def _tar_members(file: Any, name: str, stack: contextlib.ExitStack) -> dict[PurePosixPath, _Member]:
    archive = stack.enter_context(tarfile.TarFile(fileobj=file))
    members = {}
    try:
        for info in archive:
            info.pax_headers = {}  # each member would keep its own copy of the global ones
            if info.isfile():
                opener = functools.partial(archive.extractfile, info)
                members[PurePosixPath(info.name)] = _Member(info.size, opener)
        file.seek(0, os.SEEK_END)  # a compression has its checksum last
    except (gzip.BadGzipFile, lzma.LZMAError) as error:
        log.warning("%s is damaged (%s): samples may be wrong", name, error)
    except DAMAGE:
        pass  # what lies before a cut can still be read, and the reader tells of the cut
    return members


def write(out: IO[bytes], name: str, meta: IO[bytes], data: IO[bytes]) -> None:
    """Packs the two files in the form that the archive's `name` ends in."""
    cut = name.lower().rindex(".sigmf")
    stem, compression = name[:cut] or "recording", name[cut:].lower()[len(".sigmf.") :]
    # The metadata goes first, so that an archive that is cut short can still be read.
    members = {f"{stem}/{stem}{PAIR[0]}": meta, f"{stem}/{stem}{PAIR[1]}": data}
    if compression == "zip":
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as zipped:
            for path, file in members.items():
                file.seek(0)
                with zipped.open(path, "w", force_zip64=True) as member:
                    shutil.copyfileobj(file, member)
        return
    mode: Any = f"w:{compression}"
    with tarfile.open(name, mode, out, format=tarfile.PAX_FORMAT) as archive:
        for path, file in members.items():
            info = tarfile.TarInfo(path)
            info.size, info.mtime = file.seek(0, os.SEEK_END), int(time.time())
            file.seek(0)
            archive.addfile(info, file)
