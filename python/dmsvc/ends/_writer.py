"""Streams samples, and an annotation for each packet, into a recording."""

import contextlib
import json
import logging
import math
import os
import shutil
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._native.link import Link
from ._metadata import global_object
from ._recording import Recording
from ._samples import Datatype, Samples

log = logging.getLogger(__package__)

_ZEROS = np.zeros(1 << 16, np.complex64)


class _Spool:
    """A JSON array that grows on disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def append(self, item: dict[str, Any]) -> None:
        separator = ",\n" if self._file.tell() else "\n"
        self._file.write(f"{separator}    {json.dumps(item)}".encode())

    def copy_to(self, out: IO[bytes]) -> None:
        self._file.seek(0)
        out.write(b"[")
        shutil.copyfileobj(self._file, out)
        out.write(b"\n  ]")


class Writer:
    """An open recording. With `link_known` false, the link is stored once a packet proves it."""

    def __init__(self, recording: Recording, link: Link, link_known: bool) -> None:
        self.samples = 0
        self._recording = recording
        self._link = link
        self._link_known = link_known
        self._clipped = 0
        self._pair = recording._pair()
        self._sigmf = bool(self._pair) or recording._archive()
        self._type = (
            Datatype.named(recording.datatype or "cf32") if self._sigmf else recording._raw_type()
        )
        if recording.freq is not None and not abs(recording.freq) <= 1e12:
            raise ValueError(f"freq must be at most 1e12 Hz, not {recording.freq}")
        with contextlib.ExitStack() as self._open:
            self._data = self._open_data()
            if self._sigmf:
                self._captures, self._annotations = _Spool(self._scratch()), _Spool(self._scratch())
                self._capture({})
            if self._pair:  # so that the samples are readable even after a kill
                self._save_pair(self._pair[0])
            if recording._archive():
                self._open.callback(self._save_archive)
            elif self._pair:
                self._open.callback(self._save_pair, self._pair[0])
            self._open = self._open.pop_all()

    def write(self, samples: Samples) -> None:
        data, clipped = self._type.encode(samples)
        self._data.write(data)
        self.samples += len(samples)
        self._clipped += clipped

    def write_zeros(self, count: int) -> None:
        for done in range(0, count, len(_ZEROS)):
            self.write(_ZEROS[: count - done])

    def flush(self) -> None:
        self._data.flush()

    def gap(self, global_index: int) -> None:
        """Samples were lost here: the next one is the radio's sample number `global_index`."""
        if self._sigmf:
            self._capture({"core:global_index": max(global_index, 0)})

    def annotate(self, start: int, payload: bytes, **measured: float) -> None:
        if not self._sigmf:
            return
        self._link_known = True
        self._annotations.append(
            {
                "core:sample_start": start,
                "core:sample_count": self._link.burst_len(len(payload)),
                "core:label": "dmsvc",
                "dmsvc:payload": payload.hex(),
            }
            | {f"dmsvc:{key}": value for key, value in measured.items() if math.isfinite(value)}
        )

    def close(self) -> None:
        self._open.close()
        if self._clipped:
            log.warning("%s: %d values were clipped to fit", self._recording, self._clipped)
            self._clipped = 0

    def _scratch(self) -> IO[bytes]:
        """A nameless file beside the recording, since /tmp may be memory."""
        folder = Path(self._recording.path).parent
        return self._open.enter_context(tempfile.TemporaryFile(dir=folder))

    def _open_data(self) -> IO[bytes]:
        if str(self._recording) == "-":
            if sys.stdout.isatty():
                raise ValueError("samples cannot go to a terminal: redirect standard output")
            return self._open.enter_context(os.fdopen(os.dup(sys.stdout.fileno()), "wb"))
        file = self._open.enter_context(self._recording._files()[-1].open("wb"))
        if not self._recording._archive():
            return file
        self._archive = file
        return self._scratch()

    def _capture(self, fields: dict[str, Any]) -> None:
        freq = {} if self._recording.freq is None else {"core:frequency": self._recording.freq}
        self._captures.append({"core:sample_start": self.samples} | freq | fields)

    def _write_metadata(self, out: IO[bytes]) -> None:
        top = global_object(self._type, self._link, self._link_known)
        out.write(json.dumps({"global": top}, indent=2).removesuffix("\n}").encode())
        for key, spool in ("captures", self._captures), ("annotations", self._annotations):
            out.write(f',\n  "{key}": '.encode())
            spool.copy_to(out)
        out.write(b"\n}\n")

    def _save_pair(self, meta: Path) -> None:
        with meta.open("wb") as out:
            self._write_metadata(out)

    def _save_archive(self) -> None:
        name = Path(self._recording.path).name
        cut = name.lower().rindex(".sigmf")
        stem, compression = name[:cut] or "recording", name[cut:].lower()[len(".sigmf.") :]
        with tempfile.TemporaryFile(dir=Path(self._recording.path).parent) as meta:
            self._write_metadata(meta)
            # The metadata goes first, so that an archive that is cut short can still be read.
            members = {
                f"{stem}/{stem}.sigmf-meta": meta,
                f"{stem}/{stem}.sigmf-data": self._data,
            }
            if compression == "zip":
                _write_zip(self._archive, members)
            else:
                _write_tar(self._archive, members, compression)


def _write_zip(out: IO[bytes], members: dict[str, IO[bytes]]) -> None:
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in members.items():
            file.seek(0)
            with archive.open(name, "w", force_zip64=True) as member:
                shutil.copyfileobj(file, member)


def _write_tar(out: IO[bytes], members: dict[str, IO[bytes]], compression: str) -> None:
    mode: Any = f"w:{compression}"
    with tarfile.open(fileobj=out, mode=mode, format=tarfile.PAX_FORMAT) as archive:
        for name, file in members.items():
            info = tarfile.TarInfo(name)
            info.size, info.mtime = file.seek(0, os.SEEK_END), int(time.time())
            file.seek(0)
            archive.addfile(info, file)
