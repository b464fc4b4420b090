"""What a recording says about itself, in the same terms for every format."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..._native.link import Link
from .._capture import Capture, format_utc
from .samples import Datatype
from .source import Source

MOST_CHANNELS = 4096


@dataclass(frozen=True)
class RecordingInfo:
    """What a recording does not state, in its header or its name, is None."""

    datatype: str
    samp_rate: float | None
    freq: float | None
    link: Link | None
    packets: int
    """Packets that its annotations list."""
    channels: int = 1
    offset_hz: float = 0.0
    """How far the centre of `link` lies above the recording's."""


@dataclass
class Metadata:
    """`samp_rate` is the recording's own. `link` may have another."""

    datatype: Datatype
    samp_rate: float | None = None
    first: Capture = field(default_factory=Capture)
    channels: int = 1
    centres: Sequence[float] | None = ()
    """Those of the later captures, or None if only reading them can tell."""
    link: Link | None = None
    offset_hz: float = 0.0
    link_freq: float | None = None
    """Where the link stays while the recording is retuned."""
    link_problem: str | None = None
    """Why stored settings cannot be used, which does not make the samples unreadable."""
    packets: int = 0
    least_samples: int = 0
    """A file with fewer has been cut."""
    header: str | None = None
    """What states these, such as "WAV header". A raw file has none."""
    from_name: frozenset[str] = frozenset()
    """The fields that only the file's name states. An option may override those."""
    guessed: frozenset[str] = frozenset()
    """Those of them that are a number which may mean something else."""

    def __post_init__(self) -> None:
        if self.channels > MOST_CHANNELS:
            raise ValueError(f"it has {self.channels} channels, and the limit is {MOST_CHANNELS}")

    @property
    def freq(self) -> float | None:
        """The centre of the first capture."""
        return self.first.freq

    @freq.setter
    def freq(self, value: float | None) -> None:
        self.first = replace(self.first, freq=value)

    def overrule(self, name: str) -> None:
        """Forgets a field that the file's name had stated."""
        setattr(self, name, None)
        self.from_name -= {name}
        self.guessed -= {name}

    def info(self) -> RecordingInfo:
        return RecordingInfo(
            *(str(self.datatype), self.samp_rate, self.freq, self.link, self.packets),
            *(self.channels, self.offset_hz),
        )

    def describe(self) -> str:
        """What was taken from where, in words. Empty if nothing was."""
        retuned = any(centre != self.freq for centre in self.centres or ())
        start = self.first.utc_ns
        facts = {
            "datatype": str(self.datatype),
            "channels": f"{self.channels} channels" if self.channels > 1 else "",
            "samp_rate": f"{self.samp_rate:.12g} samples/s" if self.samp_rate else "",
            "freq": "" if self.freq is None else f"{'first ' * retuned}centre {self.freq:.12g} Hz",
            "time": "" if start is None else f"start {format_utc(start)}",
        }
        origins: dict[str, list[str]] = {}
        for name, fact in facts.items():
            if fact and (origin := "name" if name in self.from_name else self.header):
                origin += ", as a guess" * (name in self.guessed)
                origins.setdefault(origin, []).append(fact)
        return "; ".join(f"{', '.join(told)} from its {where}" for where, told in origins.items())


@dataclass
class Contents:
    """What a format finds in a file.

    A number in `layout` says that so many of the next bytes of `source` are samples: infinity for
    all, and 0 while a pipe is silent. A `Capture`, whose index the reader fills in, is one after
    the first. Between two items, the format may itself take headers out of the source.
    """

    source: Source
    metadata: Metadata
    layout: Iterable[float | Capture] = (math.inf,)
    files: list[str | os.PathLike[str]] = field(default_factory=list)
    """Others that belong to it."""
    bare: bool = False
    """Whether the source is said to begin with a sample, which its first bytes may belie."""
