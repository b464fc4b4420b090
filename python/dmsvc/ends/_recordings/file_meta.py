"""Files of GNU Radio's File Meta Sink, with headers between the samples or in NAME.hdr.

A header is a serialised PMT dictionary of 149 bytes, then one of extras. The few values are picked
out by their keys: GNU Radio's own parser ends the process on a damaged header, and PMT allocates
whatever length a file states.
"""

import logging
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .metadata import Contents, Metadata, Segment
from .samples import Datatype
from .source import Source

log = logging.getLogger(__package__)

SUFFIX = ".hdr"
_FIXED_BYTES = 149
_MOST_BYTES = 1 << 24
_TYPES = {0: "ci8", 1: "ci16", 2: "ci32", 3: "ci32", 5: "cf32", 6: "cf64"}  # by gr_file_types
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}  # by PMT's tag
_TIME = struct.Struct(">5xxQxd")  # a tuple of whole seconds and their fraction


@dataclass(frozen=True)
class _Header:
    datatype: Datatype
    samp_rate: float | None
    freq: float | None
    time: tuple[int, float]
    size: int
    """Bytes of samples. It is filled in when the next header is written, or the sink closed."""


def is_header(head: bytes) -> bool:
    """Whether these first bytes of a file are a header. GNU Radio 3.9 changed the first."""
    keys = sum(bool(_after(head[:_FIXED_BYTES], key)) for key in ("strt", "rx_rate", "cplx"))
    return head[:3] in (b"\x09\x07\x02", b"\x07\x07\x02") and keys > 0


def read(data: Source, headers: Source) -> Contents:
    """Reads the first header. For inline headers, the two sources are one."""
    first = _next_header(headers)
    metadata = Metadata(first.datatype, first.samp_rate, first.freq, header="File Meta header")
    return Contents(data, metadata, _segments(data, headers, first))


def _after(text: bytes, key: str) -> bytes:
    return text.partition(b"\x07\x02" + len(key).to_bytes(2) + key.encode())[2]


def _number(text: bytes, key: str) -> Any:
    value = _after(text, key)
    form = _NUMBERS.get(value[:1])
    if form is None or len(value) <= struct.calcsize(form):
        return None
    (number,) = struct.unpack_from(form, value, 1)
    return number if math.isfinite(number) else None


def _next_header(headers: Source) -> _Header:
    fixed = headers.read(_FIXED_BYTES)
    length, size, item, kind = (_number(fixed, key) for key in ("strt", "bytes", "size", "type"))
    time = _after(fixed, "rx_time")
    whole = all(isinstance(value, int) and value >= 0 for value in (length, size, item, kind))
    if not (whole and _FIXED_BYTES <= length <= _MOST_BYTES and len(time) >= _TIME.size):
        raise ValueError("a File Meta header is cut or damaged")
    extras = headers.read(length - _FIXED_BYTES)
    if kind not in _TYPES:
        raise ValueError(f"the File Meta header has sample type {kind}, which cannot be read")
    datatype = Datatype.named(_TYPES[kind])
    # Companion has no complex integers, and records them as real vectors of two.
    if _after(fixed, "cplx")[:1] != b"\0" and item != datatype.size:
        raise ValueError("the File Meta header says that the samples are real, not I and Q")
    rate, freq = _number(fixed, "rx_rate"), _number(extras, "rx_freq")
    rate = float(rate) if rate and rate > 1 else None  # 1 is the sink's default
    return _Header(datatype, rate, freq and float(freq), _TIME.unpack_from(time), size)


def _segments(data: Source, headers: Source, header: _Header) -> Iterator[Segment]:
    # Without a radio's times, the sink counts from 0, at a rate that it need not have stored.
    timed = header.time != (0, 0)
    gap, since = False, 0
    while True:
        yield Segment(header.size, gap)
        yield from (Segment(0) for _ in headers.wait(_FIXED_BYTES))
        ahead = headers.peek(_FIXED_BYTES)
        unclosed = data is headers and header.size == 0 and not is_header(ahead)
        if unclosed or not ahead:
            yield Segment(math.inf)
            return
        try:
            before, header = header, _next_header(headers)
            if header.datatype != before.datatype:
                raise ValueError("the sample type changes")
        except ValueError as error:
            if data is headers:
                log.warning("%s: %s, and the rest is lost", data.name, error)
                data.damaged = True
            else:
                log.warning("%s: %s; reading on without headers", headers.name, error)
                yield Segment(math.inf)
            return
        since += before.size
        if header.samp_rate != before.samp_rate:
            log.warning("%s: the rate changes to %s samples/s", data.name, header.samp_rate)
        gap = header.samp_rate != before.samp_rate or before.freq not in (None, header.freq)
        if header.time != before.time:  # a tag other than rx_time leaves the time as it was
            gap |= timed and _jumps(before, header, since)
            since = 0


def _jumps(before: _Header, header: _Header, since: int) -> bool:
    """Whether samples were lost. The sink itself adds only the last segment to the time."""
    if before.samp_rate is None:
        return False
    seconds = header.time[0] - before.time[0] + (header.time[1] - before.time[1])
    counts = (size / before.datatype.size for size in (since, before.size))
    return all(abs(seconds * before.samp_rate - count) > 1 for count in counts)
