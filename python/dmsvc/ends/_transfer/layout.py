"""How a file is cut into blocks and pieces, and how a piece becomes a payload."""

import hashlib
import math
import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

MOST_BYTES = 2**32 - 1
MOST_BLOCKS = 2**24
MOST_PIECES = 256  # in a block, repair pieces included: the length of a code over GF(256)
DIGEST_BYTES = 16
SHORT_BLOCK = 100

_FIELDS = struct.Struct(">4sIBI")  # id, size of the file, k, block and index
_CHECK_BYTES = 4
_CHECK_START = zlib.crc32(b"dmsvc file 1")
OVERHEAD = _FIELDS.size + _CHECK_BYTES


def digest(chunks: Iterable[bytes]) -> bytes:
    hashed = hashlib.sha256()
    for chunk in chunks:
        hashed.update(chunk)
    return hashed.digest()[:DIGEST_BYTES]


def repair_pieces(k: int, share: float) -> int:
    """For a block of `k` pieces. A short one gets more, since its losses vary more."""
    return math.ceil(round(share * max(k, math.sqrt(k * SHORT_BLOCK)), 9))


@dataclass(frozen=True)
class Layout:
    """What every payload of a transfer states. Pieces of equal layouts can be combined."""

    id: bytes
    size: int
    k: int
    """Source pieces in each block. Any k of a block's pieces restore it."""
    piece_bytes: int

    @classmethod
    def plan(cls, id: bytes, size: int, payload_bytes: int, repair: float) -> Self:
        """Equal blocks, as long as the code allows, since a long one evens out the losses."""
        longest = max(k for k in range(1, 256) if k + repair_pieces(k, repair) <= MOST_PIECES)
        length = size + DIGEST_BYTES
        pieces = math.ceil(length / (payload_bytes - OVERHEAD))
        blocks = math.ceil(pieces / longest)
        k = math.ceil(pieces / blocks)
        return cls(id, size, k, math.ceil(length / (blocks * k)))

    @property
    def block_bytes(self) -> int:
        return self.k * self.piece_bytes

    @property
    def blocks(self) -> int:
        return math.ceil((self.size + DIGEST_BYTES) / self.block_bytes)


@dataclass(frozen=True)
class Piece:
    layout: Layout
    block: int
    index: int
    """Below k it is a part of the file, and from k on a repair piece."""
    data: bytes

    def pack(self) -> bytes:
        layout = self.layout
        head = _FIELDS.pack(layout.id, layout.size, layout.k, self.block << 8 | self.index)
        return head + self.data + _check(head + self.data)

    @classmethod
    def unpack(cls, payload: bytes) -> Self | None:
        """None for a payload that is damaged, or no piece of a file."""
        body, check = payload[:-_CHECK_BYTES], payload[-_CHECK_BYTES:]
        if len(payload) <= OVERHEAD or check != _check(body):
            return None
        id, size, k, number = _FIELDS.unpack_from(body)
        layout = Layout(id, size, k, len(payload) - OVERHEAD)
        if k == 0 or not number >> 8 < layout.blocks <= MOST_BLOCKS:
            return None
        return cls(layout, number >> 8, number & 0xFF, body[_FIELDS.size :])


def _check(body: bytes) -> bytes:
    return zlib.crc32(body, _CHECK_START).to_bytes(_CHECK_BYTES)
