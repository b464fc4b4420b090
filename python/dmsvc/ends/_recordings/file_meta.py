"""Files of GNU Radio's File Meta Sink, with headers between the samples or in NAME.hdr.

A header is a serialised PMT dictionary of 149 bytes, then one of extras. The few values are picked
out by their keys: GNU Radio's own parser ends the process on a damaged header, and PMT allocates
whatever length a file states.
"""

import contextlib
import logging
import math
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .._capture import Capture, utc_of_clock
from .metadata import Contents, Metadata
from .samples import Datatype
from .source import Source

log = logging.getLogger(__package__)

_SUFFIX = ".hdr"
_FIXED_BYTES = 149
_MOST_BYTES = 1 << 22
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


def read(name: str, source: Source, stack: contextlib.ExitStack) -> Contents:
    """A file that begins with a header: one with inline headers, or NAME.hdr."""
    if not name.lower().endswith(_SUFFIX):
        return _contents(source, source)
    return _contents(Source.open(name[: -len(_SUFFIX)], stack), source)


def read_detached(name: str, data: Source, stack: contextlib.ExitStack) -> Contents | None:
    """A file of bare samples, if it has headers beside it."""
    for other in (name + _SUFFIX, name + _SUFFIX.upper()):
        if name != "-" and os.path.isfile(other):
            headers = Source.open(other, stack)
            return _contents(data, headers) if is_header(headers.peek(_FIXED_BYTES)) else None
    return None


def _contents(data: Source, headers: Source) -> Contents:
    header = _next_header(headers)
    # Without a radio's times, the sink counts from 0, at a rate that it need not have stored.
    first = _capture(header, 0, timed=header.time != (0, 0))
    metadata = Metadata(
        header.datatype, header.samp_rate, first, centres=None, header="File Meta header"
    )
    files: list[Any] = [] if data is headers else [data.name, headers.name]
    return Contents(data, metadata, _layout(data, headers, header), files)


def _capture(header: _Header, lost: int | None, timed: bool) -> Capture:
    if not (timed and 0 <= header.time[1] <= 1):
        return Capture(freq=header.freq, lost=lost)
    return Capture(0, header.freq, utc_of_clock(*header.time), lost, header.time)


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


def _layout(data: Source, headers: Source, header: _Header) -> Iterator[float | Capture]:
    timed = header.time != (0, 0)
    anchor, since_anchor = header, 0  # the last header whose time was the radio's; samples since
    since_change = 0
    while True:
        yield header.size
        yield from headers.wait(_FIXED_BYTES)
        ahead = headers.peek(_FIXED_BYTES)
        unclosed = data is headers and header.size == 0 and not is_header(ahead)
        if unclosed or not ahead:
            yield math.inf
            return
        try:
            before, header = header, _next_header(headers)
            if header.datatype != before.datatype:
                raise ValueError("the sample type changes")
        except ValueError as error:
            if data is headers:
                data.give_up(error)
            else:
                log.warning("%s: %s; reading on without headers", headers.name, error)
                yield math.inf
            return
        last = before.size // before.datatype.size
        since_anchor, since_change = since_anchor + last, since_change + last
        lost: int | None = 0
        stamped = False
        # A tag other than rx_time leaves the time as it was. After a full segment, the sink adds
        # that segment alone, so its own times fall behind. Any other time is the radio's.
        if header.time != before.time:
            stamped = _excess(before, header, last) not in (0, None) and (
                timed or utc_of_clock(*header.time) is not None
            )
            if stamped and timed and _excess(before, header, since_change) != 0:
                lost = _excess(anchor, header, since_anchor)
            since_change = 0
        if stamped:
            timed, anchor, since_anchor = True, header, 0
        if header.samp_rate != before.samp_rate:
            log.warning("%s: the rate changes to %s samples/s", data.name, header.samp_rate)
            lost = None
        if stamped or lost != 0 or header.freq != before.freq:
            yield _capture(header, lost, stamped)


def _excess(earlier: _Header, later: _Header, count: int) -> int | None:
    """By how many samples the time between them is more than `count`. One is only rounding."""
    seconds = later.time[0] - earlier.time[0] + (later.time[1] - earlier.time[1])
    excess = seconds * (earlier.samp_rate or math.nan) - count
    if not math.isfinite(excess):
        return None
    return round(excess) if abs(excess) > 1 else 0
