"""A time on a radio's clock."""

import math
from typing import Any, NamedTuple

from ._capture import NANO

MOST_SECONDS = 1e10


class RadioTime(NamedTuple):
    """Whole seconds and their fraction, since one float would not resolve a sample.

    Add seconds to get a later time, and subtract two times to get seconds.
    """

    seconds: int
    fraction: float

    def __add__(self, seconds: Any) -> Any:
        if isinstance(seconds, tuple):
            return (*self, *seconds)
        whole, fraction = divmod(self.fraction + seconds, 1)
        return RadioTime(self.seconds + int(whole), min(fraction, math.nextafter(1, 0)))

    def __radd__(self, seconds: Any) -> Any:
        return (*seconds, *self) if isinstance(seconds, tuple) else self + seconds

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, tuple):
            return (self.seconds - other[0]) + (self.fraction - other[1])
        return self + -other

    def __float__(self) -> float:
        return self.seconds + self.fraction


def from_ns(time_ns: int) -> RadioTime:
    return RadioTime(time_ns // NANO, time_ns % NANO / NANO)


def to_ns(time: float | tuple[int, float]) -> int:
    """Takes seconds, or whole seconds and any more."""
    parts = time if isinstance(time, tuple | list) else (time,)
    if len(parts) > 2 or not 0 <= sum(parts) <= MOST_SECONDS:
        raise ValueError(f"tx_time must be from 0 to {MOST_SECONDS:g}, not {time}")
    return sum(int(part // 1) * NANO + round(part % 1 * NANO) for part in parts)
