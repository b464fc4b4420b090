"""Round trips between two radios."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from .._packet import Received
from .._receiver import Receiver
from .._transceiver import Transceiver
from .._transmitter import Transmitter
from .packets import MANY_LEFT, Numbering

# Where a test packet counts those that follow, a ping asks for so many steps of this, plus one,
# before its answer. MANY_LEFT asks for none.
_PAUSE_STEP_S = 0.1


class Pong(NamedTuple):
    number: int
    seconds: float | None
    """From handing the ping to the transmitter until its answer was decoded. None if it is lost."""
    packet: Received | None


def ping(
    transmitter: Transmitter | Transceiver,
    receiver: Receiver | Transceiver,
    count: int | None = None,
    *,
    interval: float = 1.0,
    timeout: float = 2.0,
    size: int = 4,
) -> Iterator[Pong]:
    """Sends `count` pings, or goes on until the receiver stops, and gives each one's outcome.

    `size` is that of a message; a packet has the code's. A ping that is still unanswered when the
    receiver stops counts as lost. Give a `Transceiver` as both ends. If it is half-duplex, it has
    one ping under way at a time.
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
    turnaround_s = transmitter.turnaround_s if isinstance(transmitter, Transceiver) else 0.0
    pause = min(int(turnaround_s / _PAUSE_STEP_S), MANY_LEFT - 1) if turnaround_s else MANY_LEFT
    listening = receiver.receiver if isinstance(receiver, Transceiver) else receiver
    for packet in _watched(transmitter, receiver):
        now = time.monotonic()
        if packet and (answer := pongs.read(packet.payload)) and answer.number in waiting:
            number, start = waiting.pop(answer.number)
            due = max(due, now + turnaround_s)  # the other end may be of the same kind
            yield Pong(number, now - start, packet)
        while waiting and now - next(iter(waiting.values()))[1] > timeout:
            yield Pong(waiting.pop(next(iter(waiting)))[0], None, None)
        if sent == count:
            if not waiting:
                return
        elif turnaround_s and waiting:
            continue
        elif now >= due and listening.samples and sent % pings.period not in waiting:
            waiting[sent % pings.period] = sent, time.monotonic()
            transmitter.send(pings.payload(sent, pause, size))
            sent, due = sent + 1, due + interval if due + interval > now else now + interval
    yield from (Pong(number, None, None) for number, _ in waiting.values())


def answer_pings(
    transmitter: Transmitter | Transceiver, receiver: Receiver | Transceiver
) -> Iterator[Received]:
    """Answers each ping, and gives it, until the receiver stops."""
    pings, pongs = Numbering(receiver.link, b"ping"), Numbering(receiver.link, b"pong")
    for packet in _watched(transmitter, receiver):
        if packet and (heard := pings.read(packet.payload)):
            if heard.left != MANY_LEFT:
                time.sleep((heard.left + 1) * _PAUSE_STEP_S)
            transmitter.send(pongs.payload(heard.number, heard.left, len(packet.payload)))
            yield packet


def _watched(
    transmitter: Transmitter | Transceiver, receiver: Receiver | Transceiver
) -> Iterator[Received | None]:
    for packet in receiver.poll():
        if packet is None and transmitter is not receiver:  # a transceiver watches itself
            transmitter.check()
        yield packet
