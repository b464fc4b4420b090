"""Names a file of samples, finds out its format, and streams it."""

import contextlib
import errno
import logging
import math
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import archive, containers, file_meta, names, sigmf, wav
from .metadata import Contents, Metadata, RecordingInfo, Segment
from .samples import Datatype, Samples
from .source import Source, is_pipe

log = logging.getLogger(__package__)

_WAV = (".wav", ".rf64")


@dataclass(frozen=True)
class Recording:
    """A SigMF pair or archive, a WAV, File Meta Sink or raw file, or a standard stream ("-").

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
        if self._is_pipe() and not self._sigmf():
            return self._with_name(self._raw_metadata()).info()
        with self._open() as reader:
            return reader.metadata.info()

    def _archive(self) -> bool:
        return str(self).lower().endswith(archive.ENDINGS)

    def _pair(self) -> tuple[Path, Path] | None:
        return sigmf.pair_of(Path(self.path))

    def _sigmf(self) -> bool:
        return self._archive() or bool(self._pair())

    def _wav(self) -> bool:
        return str(self).lower().endswith(_WAV)

    def _is_pipe(self) -> bool:
        return str(self) == "-" or (os.path.exists(self.path) and is_pipe(str(self)))

    def _files(self) -> list[str | os.PathLike[str]]:
        """The files that writing it makes, with the samples last."""
        return list(self._pair() or [str(self)])

    def _given_type(self) -> Datatype | None:
        return Datatype.named(self.datatype) if self.datatype else None

    def _raw_type(self) -> Datatype:
        if str(self) != "-" and Path(self.path).is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(self))
        found = self._given_type() or names.parse(str(self)).datatype
        if found is None:
            raise ValueError(
                f"{self}: the name does not tell the sample type. Give a datatype (cf32, ci16, "
                "ci8 or cu8), or a name that ends in one of those, .wav, .sigmf or .sigmf-meta"
            )
        return found

    def _raw_metadata(self) -> Metadata:
        datatype, named = self._raw_type(), names.parse(str(self)).datatype
        if named and named != datatype:
            log.warning("%s: reading %s as given, though the name says %s", self, datatype, named)
        return Metadata(datatype, from_name=frozenset([] if self.datatype else ["datatype"]))

    def _with_name(self, metadata: Metadata) -> Metadata:
        """Takes from the name what the header leaves open."""
        named = names.parse(str(self))
        for field in ("samp_rate", "freq"):
            if getattr(metadata, field) is None and getattr(named, field) is not None:
                setattr(metadata, field, getattr(named, field))
                metadata.from_name |= {field}
        return metadata

    def _open(self, wait: bool = False) -> "Reader":
        """A pipe's first bytes are awaited only with `wait`, or if nothing else tells the type."""
        given = self._given_type()
        with contextlib.ExitStack() as stack:
            contents = self._read(stack, wait)
            found = self._with_name(contents.metadata)
            if given and given != found.datatype:
                raise ValueError(
                    f"{self}: datatype {given} was given, but the {found.header} says "
                    f"{found.datatype}"
                )
            return Reader(self, contents, stack.pop_all())

    def _read(self, stack: contextlib.ExitStack, wait: bool) -> Contents:
        path, pair = Path(self.path), self._pair()
        if self._archive():
            return archive.read(path, stack)
        if pair and (pair[0].exists() or pair[0] == path or not self.datatype):
            return sigmf.read_pair(*pair, stack)
        meta, data = (Path(f"{path}{suffix}") for suffix in sigmf.PAIR)
        if not pair and str(self) != "-" and not path.is_file() and meta.exists():
            return sigmf.read_pair(meta, data, stack)

        source = stack.enter_context(contextlib.closing(Source.open(str(self))))
        typed = self.datatype or names.parse(str(self)).datatype
        if self._is_pipe() and typed and not wait:
            return Contents(source, self._raw_metadata(), _raw_unless_marked(source))
        if str(self) == "-" and sys.stdin.isatty():
            raise ValueError("samples cannot come from a terminal: redirect standard input")
        kind = containers.identify(source.peek(containers.HEAD_BYTES))
        if kind in containers.ARCHIVES and not self._is_pipe():
            try:
                return archive.read(path, stack)
            except ValueError as error:
                raise ValueError(f"{self} is {kind}, not raw samples ({error})") from error
        try:
            if found := self._read_with_header(kind, source, stack):
                return found
        except ValueError as error:
            raise ValueError(f"{source.name}: {error}") from error
        if self._wav() and not self.datatype:
            raise ValueError(f"{self} has no WAV header. Give a datatype if it holds raw samples")
        return Contents(source, self._raw_metadata(), [Segment(math.inf)])

    def _read_with_header(
        self, kind: str | None, source: Source, stack: contextlib.ExitStack
    ) -> Contents | None:
        def opened(name: str) -> Source:
            return stack.enter_context(contextlib.closing(Source.open(name)))

        name = str(self)
        if kind == containers.WAV:
            return wav.read(source)
        if kind == containers.FILE_META and name.lower().endswith(file_meta.SUFFIX):
            other = name[: -len(file_meta.SUFFIX)]
            found = file_meta.read(opened(other), source)
        elif kind == containers.FILE_META:
            return file_meta.read(source, source)
        elif kind == containers.SIGMF_META:
            raise ValueError(f"this is {kind}: its name must end in .sigmf-meta")
        elif kind:
            raise ValueError(f"this is {kind}, not raw samples: unpack or convert it first")
        else:
            others = (name + suffix for suffix in (file_meta.SUFFIX, file_meta.SUFFIX.upper()))
            other = next(filter(os.path.isfile, others), "")
            headers = opened(other) if other and name != "-" else None
            if not (headers and file_meta.is_header(headers.peek(containers.HEAD_BYTES))):
                return None
            found = file_meta.read(source, headers)
        found.files.append(other)
        return found


class Reader(contextlib.AbstractContextManager):
    """An open recording, whose `chunks` can be read once."""

    def __init__(self, recording: Recording, found: Contents, stack: contextlib.ExitStack) -> None:
        self.recording = recording
        """How it was named, with what was given for it."""
        self.name = found.source.name
        self.metadata = found.metadata
        self.files = [*found.files, *recording._files()]
        """All that the recording consists of, for the check of outputs."""
        self.cut = False
        """Whether the file is known to have ended early. `chunks` sets it at its end."""
        self._resources = stack
        self._source = found.source
        self._segments = found.segments

    def close(self) -> None:
        self._resources.close()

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


def _raw_unless_marked(source: Source) -> Iterator[Segment]:
    yield from (Segment(0) for _ in source.wait(containers.HEAD_BYTES))
    if kind := containers.identify(source.peek(containers.HEAD_BYTES)):
        raise ValueError(f"{source.name} is {kind}, not raw samples: name no datatype for it")
    yield Segment(math.inf)


def as_recording(name: "Recording | str | os.PathLike[str]") -> Recording:
    return name if isinstance(name, Recording) else Recording(name)
