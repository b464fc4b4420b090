"""SDRangel's recordings: 32 bytes of header, then samples of 16 bits, or of 24 bits in 32."""

import struct
import zlib

import numpy as np

from .._capture import Capture, utc_of_clock
from .metadata import Contents, Metadata
from .samples import Datatype
from .source import Source

SUFFIX = ".sdriq"
_HEADER = struct.Struct("<IQQI4xI")  # rate, centre, start, bits, CRC-32 of what precedes it
_TYPES = {16: Datatype(np.dtype("<i2")), 24: Datatype(np.dtype("<i4"), spare_bits=8)}


def is_header(head: bytes) -> bool:
    if len(head) < _HEADER.size:
        return False
    *_, bits, crc = _HEADER.unpack_from(head)
    return bits in _TYPES and crc == zlib.crc32(head[: _HEADER.size - 4])


def read(source: Source) -> Contents:
    rate, centre, start, bits, _ = _HEADER.unpack(source.read(_HEADER.size))
    # Older versions count seconds, and newer ones milliseconds. Only one reading gives a date.
    utc_ns = utc_of_clock(start) or utc_of_clock(start // 1000, start % 1000 / 1000)
    first = Capture(freq=float(centre) or None, utc_ns=utc_ns)
    metadata = Metadata(_TYPES[bits], float(rate) or None, first, header="SDRangel header")
    return Contents(source, metadata)


def refuse_unless_raw(source: Source, given: Datatype | None) -> None:
    """For a file of this suffix whose CRC is wrong. It is raw only if nothing speaks against it."""
    head = source.peek(_HEADER.size)
    words = np.frombuffer(head[: len(head) // 4 * 4], "<u4")
    # The number of bits is the sixth word, or the seventh in the padded header of early versions.
    if not given or _TYPES.keys() & set(words[5:7].tolist()):
        raise ValueError(
            f"{source.name}: its SDRangel header is damaged, or too old to have a CRC. Cut off "
            f"the first {_HEADER.size} bytes, as with tail -c +{_HEADER.size + 1}, and read the "
            "rest with a rate and the datatype ci16, or ci32 if it has 24 bits"
        )
