"""Streams samples, and an annotation for each packet, into a recording."""

import contextlib
import logging
import math
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ... import _outputs
from ..._native.link import Link
from .._capture import Capture
from . import archive, formats, names, sdriq, sigmf, wav
from .metadata import Metadata
from .recording import Recording
from .samples import Datatype, Samples
from .sigmf_notes import Notes

log = logging.getLogger(__package__)

_ZEROS = 1 << 16


class Writer:
    """An open recording. All is checked before any of its files is touched.

    `samp_rate`, and every position and count, are in the recording's own samples. The link, whose
    rate may differ, lies `offset_hz` above the first capture's centre, and stays at `link_freq` if
    that is given. With `link_known` false, it is stored once a packet proves it. With `draft`, a
    recording that is there stays until `close`, and `discard` leaves all as it was.
    """

    def __init__(
        self,
        recording: Recording,
        samp_rate: float,
        link: Link,
        *,
        link_known: bool = True,
        offset_hz: float = 0.0,
        link_freq: float | None = None,
        guessed: frozenset[str] = frozenset(),
        channels: int = 1,
        draft: bool = False,
    ) -> None:
        self.samples = 0
        self._name = name = str(recording)
        self._names = recording.files()
        self._link_known = link_known
        self._link_freq = link_freq
        self._clipped = 0
        self._flattened = 0  # retunes and gaps that the format has no place for
        self._discarding = False
        self._metadata = Metadata(
            *(_datatype(recording), samp_rate, Capture(freq=recording.freq), channels),
            link=link,
            offset_hz=offset_hz,
            guessed=guessed,
        )
        self._latest: Capture | None = None
        self._pending: Capture | None = self._metadata.first  # until it has a sample
        self._notes: Notes | None = None
        self._wav = wav.Header(self._metadata) if wav.is_named(name) else None
        self._check()
        with contextlib.ExitStack() as self._open:
            self._drafts: list[_outputs.Draft] = []
            self._open.push(self._settle)
            draft |= archive.is_named(name)
            if formats.is_sigmf(name):
                self._notes = Notes(self._metadata, self._scratch(), self._scratch())
            # The samples go first: if theirs is a FIFO, nothing is touched until it has a reader.
            self._files = [self._create(name, draft) for name in self._names[::-1]]
            self._data = self._scratch() if archive.is_named(name) else self._files[0]
            self._keep_readable()
            self._open.callback(self._complete)
            self._open = self._open.pop_all()

    def check_room(self, samples: float) -> None:
        """Raises unless the disk has room for this many more samples."""
        size = samples * self._metadata.datatype.size * self._metadata.channels
        _outputs.check_room(self._names[-1], size)

    def write(self, samples: Samples) -> None:
        """Takes a vector, or an array of the shape (channels, samples)."""
        rows = np.atleast_2d(samples)
        if len(rows) != self._metadata.channels:
            raise ValueError(f"expected {self._metadata.channels} channels, not {len(rows)}")
        data, clipped = self._metadata.datatype.encode(rows.T.ravel())
        if self._pending and data:
            self._begin(self._pending)
        self._data.write(data)
        self.samples += rows.shape[1]
        self._clipped += clipped

    def write_zeros(self, count: int) -> None:
        for done in range(0, count, _ZEROS):
            self.write(np.zeros((self._metadata.channels, min(_ZEROS, count - done)), np.complex64))

    def flush(self) -> None:
        self._data.flush()

    def capture(self, capture: Capture) -> None:
        """The next sample begins a capture. Before the first sample, it describes the start."""
        if before := self._pending:  # which has no samples, so the two are one
            lost = None if None in (before.lost, capture.lost) else before.lost + capture.lost  # type: ignore[operator]
            capture = replace(capture, lost=lost, freq=capture.freq or before.freq)
        self._pending = replace(capture, sample_index=self.samples)

    def annotate(self, start: int, count: int, payload: bytes, **measured: float) -> None:
        """Notes a burst of `count` samples, as far as they are written, if the format has notes."""
        if self._notes:
            self._link_known = True
            self._notes.annotate(start, min(count, self.samples - start), payload, measured)

    def close(self) -> None:
        self._open.close()
        if self._clipped:
            log.warning("%s: %d values were clipped to fit", self._name, self._clipped)
        if self._flattened:
            message = "%s does not show the retunes and gaps (%d): only SigMF keeps them"
            log.warning(message, self._name, self._flattened)
        self._clipped = self._flattened = 0

    def discard(self) -> None:
        """Closes a draft, and leaves no trace of it."""
        self._discarding = True
        self._open.close()
        self._clipped = self._flattened = 0

    def _check(self) -> None:
        name, metadata = self._name, self._metadata
        if name == "-" and sys.stdout.isatty():
            raise ValueError("samples cannot go to a terminal: redirect standard output")
        if formats.is_sigmf(name) and metadata.datatype.packed:
            raise ValueError(f"SigMF has no datatype {metadata.datatype}")
        _outputs.check(writes=self._names)
        if formats.is_sigmf(name) or self._wav:
            return
        if metadata.channels > 1:
            raise ValueError(f"{name}: only SigMF and WAV hold several channels")
        named = names.parse(name)
        for field, unit in ("samp_rate", "samples/s"), ("freq", "Hz"):
            stated, true = getattr(named, field), getattr(metadata, field)
            if stated and true and not math.isclose(stated, true, rel_tol=1e-6):
                message = "the name %s stands for %.12g %s, but it is written at %.12g"
                log.warning(message, name, stated, unit, true)

    def _begin(self, capture: Capture) -> None:
        before, self._latest, self._pending = self._latest, capture, None
        retuned = before is not None and capture.freq != before.freq
        if retuned:
            self._metadata.link_freq = self._link_freq
        if self._notes:
            self._notes.capture(capture)
        elif before and (retuned or capture.lost != 0):
            self._flattened += 1
        if before is None:
            self._keep_readable()
            if self._wav:
                self._wav.describe(capture)
                self._data.write(self._wav.pack(None))

    def _keep_readable(self) -> None:
        """Writes the metadata of a pair as it is so far, in case that the process is killed."""
        if len(self._files) == len(sigmf.PAIR) and self._files[1].seekable():
            self._write_metadata(self._files[1])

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
        folder = Path(self._name).parent
        return self._open.enter_context(tempfile.TemporaryFile(dir=folder))

    def _write_metadata(self, out: IO[bytes]) -> None:
        assert self._notes is not None
        if out.seekable():
            out.seek(0)  # it only ever grows
        self._notes.write(out, self._link_known)

    def _complete(self) -> None:
        if self._discarding:
            return
        if self._pending and self._latest is None:
            self._begin(self._pending)
        if self._wav and self._data.seekable():
            size = self.samples * self._metadata.datatype.size * self._metadata.channels
            self._data.seek(0)
            self._data.write(self._wav.pack(size))
        elif archive.is_named(self._name):
            with tempfile.TemporaryFile(dir=Path(self._name).parent) as meta:
                self._write_metadata(meta)
                archive.write(self._files[0], os.path.basename(self._name), meta, self._data)
        elif self._notes:
            self._write_metadata(self._files[1])
        self._files[0].flush()


def _datatype(recording: Recording) -> Datatype:
    """The type to write. It must not belie the name's extension."""
    name, given = str(recording), recording._given_type()
    if formats.is_sigmf(name) or wav.is_named(name):
        return given or Datatype.named("ci16" if wav.is_named(name) else "cf32")
    suffix = Path(name).suffix.lower()
    if suffix in (sdriq.SUFFIX, sigmf.COLLECTION):
        raise ValueError(f"{name}: a {suffix} file cannot be written. Name a .sigmf or .wav file")
    stated = Datatype.find(suffix[1:])
    if given and stated and given != stated:
        raise ValueError(
            f"{name}: datatype {given} was given, but the file's extension says {stated}"
        )
    return formats.raw_metadata(name, given, "writing").datatype
