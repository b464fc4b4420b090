"""A stream of samples is a series of captures, as in SigMF. Times are counted in nanoseconds."""

import dataclasses
import datetime
import functools
import re

NANO = 10**9
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_SECOND = datetime.timedelta(seconds=1)
_FIRST_DATE_S = 946_684_800  # the year 2000
_FRACTION = re.compile(r"(?<=:\d\d)[.,](\d+)")
_LEAP_SECOND = re.compile(r"(?<=\d\d:\d\d:)60")


@dataclasses.dataclass(frozen=True)
class Capture:
    """Precedes the samples wherever a stream starts, jumps, is retuned, or states its time."""

    sample_index: int = 0
    """Of its first sample, among those that the stream holds."""
    freq: float | None = None
    """The centre, if it is known."""
    utc_ns: int | None = None
    """Of its first sample, since 1970. Without one, the time runs on across `lost` samples."""
    lost: int | None = 0
    """Samples missing before it. None is an unknown number, and below 0 a count that went back.

    For a stream's first capture, it is the radio's own number of the first sample, and no loss.
    """
    rx_time: tuple[int, float] | None = None
    """Of its first sample, on the radio's clock. Without one, it runs on like `utc_ns`."""


def utc_of_clock(seconds: int, fraction: float = 0.0) -> int | None:
    """The time, if a clock shows a date. Most radios count from when they were switched on."""
    if not (_FIRST_DATE_S <= seconds < 2**63 // NANO - 1 and 0 <= fraction <= 1):
        return None
    return seconds * NANO + round(fraction * NANO)


def parse_utc(text: str) -> int | None:
    """An ISO 8601 time, which is in UTC unless it names a zone. None if it is no such time."""
    # datetime stops at microseconds, and knows no leap second.
    fraction = _FRACTION.search(text)
    whole, leaps = _LEAP_SECOND.subn("59", _FRACTION.sub("", text.strip().upper()))
    try:
        time = datetime.datetime.fromisoformat(whole)
    except ValueError:
        return None
    seconds = (time.replace(tzinfo=time.tzinfo or datetime.UTC) - _EPOCH) // _SECOND + leaps
    utc_ns = seconds * NANO + (int(fraction[1][:9].ljust(9, "0")) if fraction else 0)
    return utc_ns if abs(utc_ns) < 2**63 else None


def as_datetime(utc_ns: int) -> datetime.datetime:
    return _EPOCH + datetime.timedelta(microseconds=utc_ns // 1000)


def format_utc(utc_ns: int) -> str:
    """Such as 2025-03-01T12:00:00.250000Z, with three more digits where they are not zero."""
    seconds, nanos = divmod(utc_ns, NANO)
    return f"{_date_and_time(seconds)}.{nanos:09}".removesuffix("000") + "Z"


@functools.lru_cache(1)  # packets come many to a second
def _date_and_time(seconds: int) -> str:
    return f"{as_datetime(seconds * NANO):%Y-%m-%dT%H:%M:%S}"
