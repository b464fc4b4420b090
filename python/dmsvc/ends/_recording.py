"""Names a file of samples, and tells its form from the name."""

import errno
import os
from dataclasses import dataclass
from pathlib import Path

from .._native.link import Link
from ._reader import Reader
from ._samples import Datatype

ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_PAIR = (".sigmf-meta", ".sigmf-data")


@dataclass(frozen=True)
class RecordingInfo:
    """What a recording does not state is None."""

    datatype: str
    samp_rate: float | None
    freq: float | None
    link: Link | None
    packets: int
    """Packets that its annotations list."""


@dataclass(frozen=True)
class Recording:
    """A SigMF pair or archive, a raw file, or raw samples on standard input or output ("-").

    `datatype` is cf32, ci16, ci8, cu8 or another complex SigMF type. A raw file needs it unless
    its extension tells; SigMF is written as cf32 without it. `freq` is noted in written metadata.
    """

    path: str | os.PathLike[str]
    datatype: str | None = None
    freq: float | None = None

    def __str__(self) -> str:
        return os.fspath(self.path)

    def info(self) -> RecordingInfo:
        """What an existing recording says about itself."""
        with self._open() as reader:
            found = reader.metadata
        return RecordingInfo(
            str(found.datatype), found.samp_rate, found.freq, found.link, found.packets
        )

    def _archive(self) -> bool:
        return str(self).lower().endswith(ARCHIVES)

    def _pair(self) -> tuple[Path, Path] | None:
        """The metadata and data files, if the name is one of them."""
        path = Path(self.path)
        if path.suffix.lower() not in _PAIR:
            return None
        meta, data = (name.upper() if path.suffix.isupper() else name for name in _PAIR)
        return path.with_suffix(meta), path.with_suffix(data)

    def _files(self) -> list[Path]:
        return list(self._pair() or [Path(self.path)])

    def _type(self, stated: Datatype | None, by: str) -> Datatype | None:
        """The type given or the type stated, which must not differ."""
        given = Datatype.named(self.datatype) if self.datatype else None
        if given and stated and given != stated:
            raise ValueError(f"{self}: datatype {given} was given, but {by} says {stated}")
        return given or stated

    def _raw_type(self) -> Datatype:
        if str(self) != "-" and Path(self.path).is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(self))
        found = self._type(Datatype.find(Path(self.path).suffix[1:]), "the file's extension")
        if found is None:
            raise ValueError(
                f"{self}: the name does not tell the sample type. Give a datatype (cf32, ci16, "
                "ci8 or cu8), or a name that ends in one of those, .sigmf or .sigmf-meta"
            )
        return found

    def _open(self) -> Reader:
        path = Path(self.path)
        pair = self._pair()
        if self._archive():
            reader = Reader.archive(path)
        elif pair and (pair[0].exists() or pair[0] == path or not self.datatype):
            reader = Reader.pair(*pair)
        elif not pair and not path.is_file() and Path(f"{path}{_PAIR[0]}").exists():
            reader = Reader.pair(*(Path(f"{path}{suffix}") for suffix in _PAIR))
        else:
            if str(self) != "-":
                path.stat()  # a missing file is the first thing to report
            return Reader.raw(str(self), self._raw_type())
        try:
            self._type(reader.metadata.datatype, "the metadata")
        except ValueError:
            reader.close()
            raise
        return reader


def as_recording(name: "Recording | str | os.PathLike[str]") -> Recording:
    return name if isinstance(name, Recording) else Recording(name)
