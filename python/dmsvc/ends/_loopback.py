"""A whole link in one flowgraph: transmitter, GNU Radio's channel model, receiver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._native.blocks import burst_rx, burst_tx
from .._native.link import Link
from ._arguments import refuse_text, require_link
from ._flowgraph import Flowgraph, Inbox
from ._packet import Received
from ._payloads import payload_size

_CFO_SUBCARRIERS = 0.4
MAX_LOOPBACK_BYTES = 100_000_000
_PADDING = 64
_INTACT, _WRONG = 1, 2


@dataclass(frozen=True)
class LoopbackResult:
    data: bytes
    """The copy, as long as the original. A lost packet leaves zeros."""
    sent: int
    received: int
    """Packets that arrived intact."""
    wrong: int
    """Lost packets in whose place the receiver delivered something else."""
    damaged: list[range]
    """The bytes that lost packets carried, with neighbours joined."""
    snr_db: float | None
    """The receiver's mean estimate, or None if nothing arrived."""
    cfo_hz: float | None
    channel_cfo_hz: float = 0.0
    """The true frequency offset."""

    @property
    def lost(self) -> int:
        return self.sent - self.received


def loopback(
    data: bytes,
    link: Link,
    *,
    snr_db: float = 8.0,
    cfo_hz: float | None = None,
    taps: Sequence[complex] = (1, 0, 0.35 + 0.25j, 0, 0, -0.2j),
    seed: int = 1,
    size: int | None = None,
    decoder: str | None = None,
    effort: int = 0,
    strict: bool = False,
    cancel: bool = True,
    stop: Callable[[], bool] = lambda: False,
) -> LoopbackResult:
    """Sends `data` through noise, multipath and a frequency offset, in payloads of `size` bytes.

    `snr_db` is per used subcarrier of a data symbol. `taps` are one sample apart, and are scaled
    to a mean gain of 1 on those subcarriers. `cfo_hz` is 0.4 subcarriers unless given. Once `stop`
    returns true, no more is sent, and the result covers what was.
    """
    refuse_text(data)
    require_link(link)
    if len(data) > MAX_LOOPBACK_BYTES:
        raise ValueError(
            "a loopback holds its data in memory, and the limit is "
            f"{MAX_LOOPBACK_BYTES // 10**6} MB. For more, send through a pipe from tx to rx"
        )
    if cfo_hz is None:
        cfo_hz = min(_CFO_SUBCARRIERS * link.samp_rate / link.fft_len, link.max_cfo_hz)
    channel = _channel(link, snr_db, cfo_hz, taps, seed)
    size = payload_size(link, size)
    step = link.code.bits if link.framing == "packet" else 8 * size
    # The channel model's filters keep the last samples, which the padding makes up for.
    source = burst_tx(link, "", _PADDING, _PADDING + len(taps), queue_len=256)
    sink = burst_rx(link, decoder or "", effort, strict, cancel=cancel)
    graph = Flowgraph(source, channel, sink)
    inbox = Inbox(graph, sink)
    tally = _Tally(data, step, link.burst_len(size) + 2 * _PADDING + len(taps), link.min_payload)
    graph.start()
    try:
        while tally.sent * step < 8 * len(data) and not stop() and not graph.wait(0):
            tally.sent += source.send(tally.payload(tally.sent), timeout=0.1)
            while packet := inbox.take(timeout=0):
                tally.add(packet)
        source.finish()
        graph.wait()
    finally:
        graph.stop()
    for packet in inbox.rest():
        tally.add(packet)
    return tally.result(stop(), cfo_hz)


def _channel(
    link: Link, snr_db: float, cfo_hz: float, taps: Sequence[complex], seed: int
) -> object:
    if not -100 <= snr_db <= 200:
        raise ValueError(f"snr_db must be from -100 to 200, not {snr_db}")
    if not abs(cfo_hz) <= link.samp_rate / 2:
        raise ValueError(f"cfo_hz must be within +-{link.samp_rate / 2:g}, not {cfo_hz}")
    if not 1 <= seed < 2**31:
        raise ValueError(f"seed must be from 1 to {2**31 - 1}, not {seed}")
    used = np.r_[-(link.code.m // 2) : 0, 1 : (link.code.m + 1) // 2 + 1]
    gain = 0.0
    if 1 <= len(taps) <= link.fft_len and np.isfinite(taps).all():
        gain = float(np.mean(np.abs(np.fft.fft(taps, link.fft_len)[used]) ** 2))
    if not 0 < gain < math.inf:
        raise ValueError(f"taps must be 1 to {link.fft_len} finite numbers, not all zero")
    noise = _data_power(link) * link.fft_len / link.code.m / 10 ** (snr_db / 10)
    scaled = [complex(tap) / math.sqrt(gain) for tap in taps]
    from gnuradio import channels  # here, since it would delay the start of every command

    return channels.channel_model(
        math.sqrt(noise), cfo_hz / link.samp_rate, 1.0, scaled, seed, True
    )


def _data_power(link: Link) -> float:
    """Mean power of a data symbol's samples, measured on the middle third of 256 packets."""
    plain = Link(link.code, fft_len=link.fft_len, cp_len=link.cp_len)
    bits = np.random.default_rng(0).integers(2, size=(256, link.code.bits))
    bursts = np.array([plain.modulate(payload) for payload in np.packbits(bits, axis=1)])
    return float(np.mean(np.abs(np.hsplit(bursts, 3)[1]) ** 2))


class _Tally:
    """Cuts the data into payloads of `step` bits, and tells from a packet's time which it is."""

    def __init__(self, data: bytes, step: int, stride: int, least: int) -> None:
        self.sent = 0
        self._data = data
        self._step = step
        self._stride = stride
        self._least = least
        self._copy = bytearray(len(data) + step // 8 + 2)
        self._fates = bytearray(-(-8 * len(data) // step))  # of each packet
        self._snr = self._cfo = 0.0

    def _place(self, number: int) -> tuple[slice, int]:
        """The bytes that a packet's bits lie in, and the bits after them in the last byte."""
        end = (number + 1) * self._step
        return slice(number * self._step // 8, -(-end // 8)), -end % 8

    def payload(self, number: int) -> bytes:
        place, after = self._place(number)
        piece = self._data[place]
        if self._step % 8 == 0:
            return piece.ljust(self._least, b"\0")
        bits = int.from_bytes(piece.ljust(place.stop - place.start, b"\0")) >> after
        return (bits % 2**self._step << -self._step % 8).to_bytes(self._least)

    def add(self, packet: Received) -> None:
        number = round((packet.sample_index - _PADDING) / self._stride)
        if not 0 <= number < self.sent or self._fates[number] == _INTACT:
            return
        original = self.payload(number)
        self._fates[number] = _INTACT if packet.payload == original else _WRONG
        if self._fates[number] == _INTACT:
            self._snr += packet.snr_db
            self._cfo += packet.cfo_hz
            place, after = self._place(number)
            full = packet.payload.ljust(-(-self._step // 8), b"\0")
            bits = int.from_bytes(full) >> -self._step % 8 << after
            merged = int.from_bytes(self._copy[place]) | bits
            self._copy[place] = merged.to_bytes(place.stop - place.start)

    def result(self, stopped: bool, channel_cfo_hz: float) -> LoopbackResult:
        length = min(len(self._data), self.sent * self._step // 8)
        if length < len(self._data) and not stopped:
            raise OSError("the flowgraph ended before all was sent")
        damaged: list[range] = []
        for number in range(self.sent):
            if self._fates[number] != _INTACT:
                place = self._place(number)[0]
                joins = damaged and damaged[-1].stop >= place.start
                start = damaged.pop().start if joins else place.start
                damaged.append(range(start, min(place.stop, length)))
        received = self._fates.count(_INTACT)
        return LoopbackResult(
            data=bytes(self._copy[:length]),
            sent=self.sent,
            received=received,
            wrong=self._fates.count(_WRONG),
            damaged=damaged,
            snr_db=self._snr / received if received else None,
            cfo_hz=self._cfo / received if received else None,
            channel_cfo_hz=channel_cfo_hz,
        )
