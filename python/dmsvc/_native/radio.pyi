import numpy as np
from numpy.typing import ArrayLike, NDArray

from .link import Link, LinkCounters

_Time = tuple[int, float]

def half_bandwidth_hz(link: Link) -> float: ...
def can_filter(link: Link) -> bool: ...
def down_convert(
    link: Link, samp_rate: float, offset_hz: float, samples: ArrayLike
) -> NDArray[np.complex64]: ...

class RxStream:
    counters: LinkCounters
    samples: int
    lost_samples: int
    cut_bursts: int
    def __init__(
        self,
        link: Link,
        samp_rate: float,
        offset_hz: float,
        decoder: str | None = None,
        effort: int = 0,
        strict: bool = False,
        antennas: int = 1,
        cancel: bool = True,
    ) -> None: ...
    def push(self, samples: ArrayLike) -> None: ...
    def set_time(self, seconds: int, fraction: float, rate: float | None = None) -> None: ...
    def gap(self, lost: int = 1) -> None: ...
    def flush(self) -> None: ...
    def skip(self, count: int) -> None: ...
    def take(self) -> list[tuple[bytes, int, float, float, float, _Time | None, float]]: ...
    def set_offset_hz(self, offset_hz: float) -> None: ...

class TxStream:
    lead_s: float
    def __init__(
        self,
        link: Link,
        samp_rate: float,
        offset_hz: float,
        filter: bool,
        pad_before: int = 0,
        pad_after: int = 0,
        pad_multiple: int = 1,
        antennas: int = 1,
    ) -> None: ...
    def burst(
        self, payload: bytes, time: _Time | None = None
    ) -> tuple[NDArray[np.complex64], int, int, _Time | None, bool]: ...
    def length(self, payload_bytes: int) -> int: ...
    def period(self, payload_bytes: int) -> int: ...
