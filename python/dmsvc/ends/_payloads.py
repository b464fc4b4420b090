"""Where payloads come from and go to."""

import contextlib
import io
import logging
import socket
import struct
import sys
from collections.abc import Callable, Iterator
from typing import IO, Any

from .._native.link import Link
from ._arguments import refuse_text, require_link

log = logging.getLogger(__package__)

DEFAULT_SIZE = 256
_HOST = "127.0.0.1"
_SO_MEMINFO = 55


def payload_size(link: Link, size: int | None) -> int:
    """`size` if the link can carry that, or by default 256 bytes or a whole packet."""
    if size is None:
        return min(DEFAULT_SIZE, link.max_payload)
    if not link.min_payload <= size <= link.max_payload:
        raise ValueError(
            f"size must be from {link.min_payload} to {link.max_payload} bytes "
            f"in {link.framing} framing, not {size}"
        )
    return size


def split(data: bytes | IO[bytes], link: Link, size: int | None = None) -> Iterator[bytes]:
    """Cuts bytes or a binary file into payloads of at most `size` bytes (by default 256).

    What a pipe or a terminal has ready goes at once, without waiting for a full payload. Packet
    framing has one size only, so there the last payload is filled with zeros, with a warning.
    """
    refuse_text(data)
    require_link(link)
    file = io.BytesIO(data) if isinstance(data, bytes | bytearray) else data
    return _pieces(getattr(file, "read1", file.read), link.min_payload, payload_size(link, size))


def _pieces(read: Callable[[int], bytes], least: int, most: int) -> Iterator[bytes]:
    payload = b""
    while piece := read(most - len(payload)):
        payload += piece
        if len(payload) >= least:
            yield payload
            payload = b""
    if payload:
        log.warning("the last packet is filled with %d zero bytes", least - len(payload))
        yield payload.ljust(least, b"\0")


def _udp(address: str | int) -> tuple[socket.socket, Any]:
    host, _, port = str(address).rpartition(":")
    if not (port.isascii() and port.isdigit() and 1 <= int(port) <= 65535):
        raise ValueError(
            f"a UDP address is PORT or HOST:PORT, with a port from 1 to 65535, not {address!r}"
        )
    with _naming(address):
        found = socket.getaddrinfo(host.strip("[]") or _HOST, int(port), type=socket.SOCK_DGRAM)
    family, kind, _, _, where = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return socket.socket(family, kind), where


@contextlib.contextmanager
def _naming(address: str | int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(f"UDP {address}: {error.strerror}") from error


def _overruns(listener: socket.socket) -> int:
    """The datagrams that met a full socket buffer. Only Linux tells."""
    if sys.platform != "linux":
        return 0
    return int(struct.unpack("9I", listener.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, 36))[8])


@contextlib.contextmanager
def udp_payloads(address: str | int, link: Link) -> Iterator[Iterator[bytes]]:
    """Listens on PORT of 127.0.0.1, or on HOST:PORT, and gives each datagram as a payload.

    A datagram that the link cannot carry is dropped, with a warning. It also warns of those that
    the system has dropped because they were not taken in time.
    """

    def datagrams() -> Iterator[bytes]:
        dropped = overrun = 0
        while True:
            payload = listener.recv(65536)
            if (count := _overruns(listener)) > overrun:
                overrun = count
                log.warning("the system has dropped %d datagrams so far: they came too fast", count)
            try:
                link.modulate(payload)
            except ValueError as error:
                dropped += 1
                log.warning("dropped a datagram (%d so far): %s", dropped, error)
            else:
                yield payload

    require_link(link)
    listener, where = _udp(address)
    with listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        with _naming(address):
            listener.bind(where)
        yield datagrams()


@contextlib.contextmanager
def udp_sender(address: str | int) -> Iterator[Callable[[bytes], object]]:
    """Gives a function that sends a payload to PORT of 127.0.0.1, or to HOST:PORT."""
    sender, where = _udp(address)
    with sender:
        yield lambda payload: sender.sendto(payload, where)


def printable(payload: bytes) -> str:
    """The payload as UTF-8 text, with all that a terminal would act on escaped but line feeds."""
    text = payload.decode(errors="backslashreplace")
    return "".join(
        char if char.isprintable() or char == "\n" else char.encode("unicode_escape").decode()
        for char in text
    )
