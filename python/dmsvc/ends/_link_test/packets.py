"""Numbered payloads that a receiver can verify. docs/reference/payloads.md has the format."""

import hashlib
import itertools
import numbers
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
_SENDER_BITS = 8
_LEAST_BITS_WITH_SENDER = 24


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
        return _checked(self._kind, head, self._number_bits + _LEFT_BITS, bits)

    def fits(self, size: int) -> bool:
        return size == self._link.max_payload if self._packet_bits else size >= _LEAST_MESSAGE

    def read(self, payload: bytes) -> Numbered | None:
        """None unless every bit is right."""
        size = len(payload)
        if not self.fits(size):
            return None
        head = int.from_bytes(payload) >> 8 * size - self._number_bits - _LEFT_BITS
        found = Numbered(*divmod(head, 1 << _LEFT_BITS))
        return found if self.payload(*found, size) == payload else None


class Senders:
    """The test payloads of all senders on one link. Sender 0 is one that has no number."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._plain = Numbering(link, b"test")

    def size(self, sender: int, size: int | None) -> int:
        """That of its payloads, in bytes. It refuses a sender that they cannot name."""
        most = (1 << _SENDER_BITS) - 1
        if not isinstance(sender, numbers.Integral) or not 0 <= int(sender) <= most:
            raise ValueError(f"sender must be from 1 to {most}, or 0 for none, not {sender!r}")
        size = self._plain.size(size)
        if sender and self._bits(size) < _LEAST_BITS_WITH_SENDER:
            raise ValueError(
                f"a numbered sender needs a code of {_LEAST_BITS_WITH_SENDER} bits or more, "
                f"not {self._bits(size)}"
            )
        return size

    def period(self, sender: int, size: int) -> int:
        """After so many packets, its numbers repeat."""
        return 1 << self._number_bits(size) if sender else self._plain.period

    def false_pass(self, sender: int, size: int) -> float:
        """The share of wrong payloads that pass for a packet with such a check as this sender's."""
        heads = self.period(sender, size) << _LEFT_BITS + (_SENDER_BITS if sender else 0)
        return heads / (1 << self._bits(size))

    def payload(self, sender: int, number: int, left: int, size: int) -> bytes:
        if not sender:
            return self._plain.payload(number, left, size)
        bits, number_bits = self._bits(size), self._number_bits(size)
        head = sender << number_bits | number % (1 << number_bits)
        head = head << _LEFT_BITS | min(left, MANY_LEFT)
        payload = _checked(b"many", head, _SENDER_BITS + number_bits + _LEFT_BITS, bits)
        if self._plain.read(payload) is None:
            return payload
        # By chance it is a packet of sender 0 too. With its last bit inverted it cannot be.
        return (int.from_bytes(payload) ^ 1 << 8 * size - bits).to_bytes(size)

    def read(self, payload: bytes) -> tuple[int, Numbered] | None:
        """Its sender and its number. None unless every bit is right."""
        if found := self._plain.read(payload):
            return 0, found
        size = len(payload)
        if not self._plain.fits(size) or self._bits(size) < _LEAST_BITS_WITH_SENDER:
            return None
        number_bits = self._number_bits(size)
        head = int.from_bytes(payload) >> 8 * size - _SENDER_BITS - number_bits - _LEFT_BITS
        sender, rest = divmod(head, 1 << number_bits + _LEFT_BITS)
        found = Numbered(*divmod(rest, 1 << _LEFT_BITS))
        return (sender, found) if self.payload(sender, *found, size) == payload else None

    def _bits(self, size: int) -> int:
        return self._link.code.bits if self._link.framing == "packet" else 8 * size

    def _number_bits(self, size: int) -> int:
        """Under half of what the other fields leave. The check has the rest."""
        return min(self._bits(size) - _SENDER_BITS - _LEFT_BITS - 1, _HEAD_BITS - 1) // 2


def _checked(kind: bytes, head: int, head_bits: int, bits: int) -> bytes:
    """A payload of so many bits: the head, then its hash."""
    size, check_bits = -(-bits // 8), bits - head_bits
    digest = hashlib.shake_128(kind + head.to_bytes(4)).digest(size)
    check = int.from_bytes(digest) >> 8 * size - check_bits
    return ((head << check_bits | check) << 8 * size - bits).to_bytes(size)


def link_test_payloads(
    link: Link, count: int | None = None, size: int | None = None, sender: int = 0
) -> Iterator[bytes]:
    """`count` test payloads, or no end of them. Messages have `size` bytes, by default 256.

    Senders that share a receiver each need a number, from 1 to 255.
    """
    if count is not None and count < 1:
        raise ValueError(f"count must be 1 or more, not {count}")
    senders = Senders(link)
    size = senders.size(sender, size)
    return (
        senders.payload(
            int(sender), number, MANY_LEFT if count is None else count - 1 - number, size
        )
        for number in (itertools.count() if count is None else range(count))
    )
