"""The cost of a whole simulated packet, against that of the list decoder alone."""

import time
from dataclasses import dataclass

from .. import sim
from .._native.code import Code, Decoder
from ._packets import totals

PRESET = "dm30"
SNR_DB = {"awgn": -1.0, "8-tap": 3.0}  # where about 1 packet in 1,000 is lost
ROUNDS = 4  # the two take turns, so that a change in the machine's load meets both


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
    share = seconds / (2 * len(SNR_DB) * ROUNDS)
    code = Code.preset(PRESET)
    costs = []
    for channel, snr_db in SNR_DB.items():
        rounds = [_round(code, channel, snr_db, share, seed) for seed in range(ROUNDS)]
        packets, whole, alone = map(sum, zip(*rounds, strict=True))
        costs.append(PacketCost(channel, snr_db, 1e6 * whole / packets, 1e6 * alone / packets))
    return SimulatorSpeed(PRESET, tuple(costs))


def _round(
    code: Code, channel: str, snr_db: float, seconds: float, seed: int
) -> tuple[int, float, float]:
    """Packets, and the CPU seconds that a sweep and the decoder alone take over the same ones."""
    packets, alone = totals(Decoder(code, "list"), channel, snr_db, seconds, seed)
    start = time.process_time()
    sim.run(
        code, snr_db=snr_db, channel=channel, errors=None, packets=packets, seed=seed, workers=1
    )
    return packets, time.process_time() - start, alone
