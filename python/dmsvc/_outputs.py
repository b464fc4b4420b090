"""The one rule for all that is written.

Everything is checked before anything is opened for writing. No output is an input or another
output, by any name or link. What is refused changes no file.

So a command first calls `check` with all its files. Then it opens each output: with `open_stream`
if it is to grow under its own name, or as a `Draft` if it must be whole or not be there.
"""

import contextlib
import errno
import logging
import os
import secrets
import select
import shutil
import stat
import sys
import tempfile
import weakref
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import IO

log = logging.getLogger(__package__)

Name = str | os.PathLike[str]
STANDARD = "-"  # as a str; Path("-") is a file

_streams: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()


def check(reads: Iterable[Name | None] = (), writes: Iterable[Name | None] = ()) -> None:
    """Raises unless each of `writes` can be written, and is no other file named here.

    None is skipped, and "-" is standard input or output. A file that is read and then saved again
    belongs in `writes` alone.
    """
    inputs = {_identity(name, 0): name for name in reads if name is not None}
    outputs: dict[Hashable, Name] = {}
    for name in writes:
        if name is None:
            continue
        if name != STANDARD:
            _check_writable(name)
        if (identity := _identity(name, 1)) is None:
            continue
        shown = _shown(name, "output")
        if identity in inputs:
            other = _shown(inputs[identity], "input")
            alias = "" if other == shown else f", as {other}"
            raise ValueError(f"{shown} is being read{alias}, and this would overwrite it")
        if identity in outputs:
            other = _shown(outputs[identity], "output")
            alias = "" if other == shown else f", once as {other}"
            raise ValueError(f"{shown} would be written twice{alias}: name different files")
        outputs[identity] = name


def check_room(name: Name, size: float) -> None:
    """Raises unless the disk that holds `name` has room for `size` more bytes."""
    if name != STANDARD and not is_stream(name):
        disk = shutil.disk_usage(real(name).parent)
        if disk.total and size > disk.free:  # some network file systems state no size
            raise ValueError(
                f"{name} would take {size / 1e9:,.1f} GB, "
                f"and its disk has {disk.free / 1e9:,.1f} GB free"
            )


def real(name: Name) -> Path:
    """The file that the name leads to, through any symbolic links. It need not exist."""
    return Path(os.path.realpath(name))


def _shown(name: Name, direction: str) -> str:
    return f"standard {direction}" if name == STANDARD else os.fspath(name)


def _identity(name: Name, standard: int) -> Hashable:
    """What all names of a file share. None for terminals and the like, which may be shared."""
    try:
        status = os.fstat(standard) if name == STANDARD else os.stat(name)
    except OSError:
        if name == STANDARD or (path := real(name)) == path.parent:
            return None
        return _identity(path.parent, standard), path.name
    if stat.S_ISCHR(status.st_mode) or stat.S_ISSOCK(status.st_mode):
        return None
    return status.st_dev, status.st_ino


def is_stream(name: Name) -> bool:
    """Whether it is a pipe or a device, which is written and never replaced."""
    return os.path.exists(name) and not os.path.isfile(name)


def _check_writable(name: Name) -> None:
    text = os.fspath(name)
    if not text:
        raise ValueError("the name of an output is empty")
    if os.path.isdir(name) or text.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), text)
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        # realpath would take "missing/../x" for "x", which the system does not.
        for folder in (Path(name).parent, real(name).parent):
            if not folder.is_dir():
                message = f"cannot write {text}: there is no folder {folder}"
                raise FileNotFoundError(message) from None
        try:
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise OSError(error.errno, error.strerror, text) from None
    else:
        if stat.S_ISSOCK(mode) or not os.access(name, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), text)


def open_stream(name: Name) -> IO[bytes]:
    """Empties the file and opens it. For a FIFO, that waits until it has a reader."""
    file = os.fdopen(os.dup(sys.stdout.fileno()), "wb") if name == STANDARD else open(name, "wb")  # noqa: SIM115
    return watched(file)


def watched(file: IO[bytes]) -> IO[bytes]:
    """Makes a file that was opened elsewhere known to `abandon_full_pipes`."""
    _streams.add(file)
    return file


def abandon_full_pipes() -> bool:
    """Discards what is yet to go into pipes that nobody empties. True if there was one."""
    found = False
    for file in list(_streams):
        if not file.closed and not select.select([], [file], [], 0)[1]:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), file.fileno())
            log.warning("an output is not being read: the rest of it is dropped")
            found = True
    return found


class Draft(contextlib.AbstractContextManager):
    """Writes `file`, which takes the place of `name` only on `commit`.

    A ``with`` block commits unless it raises. With `early`, the draft has its name from the start
    where that destroys nothing. A pipe or a device is simply written.
    """

    def __init__(self, name: Name, early: bool = False) -> None:
        self._target = real(name)
        self._path: Path | None = None
        self._was_empty = False
        if name == STANDARD or is_stream(name) or _is_standard_output(name):
            self.file = open_stream(name)
            return
        exists = self._target.exists()
        if early and not (exists and self._target.stat().st_size):
            self._path, self._was_empty = self._target, exists
            self.file = self._path.open("wb")
            return
        self._path = self._target.with_name(f".dmsvc-{secrets.token_hex(6)}.part")
        if exists and not os.access(self._target.parent, os.W_OK):
            self._path = Path(tempfile.gettempdir(), self._path.name)
        try:
            self.file = self._path.open("xb")
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(name)) from None
        if exists:
            with contextlib.suppress(OSError):  # FAT has no modes
                shutil.copymode(self._target, self._path)

    def commit(self) -> None:
        """A kill leaves either the old file or the new, wherever the system allows a rename."""
        try:
            if self._path not in (None, self._target):
                self.file.flush()
                os.fsync(self.file.fileno())
            self.file.close()
            if self._path and self._path != self._target:
                _move(self._path, self._target)
            self._path = None
        finally:
            self.discard()

    def discard(self) -> None:
        """Leaves all as it was before. After `commit` it does nothing."""
        with contextlib.suppress(OSError):
            self.file.close()
        if self._path and self._was_empty:
            os.truncate(self._path, 0)
        elif self._path:
            self._path.unlink(missing_ok=True)
        self._path = None

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is None:
            self.commit()
        else:
            self.discard()


def _move(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:  # the target is mounted on its own, or its folder is locked
        if error.errno not in (errno.EBUSY, errno.EXDEV, errno.EACCES, errno.EPERM):
            raise
        shutil.copyfile(source, target)
        source.unlink()


def _is_standard_output(name: Name) -> bool:
    """As /dev/stdout is. Its file must stay the one that the shell has opened."""
    return os.path.exists(name) and _identity(name, 1) == _identity(STANDARD, 1)
