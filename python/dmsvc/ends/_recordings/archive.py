"""SigMF archives: a pair of files in a tar, perhaps compressed, or in a zip."""

import contextlib
import os
import shutil
import tarfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .metadata import Contents
from .sigmf import PAIR, Document
from .source import DAMAGE, Source, open_file

ENDINGS = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MOST_MEMBERS = 10_000
# The size of each file in an archive, and what opens it.
_Members = dict[str, tuple[int, Callable[[], IO[bytes]]]]


def read(path: Path, stack: contextlib.ExitStack) -> Contents:
    file = stack.enter_context(open_file(path))
    try:
        members = _list_members(file, stack)
        if len(members) > _MOST_MEMBERS:
            raise ValueError(f"{path} holds more than the limit of {_MOST_MEMBERS:,} files")
        metas = [name for name in members if name.endswith(PAIR[0])]
        if len(metas) != 1:
            advice = "unpack it and name one" if metas else "unpack it and name the recording"
            raise ValueError(f"{path} holds {len(metas)} .sigmf-meta files: {advice}")
        document = Document(members[metas[0]][1](), str(path))
        meta = PurePosixPath(metas[0])
        names = (meta.parent / (document.dataset or ""), meta.with_suffix(PAIR[1]))
        found = next((members[str(name)] for name in names if str(name) in members), None)
        if found is None:
            raise ValueError(f"{path} holds metadata but no samples")
        return document.contents(Source(stack.enter_context(found[1]()), str(path)), found[0])
    except (*DAMAGE, RuntimeError, UnicodeError, OSError) as error:  # RuntimeError: a password
        raise ValueError(f"{path} is not a SigMF archive, or is damaged") from error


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
    with contextlib.suppress(*DAMAGE):  # what lies before a cut can still be read
        for info in tar:
            if info.isfile():
                add(info.name, info.size, tar.extractfile, info)
            if len(members) > _MOST_MEMBERS:
                break
    return members


def write(out: IO[bytes], name: str, meta: IO[bytes], data: IO[bytes]) -> None:
    """Packs the two files in the form that the archive's `name` ends in."""
    cut = name.lower().rindex(".sigmf")
    stem, compression = name[:cut] or "recording", name[cut:].lower()[len(".sigmf.") :]
    # The metadata goes first, so that an archive that is cut short can still be read.
    members = {f"{stem}/{stem}{PAIR[0]}": meta, f"{stem}/{stem}{PAIR[1]}": data}
    if compression == "zip":
        _write_zip(out, members)
    else:
        _write_tar(out, name, members, compression)


def _write_zip(out: IO[bytes], members: dict[str, IO[bytes]]) -> None:
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in members.items():
            file.seek(0)
            with archive.open(name, "w", force_zip64=True) as member:
                shutil.copyfileobj(file, member)


def _write_tar(out: IO[bytes], title: str, members: dict[str, IO[bytes]], compression: str) -> None:
    mode: Any = f"w:{compression}"
    with tarfile.open(title, mode, out, format=tarfile.PAX_FORMAT) as archive:
        for name, file in members.items():
            info = tarfile.TarInfo(name)
            info.size, info.mtime = file.seek(0, os.SEEK_END), int(time.time())
            file.seek(0)
            archive.addfile(info, file)
