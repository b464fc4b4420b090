"""WAV and RF64 files, with I and Q as a pair of channels.

libsndfile is not used. Recorders leave lengths at zero or let them wrap at 4 GiB, and put the
centre frequency into a chunk of their own; and only the header is parsed here, so that the
samples take the same path as those of every other format.
"""

import logging
import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace

from .._capture import Capture, as_datetime, parse_utc, utc_of_clock
from .metadata import Contents, Metadata
from .samples import Datatype
from .source import Source

log = logging.getLogger(__package__)

HEADER = "WAV header"
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 1): "cu8",
    (_PCM, 2): "ci16",
    (_PCM, 3): "ci24",
    (_PCM, 4): "ci32",
    (_FLOAT, 4): "cf32",
    (_FLOAT, 8): "cf64",
}
_FORMAT = struct.Struct("<HHIIHH")  # tag, channels, rate, bytes/s, bytes a frame, bits
_DS64 = struct.Struct("<QQQI")  # RIFF size, data size, frames, length of a table
# The start as Windows's SYSTEMTIME, the end, the centre frequency, the converter's rate, and more.
_AUXI = struct.Struct("<8H16xII124x")
_UNKNOWN = 0xFFFFFFFF
_PLACEHOLDERS = (_UNKNOWN, 0x7FFFFFFF, 0x7FFFFFC4, 0x7FFFF000, 0x80000000, 2**63 - 1, 2**64 - 1)
_FILES = (b"RIFF", b"RF64", b"BW64")
_NEXT_CHUNK = re.compile(rb"[\w ]{4}...\x00|(data|RIFF|RF64|BW64)....", re.DOTALL)
_MOST_CHUNKS = 1000
_KEPT_BYTES = 1 << 16  # of a chunk that is not the samples
_ID3_BYTES = 128  # a tag that players append outside all chunks


def is_named(name: str) -> bool:
    return name.lower().endswith((".wav", ".rf64"))


def read(source: Source) -> Contents:
    """Reads up to the first sample."""
    chunks: dict[bytes, bytes] = {}
    for _ in _skip_to_data(source, chunks):
        pass
    if b"data" not in chunks:
        raise ValueError("the WAV file ends before its samples begin")
    metadata = _interpret(chunks.get(b"fmt ", b""))
    metadata.first = _capture(chunks.get(b"auxi", b""))
    if int.from_bytes(chunks[b"data"], "little") not in _PLACEHOLDERS:
        metadata.centres = None  # another file may have been joined to it
    return Contents(source, metadata, _layout(source, chunks))


def _skip_to_data(source: Source, chunks: dict[bytes, bytes]) -> Iterator[int]:
    """Puts what matters of the chunks on the way into `chunks`, and under "data" its length."""
    for _ in range(_MOST_CHUNKS):
        yield from source.wait(8)
        if len(head := source.read(8)) < 8:
            return
        kind, size = struct.unpack("<4sI", head)
        if kind == b"data":
            long_size = chunks.get(b"ds64", b"")[8:16]
            chunks[kind] = long_size if size == _UNKNOWN and len(long_size) == 8 else head[4:]
            return
        if kind in _FILES:
            kind, size = b"RIFF", len(b"WAVE")
        if kind in (b"RIFF", b"fmt ", b"auxi", b"ds64"):
            yield from source.wait(min(size, _KEPT_BYTES))
            chunks[kind] = source.peek(min(size, _KEPT_BYTES))
        yield from source.skip(size)
        yield from source.wait(1)
        if size % 2 and not source.peek(1).isalpha():  # not every writer pads
            yield from source.skip(1)
    raise ValueError(f"the WAV file has no samples in its first {_MOST_CHUNKS} chunks")


def _layout(source: Source, chunks: dict[bytes, bytes]) -> Iterator[float | Capture]:
    """Every data chunk. A KiwiSDR writes one for each block, and files may have been joined."""
    form = chunks[b"fmt "]
    while b"data" in chunks:
        size = int.from_bytes(chunks[b"data"], "little")
        if size in _PLACEHOLDERS:
            yield math.inf
            return
        yield size
        yield from source.wait(_ID3_BYTES + 1)
        after = source.peek(_ID3_BYTES + 1)
        if len(after) < 8 or (len(after) == _ID3_BYTES and after.startswith(b"TAG")):
            return
        if not _NEXT_CHUNK.match(after):
            message = (
                "%s has more samples than the %d bytes that its WAV header states: reading all"
            )
            log.warning(message, source.name, size)
            yield math.inf
            return
        chunks = {}
        try:
            yield from _skip_to_data(source, chunks)
        except ValueError:
            source.give_up("what follows the samples is no series of chunks")
        if chunks.get(b"fmt ", form) != form:
            source.give_up("the sample type or the rate changes")
            return
        if b"RIFF" in chunks:
            yield replace(_capture(chunks.get(b"auxi", b"")), lost=None)


def _interpret(chunk: bytes) -> Metadata:
    if len(chunk) < _FORMAT.size:
        raise ValueError("the WAV file has no whole format chunk before its samples")
    tag, channels, rate, _, frame, bits = _FORMAT.unpack_from(chunk)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(chunk[24:26], "little")
    if channels == 0 or channels % 2:
        raise ValueError(
            f"the WAV file has {channels} channel{'s' * (channels != 1)}, and I and Q need a pair: "
            "record the baseband, not the audio"
        )
    width = -(-bits // 8)
    if (width, frame) == (3, 4 * channels):
        width = 4
    if (tag, width) not in _TYPES:
        raise ValueError(
            f"the WAV file has {bits}-bit samples of format {tag}, "
            "and only PCM of 8 to 32 bits and floating point can be read"
        )
    datatype = Datatype.named(_TYPES[tag, width])
    return Metadata(datatype, float(rate) or None, channels=channels // 2, header=HEADER)


def _capture(auxi: bytes) -> Capture:
    """From SpectraVue's chunk, which most recorders have taken over. SDR Console's holds XML."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text or b"<SDR-XML" in text:
        freq = re.search(rb'RadioCenterFreq="(\d{1,12})', text)
        seconds = re.search(rb'UTCSeconds="(\d{1,12})', text)
        utc_ns = utc_of_clock(int(seconds[1])) if seconds else None
        return Capture(freq=float(freq[1]) if freq else None, utc_ns=utc_ns)
    whole = auxi.ljust(_AUXI.size, b"\0")
    year, month, _, day, hour, minute, second, ms, centre, _ = _AUXI.unpack_from(whole)
    start = f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{ms:03}"
    return Capture(freq=float(centre) or None, utc_ns=parse_utc(start) if ms < 1000 else None)


class Header:
    """The header of a file that is being written. It has the same length for any `size`."""

    def __init__(self, metadata: Metadata) -> None:
        forms = {Datatype.named(name): form for form, name in _TYPES.items()}
        if metadata.datatype not in forms:
            raise ValueError(f"WAV holds {', '.join(_TYPES.values())}, not {metadata.datatype}")
        assert metadata.samp_rate is not None
        rate = round(metadata.samp_rate)
        if not (rate <= _UNKNOWN and math.isclose(rate, metadata.samp_rate, rel_tol=1e-6)):
            raise ValueError(
                f"WAV holds a whole number of samples/s below 2^32, not {metadata.samp_rate:.12g}"
            )
        tag, width = forms[metadata.datatype]
        self._frame = metadata.datatype.size * metadata.channels
        speed = min(rate * self._frame, _UNKNOWN)
        fields = tag, 2 * metadata.channels, rate, speed, self._frame, 8 * width
        self._rate = rate
        self._chunks = _chunk(b"fmt ", _FORMAT.pack(*fields))

    def describe(self, first: Capture) -> None:
        """Adds the centre and the start. Call it once, before `pack`."""
        centre, start = round(first.freq or 0), [0] * 8
        if not 0 <= centre <= _UNKNOWN:
            log.warning("WAV cannot hold a centre frequency of %.12g Hz: left out", first.freq)
            centre = 0
        if first.utc_ns is not None:
            time = as_datetime(first.utc_ns + 500_000)  # to the nearest millisecond
            start = [time.year, time.month, time.isoweekday() % 7, time.day]
            start += [time.hour, time.minute, time.second, time.microsecond // 1000]
        if centre or any(start):
            self._chunks += _chunk(b"auxi", _AUXI.pack(*start, centre, self._rate))

    def pack(self, size: int | None) -> bytes:
        """For `size` bytes of samples, or for a number not yet known."""
        # The spare chunk makes room for RF64's. Simple readers need the format to come first.
        chunks = self._chunks + _chunk(b"JUNK", bytes(_DS64.size))
        kind, total = b"RIFF", _UNKNOWN if size is None else 12 + len(chunks) + size
        if size is not None and (total >= _UNKNOWN or size in _PLACEHOLDERS):
            chunks = _chunk(b"ds64", _DS64.pack(total, size, size // self._frame, 0)) + self._chunks
            kind, total, size = b"RF64", _UNKNOWN, None
        data = struct.pack("<4sI", b"data", _UNKNOWN if size is None else size)
        return struct.pack("<4sI4s", kind, total, b"WAVE") + chunks + data


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", kind, len(body)) + body
