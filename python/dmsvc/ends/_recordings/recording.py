"""Names a file of samples, and streams it."""

import contextlib
import logging
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._capture import Capture
from . import formats, names, sigmf
from .metadata import Contents, RecordingInfo
from .samples import Datatype, Samples

log = logging.getLogger(__package__)


@dataclass(frozen=True)
class Recording:
    """A SigMF pair or archive, a WAV, File Meta Sink, SDRangel or raw file, or "-" for a pipe.

    `datatype` is cf32, ci16, ci8, cu8 or another complex SigMF type. Raw samples need it unless
    their file's name tells. Without it, SigMF is written as cf32 and WAV as ci16.

    `freq` is the link's centre. The recording's own lies `lo_offset` above it, or where its header
    says. `samp_rate` is the recording's own rate, where that is not the link's.
    """

    path: str | os.PathLike[str]
    datatype: str | None = None
    freq: float | None = None
    samp_rate: float | None = None
    lo_offset: float | None = None

    def __post_init__(self) -> None:
        if self.samp_rate is not None and not 0 < self.samp_rate < math.inf:
            raise ValueError(f"the recording's rate must be above 0, not {self.samp_rate}")
        for name, value in ("freq", self.freq), ("lo_offset", self.lo_offset):
            if value is not None and not abs(value) <= 1e12:
                raise ValueError(f"{name} must be at most 1e12 Hz, not {value}")

    def __str__(self) -> str:
        return os.fspath(self.path)

    def info(self) -> RecordingInfo:
        """What an existing recording says about itself. A pipe is not read for this."""
        if self._is_pipe() and not formats.is_sigmf(str(self)):
            metadata = formats.raw_metadata(str(self), self._given_type())
            names.complete(metadata, str(self), guess=True)
            return metadata.info()
        with self.open() as reader:
            return reader.info()

    def files(self) -> list[str | os.PathLike[str]]:
        """Those that writing it makes, with the samples last."""
        return list(sigmf.pair_of(str(self)) or [str(self)])

    def open(self, wait: bool = True) -> "RecordingReader":
        """For a look at it before a `Receiver` takes it over, which also works for a pipe.

        Without `wait`, a pipe whose sample type is known is taken for raw samples at once.
        """
        with contextlib.ExitStack() as stack:
            contents = formats.read(str(self), self._given_type(), stack, wait)
            return RecordingReader(self, contents, stack.pop_all())

    def _is_pipe(self) -> bool:
        return formats.is_piped(str(self))

    def _given_type(self) -> Datatype | None:
        return Datatype.named(self.datatype) if self.datatype else None


class RecordingReader(contextlib.AbstractContextManager):
    """An open recording, which a `Receiver` can read once. `Recording.open` makes it."""

    def __init__(self, recording: Recording, found: Contents, stack: contextlib.ExitStack) -> None:
        self.recording = recording
        """How it was named, with what was given for it."""
        self.name = found.source.name
        self.metadata = found.metadata
        self.files = [*found.files, *recording.files()]
        """All that the recording consists of, for the check of outputs."""
        self.cut = False
        """Whether the file is known to have ended early. It is set when all has been read."""
        self._resources = stack
        self._source = found.source
        self._layout = found.layout

    def info(self) -> RecordingInfo:
        """What it says about itself, without what a receiver's options have overridden."""
        return self.metadata.info()

    def describe(self) -> str:
        """What was taken from its header or its name, in words. Empty if that tells nothing new."""
        found = self.metadata
        extension = os.path.splitext(self.name)[1][1:].lower()
        spelt_out = (
            found.from_name == {"datatype"} and str(found.datatype).split("_")[0] == extension
        )
        as_sent = found.link is not None and found.freq is None
        return "" if spelt_out or as_sent else found.describe()

    def close(self) -> None:
        self._resources.close()

    def __exit__(self, *error: object) -> None:
        self.close()

    def read(self, channels: Sequence[int]) -> Iterator[Samples | Capture]:
        """Each capture, and after it its samples in arrays of the shape (channels, count).

        A silent pipe gives an empty array now and then. A channel that the recording lacks is
        refused at once.
        """
        count = self.metadata.channels
        if not channels or not all(0 <= channel < count for channel in channels):
            has = "only channel 0" if count == 1 else f"channels 0 to {count - 1}"
            raise ValueError(f"{self.name} has {has}, not {','.join(map(str, channels)) or 'none'}")
        return self._read(list(channels))

    def _read(self, chosen: list[int]) -> Iterator[Samples | Capture]:
        source, datatype, channels = self._source, self.metadata.datatype, self.metadata.channels
        frame = datatype.size * channels
        rest, total, short = b"", 0, False

        def decode(data: bytes) -> Samples:
            return np.ascontiguousarray(datatype.decode(data).reshape(-1, channels).T[chosen])

        yield self.metadata.first
        freq = self.metadata.freq
        for item in self._layout:
            if isinstance(item, Capture):
                yield from (decode(b"") for _ in source.wait(1))
                freq = item.freq or freq  # one that states no centre has not been retuned
                if source.peek(1):
                    yield replace(item, sample_index=total // frame, freq=freq)
                continue
            if item == 0:
                yield decode(b"")
            start = total
            for piece in source.pieces(item):
                total += len(piece)
                data = rest + piece
                whole = len(data) - len(data) % frame
                rest = data[whole:]
                yield decode(data[:whole])
            if short := total - start < item < math.inf:
                break
        short = short or total // frame < self.metadata.least_samples
        self.cut = bool(short or rest or source.damaged)
        if rest:
            message = "%s ends %d bytes into a sample: it was cut, or is not %s"
            log.warning(message, self.name, len(rest), datatype)
        elif short and not source.damaged:
            message = "%s was cut: it ends after %d samples, and its %s promises more"
            log.warning(message, self.name, total // frame, self.metadata.header)


def as_recording(name: "Recording | str | os.PathLike[str]") -> Recording:
    return name if isinstance(name, Recording) else Recording(name)
