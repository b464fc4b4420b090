"""Streams the samples of a recording."""

import contextlib
import logging
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .metadata import Metadata, Segment
from .samples import Samples
from .source import Source

if TYPE_CHECKING:
    from .recording import Recording

log = logging.getLogger(__package__)


class Reader(contextlib.AbstractContextManager):
    """An open recording, whose `chunks` can be read once.

    `segments` says where in `source` the samples lie. Between two segments it may itself take
    headers out of the source.
    """

    recording: "Recording"
    """How it was named, with what was given for it."""

    def __init__(self, source: Source, metadata: Metadata, segments: Iterable[Segment]) -> None:
        self.name = source.name
        self.metadata = metadata
        self.files: list[str | os.PathLike[str]] = []
        """All that the recording consists of, for the check of outputs."""
        self.cut = False
        """Whether the file is known to have ended early. `chunks` sets it at its end."""
        self.resources = contextlib.ExitStack()
        self._source = source
        self._segments = segments

    def close(self) -> None:
        self.resources.close()

    def __exit__(self, *error: object) -> None:
        self.close()

    def chunks(self, channels: Sequence[int] | None = None) -> Iterator[Samples | None]:
        """The samples, with None at each gap. A silent pipe gives an empty chunk now and then.

        With `channels`, a chunk has the shape (channels, samples). Without, it is a vector of the
        first channel. A channel that the recording lacks is refused at once.
        """
        count = self.metadata.channels
        if channels is None:
            if count > 1:
                log.warning("%s has %d channels: reading the first", self.name, count)
            return self._chunks(0)
        if not channels or not all(0 <= channel < count for channel in channels):
            has = "only channel 0" if count == 1 else f"channels 0 to {count - 1}"
            raise ValueError(f"{self.name} has {has}, not {','.join(map(str, channels)) or 'none'}")
        return self._chunks(list(channels))

    def _chunks(self, chosen: int | list[int]) -> Iterator[Samples | None]:
        datatype, channels = self.metadata.datatype, self.metadata.channels
        frame = datatype.size * channels
        rest, total, short = b"", 0, False

        def decode(data: bytes) -> Samples:
            return np.ascontiguousarray(datatype.decode(data).reshape(-1, channels).T[chosen])

        for segment in self._segments:
            if segment.after_gap and self._source.peek(1):
                yield None
            if segment.size == 0:
                yield decode(b"")
            start = total
            for piece in self._source.pieces(segment.size):
                total += len(piece)
                data = rest + piece
                whole = len(data) - len(data) % frame
                rest = data[whole:]
                yield decode(data[:whole])
            if short := total - start < segment.size < math.inf:
                break
        short = short or total // frame < self.metadata.least_samples
        self.cut = bool(short or rest or self._source.damaged)
        if rest:
            message = "%s ends %d bytes into a sample: it was cut, or is not %s"
            log.warning(message, self.name, len(rest), datatype)
        elif short and not self._source.damaged:
            message = "%s was cut: it ends after %d samples, and its %s promises more"
            log.warning(message, self.name, total // frame, self.metadata.header)
