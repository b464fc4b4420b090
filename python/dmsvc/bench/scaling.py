"""What ten times the columns cost the list decoder, in time and in memory."""

import ctypes
from dataclasses import dataclass

from .._native.code import Code, Decoder
from ._packets import totals

PRESET = "dm30"
FACTOR = 10
#: Where each size loses about 1 packet in 1,000 in AWGN; the larger carries 6 more bits.
SNR_DB = (-0.85, -0.1)


@dataclass(frozen=True)
class Growth:
    """The larger code's cost over the smaller's, for one kind of codebook."""

    structure: str
    columns: tuple[int, int]
    time_ratio: float
    memory_ratio: float | None  #: Of the code and a decoder. None where the C library cannot tell.


def measure(seconds: float) -> tuple[Growth, ...]:
    """Time both sizes with both kinds of codebook, for about `seconds` in all."""
    params = Code.preset(PRESET).params
    columns = (params["n"], FACTOR * params["n"])
    found = []
    for structure in ("walsh", "random"):
        (short, light), (long, heavy) = (
            _cost(params | {"n": n, "structure": structure}, snr_db, seconds / 4)
            for n, snr_db in zip(columns, SNR_DB, strict=True)
        )
        found.append(Growth(structure, columns, long / short, heavy / light if light else None))
    return tuple(found)


def _cost(params: dict, snr_db: float, seconds: float) -> tuple[float, int]:
    before = _heap_bytes()
    decoder = Decoder(Code(**params))
    memory = _heap_bytes() - before
    packets, spent = totals(decoder, "awgn", snr_db, seconds)
    return spent / packets, memory


def _heap_bytes() -> int:
    """Bytes that malloc has handed out, by glibc's mallinfo2; 0 with another C library."""

    class Info(ctypes.Structure):
        _fields_ = (("sizes", ctypes.c_size_t * 10),)

    mapped, in_use = 4, 7  # hblkhd and uordblks
    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if mallinfo is None:
        return 0
    mallinfo.restype = Info
    sizes = mallinfo().sizes
    return int(sizes[mapped] + sizes[in_use])
