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

from .metadata import Contents, Metadata, Segment
from .samples import Datatype
from .source import Source

log = logging.getLogger(__package__)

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
_AUXI = struct.Struct("<32xII124x")  # two times, centre frequency, ADC rate, more
_UNKNOWN = 0xFFFFFFFF
_PLACEHOLDERS = (_UNKNOWN, 0x7FFFFFFF, 0x7FFFF000, 0x80000000, 2**63 - 1, 2**64 - 1)
_CHUNK_AFTER_DATA = re.compile(rb"[\w ]{4}...\x00", re.DOTALL)
_MOST_CHUNKS = 1000
_KEPT_BYTES = 1 << 16  # of a chunk that is not the samples


def read(source: Source) -> Contents:
    """Reads up to the first sample."""
    source.skip(12)
    chunks: dict[bytes, bytes] = {}
    for _ in range(_MOST_CHUNKS):
        head = source.read(8)
        if len(head) < 8:
            raise ValueError("the WAV file ends before its samples begin")
        kind, size = struct.unpack("<4sI", head)
        if kind == b"data":
            break
        chunks[kind] = source.read(min(size, _KEPT_BYTES))
        source.skip(size - _KEPT_BYTES)
        if size % 2 and not source.peek(1).isalpha():  # not every writer pads
            source.skip(1)
    else:
        raise ValueError(f"the WAV file has no samples in its first {_MOST_CHUNKS} chunks")
    if size == _UNKNOWN and len(chunks.get(b"ds64", b"")) >= 16:
        size = int.from_bytes(chunks[b"ds64"][8:16], "little")
    metadata = _interpret(chunks.get(b"fmt ", b""))
    metadata.freq = _centre(chunks.get(b"auxi", b""))
    return Contents(source, metadata, _segments(source, size))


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
    return Metadata(datatype, float(rate) or None, channels=channels // 2, header="WAV header")


def _centre(auxi: bytes) -> float | None:
    """From SpectraVue's chunk, which most recorders have taken over. SDR Console's holds XML."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text or b"<SDR-XML" in text:
        found = re.search(rb'RadioCenterFreq="(\d{1,12})', text)
        return float(found[1]) if found else None
    return (float(int.from_bytes(auxi[32:36], "little")) or None) if len(auxi) >= 36 else None


def _segments(source: Source, size: int) -> Iterator[Segment]:
    """Samples go on beyond the stated length unless another chunk follows it."""
    if size not in _PLACEHOLDERS:
        yield Segment(size)
        yield from (Segment(0) for _ in source.wait(8))
        after = source.peek(8)
        if len(after) < 8 or _CHUNK_AFTER_DATA.match(after):
            return
        message = "%s has more samples than the %d bytes that its WAV header states: reading all"
        log.warning(message, source.name, size)
    yield Segment(math.inf)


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
        self._chunks = _chunk(b"fmt ", _FORMAT.pack(*fields))
        if metadata.freq is not None and 0 <= round(metadata.freq) <= _UNKNOWN:
            self._chunks += _chunk(b"auxi", _AUXI.pack(round(metadata.freq), rate))
        elif metadata.freq is not None:
            log.warning("WAV cannot hold a centre frequency of %.12g Hz: left out", metadata.freq)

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
