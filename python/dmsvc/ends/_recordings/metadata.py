"""What a recording says about itself, in the same terms for every format."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..._native.link import Link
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
    """`samp_rate` and `freq` are the recording's own. `link` may have another rate."""

    datatype: Datatype
    samp_rate: float | None = None
    freq: float | None = None
    channels: int = 1
    link: Link | None = None
    offset_hz: float = 0.0
    link_problem: str | None = None
    """Why stored settings cannot be used, which does not make the samples unreadable."""
    packets: int = 0
    least_samples: int = 0
    """A file with fewer has been cut."""
    header: str | None = None
    """What states these, such as "WAV header". A raw file has none."""
    from_name: frozenset[str] = frozenset()
    """The fields that only the file's name states. An option may override those."""

    def __post_init__(self) -> None:
        if self.channels > MOST_CHANNELS:
            raise ValueError(f"it has {self.channels} channels, and the limit is {MOST_CHANNELS}")

    def info(self) -> RecordingInfo:
        return RecordingInfo(
            *(str(self.datatype), self.samp_rate, self.freq, self.link, self.packets),
            *(self.channels, self.offset_hz),
        )

    def describe(self) -> str:
        """What was taken from where, in words. Empty if nothing was."""
        facts = {
            "datatype": str(self.datatype),
            "channels": f"{self.channels} channels" if self.channels > 1 else "",
            "samp_rate": f"{self.samp_rate:.12g} samples/s" if self.samp_rate else "",
            "freq": "" if self.freq is None else f"centre {self.freq:.12g} Hz",
        }
        origins: dict[str, list[str]] = {}
        for name, fact in facts.items():
            if fact and (origin := "name" if name in self.from_name else self.header):
                origins.setdefault(origin, []).append(fact)
        return "; ".join(f"{', '.join(told)} from its {where}" for where, told in origins.items())


@dataclass(frozen=True)
class Segment:
    """The next `size` bytes of a source are samples. Infinity means all that it has left."""

    size: float
    after_gap: bool = False


@dataclass
class Contents:
    """What a format finds in a file. Between two `segments`, it may take headers off `source`."""

    source: Source
    metadata: Metadata
    segments: Iterable[Segment]
    files: list[str | os.PathLike[str]] = field(default_factory=list)
