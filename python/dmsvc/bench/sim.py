"""The cost of a whole simulated packet, against that of the list decoder alone."""

import time
from dataclasses import dataclass

from .. import sim
from .._native.code import Code, Decoder
from .._native.sim import pass_channel, source
from ..sim._channels import multipath

PRESET = "dm30"
SNR_DB = {"awgn": -1.0, "8-tap": 3.0}  # where about 1 packet in 1,000 is lost
BATCH = 1024  # small enough to stay in the cache, which favours the decoder


@dataclass(frozen=True)
class PacketCost:
    """CPU microseconds a packet, in one channel."""

    channel: str
    snr_db: float
    simulated_us: float  #: All of `sim.run`: source, encoder, channel, decoder and counting.
    decoder_us: float

    @property
    def ratio(self) -> float:
        """A simulated packet over a decoded one."""
        return self.simulated_us / self.decoder_us


@dataclass(frozen=True)
class SimulatorSpeed:
    """What `measure` found."""

    preset: str
    costs: tuple[PacketCost, ...]


def measure(seconds: float) -> SimulatorSpeed:
    """Time both in AWGN and in 8-tap fading, on one worker, for about `seconds` in all."""
    share = seconds / (2 * len(SNR_DB))
    code = Code.preset(PRESET)
    costs = []
    for channel, snr_db in SNR_DB.items():
        packets, decoder_seconds = _decode(code, channel, snr_db, share)
        start = time.process_time()
        sim.run(code, snr_db=snr_db, channel=channel, errors=None, packets=packets, workers=1)
        whole_seconds = time.process_time() - start
        microseconds = [1e6 * spent / packets for spent in (whole_seconds, decoder_seconds)]
        costs.append(PacketCost(channel, snr_db, *microseconds))
    return SimulatorSpeed(PRESET, tuple(costs))


def _decode(code: Code, channel: str, snr_db: float, seconds: float) -> tuple[int, float]:
    """Decode the very packets that the sweep will, until the time is used."""
    decoder = Decoder(code, "list")
    paths = multipath({"name": channel}, code.m)
    packets, spent = 0, 0.0
    while packets == 0 or spent < seconds:
        x = code.encode(source(1, packets, BATCH, code.bits))
        y, h = pass_channel(x, paths, 10 ** (-snr_db / 10), 1, packets)
        start = time.process_time()
        decoder.decode(y, None if channel == "awgn" else h)
        spent += time.process_time() - start
        packets += BATCH
    return packets, spent
