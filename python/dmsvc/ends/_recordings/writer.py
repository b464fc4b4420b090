"""Streams samples, and an annotation for each packet, into a recording."""

import contextlib
import logging
import math
import os
import sys
import tempfile
from pathlib import Path
from typing import IO

import numpy as np

from ... import _outputs
from ..._native.link import Link
from . import archive, names, wav
from .metadata import Metadata
from .recording import Recording
from .samples import Datatype, Samples
from .sigmf_notes import Notes

log = logging.getLogger(__package__)

_ZEROS = 1 << 16


class Writer:
    """An open recording. All is checked before any of its files is touched.

    `samp_rate`, and every position and count, are in the recording's own samples. The link, whose
    rate may differ, lies `offset_hz` above the recording's centre. With `link_known` false, it is
    stored once a packet proves it. With `draft`, a recording that is there stays until `close`,
    and `discard` leaves all as it was.
    """

    def __init__(
        self,
        recording: Recording,
        samp_rate: float,
        link: Link,
        *,
        link_known: bool = True,
        offset_hz: float = 0.0,
        channels: int = 1,
        draft: bool = False,
    ) -> None:
        self.samples = 0
        self._recording = recording
        self._link_known = link_known
        self._clipped = 0
        self._discarding = False
        self._notes: Notes | None = None
        self._metadata = Metadata(
            _datatype(recording), samp_rate, recording.freq, channels, link, offset_hz
        )
        self._wav = wav.Header(self._metadata) if recording._wav() else None
        self._check()
        with contextlib.ExitStack() as self._open:
            self._drafts: list[_outputs.Draft] = []
            self._open.push(self._settle)
            draft |= recording._archive()
            if recording._sigmf():
                self._notes = Notes(self._metadata, self._scratch(), self._scratch())
            # The samples go first: if theirs is a FIFO, nothing is touched until it has a reader.
            self._files = [self._create(name, draft) for name in recording._files()[::-1]]
            self._data = self._scratch() if recording._archive() else self._files[0]
            if self._wav:
                self._data.write(self._wav.pack(None))
            elif recording._pair() and self._files[1].seekable():
                self._write_metadata(self._files[1])  # so that it is readable even after a kill
            self._open.callback(self._complete)
            self._open = self._open.pop_all()

    def check_room(self, samples: float) -> None:
        """Raises unless the disk has room for this many more samples."""
        size = samples * self._metadata.datatype.size * self._metadata.channels
        _outputs.check_room(self._recording._files()[-1], size)

    def write(self, samples: Samples) -> None:
        """Takes a vector, or an array of the shape (channels, samples)."""
        rows = np.atleast_2d(samples)
        if len(rows) != self._metadata.channels:
            raise ValueError(f"expected {self._metadata.channels} channels, not {len(rows)}")
        data, clipped = self._metadata.datatype.encode(rows.T.ravel())
        self._data.write(data)
        self.samples += rows.shape[1]
        self._clipped += clipped

    def write_zeros(self, count: int) -> None:
        for done in range(0, count, _ZEROS):
            self.write(np.zeros((self._metadata.channels, min(_ZEROS, count - done)), np.complex64))

    def flush(self) -> None:
        self._data.flush()

    def gap(self, global_index: int) -> None:
        """Samples were lost here: the next one is the radio's sample number `global_index`."""
        if self._notes:
            self._notes.capture(self.samples, {"core:global_index": max(global_index, 0)})

    def annotate(self, start: int, count: int, payload: bytes, **measured: float) -> None:
        """Notes a burst of `count` samples, where the format has a place for that."""
        if self._notes:
            self._link_known = True
            self._notes.annotate(start, count, payload, measured)

    def close(self) -> None:
        self._open.close()
        if self._clipped and not self._discarding:
            log.warning("%s: %d values were clipped to fit", self._recording, self._clipped)
        self._clipped = 0

    def discard(self) -> None:
        """Closes a draft, and leaves no trace of it."""
        self._discarding = True
        self.close()

    def _check(self) -> None:
        recording, metadata = self._recording, self._metadata
        if recording.freq is not None and not abs(recording.freq) <= 1e12:
            raise ValueError(f"freq must be at most 1e12 Hz, not {recording.freq}")
        if str(recording) == "-" and sys.stdout.isatty():
            raise ValueError("samples cannot go to a terminal: redirect standard output")
        if recording._sigmf() and metadata.datatype.packed:
            raise ValueError(f"SigMF has no datatype {metadata.datatype}")
        _outputs.check(writes=recording._files())
        if not (recording._sigmf() or self._wav):
            if metadata.channels > 1:
                raise ValueError(f"{recording}: only SigMF and WAV hold several channels")
            rate = names.parse(str(recording)).samp_rate
            if rate and not math.isclose(rate, metadata.samp_rate or 0, rel_tol=1e-6):
                message = "the name %s stands for %.12g samples/s, but it is written at %.12g"
                log.warning(message, recording, rate, metadata.samp_rate)

    def _create(self, name: _outputs.Name, draft: bool) -> IO[bytes]:
        if not draft:
            return self._open.enter_context(_outputs.open_stream(name))
        self._drafts.append(_outputs.Draft(name, early=True))
        return self._drafts[-1].file

    def _settle(self, kind: type[BaseException] | None, *details: object) -> None:
        with contextlib.ExitStack() as stack:
            for draft in self._drafts:
                stack.callback(draft.discard)
            if kind is None and not self._discarding:
                for draft in self._drafts:
                    draft.commit()

    def _scratch(self) -> IO[bytes]:
        """A nameless file beside the recording, since /tmp may be memory."""
        folder = Path(self._recording.path).parent
        return self._open.enter_context(tempfile.TemporaryFile(dir=folder))

    def _write_metadata(self, out: IO[bytes]) -> None:
        assert self._notes is not None
        if out.seekable():
            out.seek(0)  # it only ever grows
        self._notes.write(out, self._link_known)

    def _complete(self) -> None:
        if self._discarding:
            return
        if self._wav and self._data.seekable():
            size = self.samples * self._metadata.datatype.size * self._metadata.channels
            self._data.seek(0)
            self._data.write(self._wav.pack(size))
        elif self._recording._archive():
            with tempfile.TemporaryFile(dir=Path(self._recording.path).parent) as meta:
                self._write_metadata(meta)
                archive.write(
                    self._files[0], os.path.basename(self._recording.path), meta, self._data
                )
        elif self._notes:
            self._write_metadata(self._files[1])
        self._files[0].flush()


def _datatype(recording: Recording) -> Datatype:
    """The type to write. It must not belie an extension that is the name of a type."""
    given = recording._given_type()
    if recording._sigmf() or recording._wav():
        return given or Datatype.named("ci16" if recording._wav() else "cf32")
    stated = Datatype.find(Path(recording.path).suffix[1:])
    if given and stated and given != stated:
        raise ValueError(
            f"{recording}: datatype {given} was given, but the file's extension says {stated}"
        )
    return recording._raw_type()
