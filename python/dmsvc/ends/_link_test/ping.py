"""Round trips over a radio that sends and receives at once."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from .._packet import Received
from .._receiver import Receiver
from .._transmitter import Transmitter
from .packets import MANY_LEFT, Numbering


class Pong(NamedTuple):
    number: int
    seconds: float | None
    """From handing the ping to the transmitter until its answer was decoded. None if it is lost."""
    packet: Received | None


def ping(
    transmitter: Transmitter,
    receiver: Receiver,
    count: int | None = None,
    *,
    interval: float = 1.0,
    timeout: float = 2.0,
    size: int = 4,
) -> Iterator[Pong]:
    """Sends `count` pings, or goes on until the receiver stops, and gives each one's outcome.

    `size` is that of a message; a packet has the code's. A ping that is still unanswered when the
    receiver stops counts as lost.
    """
    for name, value in ("interval", interval), ("timeout", timeout):
        if not 0 < value <= 1e6:
            raise ValueError(f"{name} must be above 0 and at most 1e6 s, not {value}")
    if count is not None and count < 1:
        raise ValueError(f"count must be 1 or more, not {count}")
    pings, pongs = Numbering(receiver.link, b"ping"), Numbering(receiver.link, b"pong")
    size = pings.size(size if receiver.link.framing == "message" else None)
    waiting: dict[int, tuple[int, float]] = {}  # by the number on the air, the oldest first
    sent, due = 0, -math.inf
    for packet in receiver.poll():
        transmitter.check()
        now = time.monotonic()
        if packet and (answer := pongs.read(packet.payload)) and answer.number in waiting:
            number, start = waiting.pop(answer.number)
            yield Pong(number, now - start, packet)
        while waiting and now - next(iter(waiting.values()))[1] > timeout:
            yield Pong(waiting.pop(next(iter(waiting)))[0], None, None)
        if sent == count:
            if not waiting:
                return
        elif now >= due and receiver.samples and sent % pings.period not in waiting:
            waiting[sent % pings.period] = sent, time.monotonic()
            transmitter.send(pings.payload(sent, MANY_LEFT, size))
            sent, due = sent + 1, due + interval if due + interval > now else now + interval
    yield from (Pong(number, None, None) for number, _ in waiting.values())


def answer_pings(transmitter: Transmitter, receiver: Receiver) -> Iterator[Received]:
    """Answers each ping, and gives it, until the receiver stops."""
    pings, pongs = Numbering(receiver.link, b"ping"), Numbering(receiver.link, b"pong")
    for packet in receiver.poll():
        transmitter.check()
        if packet and (heard := pings.read(packet.payload)):
            transmitter.send(pongs.payload(*heard, len(packet.payload)))
            yield packet
