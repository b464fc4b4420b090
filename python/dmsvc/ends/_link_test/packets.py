"""Numbered payloads that a receiver can verify. docs/link-test.md has the format."""

import hashlib
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ..._native.link import Link
from .._arguments import require_link
from .._payloads import payload_size

MANY_LEFT = 7
_LEFT_BITS = 3
_LEAST_BITS = 16
_HEAD_BITS = 32  # a longer payload has no longer number
_LEAST_MESSAGE = _HEAD_BITS // 8


class Numbered(NamedTuple):
    number: int
    """Modulo `Numbering.period`."""
    left: int
    """Packets that follow it, or MANY_LEFT for that many or more."""


class Numbering:
    """The payloads of one `kind`, such as b"test", on one link."""

    def __init__(self, link: Link, kind: bytes) -> None:
        require_link(link)
        self._link = link
        self._kind = kind
        self._packet_bits = link.code.bits if link.framing == "packet" else None
        head_bits = min(self._packet_bits or _HEAD_BITS, _HEAD_BITS)
        if head_bits < _LEAST_BITS:
            raise ValueError(
                f"test packets need a code of {_LEAST_BITS} bits or more, not {head_bits}"
            )
        self._number_bits = (head_bits - 1) // 2
        self.period = 1 << self._number_bits

    def size(self, size: int | None) -> int:
        size = payload_size(self._link, size)
        if not self._packet_bits and size < _LEAST_MESSAGE:
            raise ValueError(f"a test message needs {_LEAST_MESSAGE} bytes or more, not {size}")
        return size

    def payload(self, number: int, left: int, size: int) -> bytes:
        head = number % self.period << _LEFT_BITS | min(left, MANY_LEFT)
        bits = self._packet_bits or 8 * size
        check_bits = bits - self._number_bits - _LEFT_BITS
        digest = hashlib.shake_128(self._kind + head.to_bytes(4)).digest(size)
        check = int.from_bytes(digest) >> 8 * size - check_bits
        return ((head << check_bits | check) << 8 * size - bits).to_bytes(size)

    def read(self, payload: bytes) -> Numbered | None:
        """None unless every bit is right."""
        size = len(payload)
        if size != self._link.max_payload if self._packet_bits else size < _LEAST_MESSAGE:
            return None
        head = int.from_bytes(payload) >> 8 * size - self._number_bits - _LEFT_BITS
        found = Numbered(*divmod(head, 1 << _LEFT_BITS))
        return found if self.payload(*found, size) == payload else None


def link_test_payloads(
    link: Link, count: int | None = None, size: int | None = None
) -> Iterator[bytes]:
    """`count` test payloads, or no end of them. Messages have `size` bytes, by default 256."""
    if count is not None and count < 1:
        raise ValueError(f"count must be 1 or more, not {count}")
    numbering = Numbering(link, b"test")
    size = numbering.size(size)
    return (
        numbering.payload(number, MANY_LEFT if count is None else count - 1 - number, size)
        for number in (itertools.count() if count is None else range(count))
    )
