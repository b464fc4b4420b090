"""Time per packet of each preset and decoder, beside gr-fec's polar list decoder."""

import warnings
from dataclasses import dataclass

import numpy as np

from .._native.code import Code, Decoder, instruction_set, time_packets
from ._packets import decode_for
from ._polar import PolarPeer

CHANNELS = ("awgn", "8-tap")
FLOOR = 10.0  # dB, for a decoder whose error floor lies above 1e-3
#: Where the block error rate is about 1e-3, in each channel. What is left out has a floor.
SNR_DB = {
    "dm32c": {"list": (-1.65, 2.2)},
    "dm30c": {"list": (-1.9, 1.9)},
    "dm32": {
        "list": (-0.6, 3.1),
        "omp": (1.8, FLOOR),
        "mmp": (0.6, 5.3),
        "mmp-df": (0.6, 5.3),
        "amp": (1.0, 7.2),
    },
    "dm30": {
        "list": (-0.85, 2.7),
        "omp": (1.2, 8.3),
        "mmp": (0.0, 4.9),
        "mmp-df": (0.0, 5.1),
        "amp": (0.6, 4.9),
    },
    "ofdm48": {
        "list": (1.4, 4.7),
        "omp": (6.6, FLOOR),
        "mmp": (3.0, FLOOR),
        "mmp-df": (3.0, 9.0),
        "amp": (3.8, 9.0),
    },
    "paper": {
        "list": (3.4, 6.4),
        "two-stage": (3.9, FLOOR),
        "two-stage-exact": (3.3, 6.5),
        "omp": (4.4, FLOOR),
        "mmp": (3.7, 8.0),
        "mmp-df": (3.7, 8.2),
        "amp": (3.4, 7.3),
    },
}
#: These are timed in AWGN at another preset's SNR too, to show the price of the check.
BESIDE = {"dm30c": "dm30", "dm32c": "dm32"}
TURN_SECONDS = 0.03  # taking turns with the peer, a machine's drift slows both alike
REPEATS = 3  # the least of a packet's times is free of interrupts and other programs


@dataclass(frozen=True)
class Timing:
    """One preset, decoder and channel. Times are microseconds a packet on one core."""

    preset: str
    decoder: str
    channel: str
    snr_db: float
    packets: int
    errors: int
    mean_us: float
    p99_us: float
    worst_us: float
    peer_us: float  #: gr-fec's mean, taken in turns with this.

    @property
    def speedup(self) -> float:
        """gr-fec's mean time over this decoder's."""
        return self.peer_us / self.mean_us


@dataclass(frozen=True)
class DecoderSpeed:
    """What `measure` found."""

    instruction_set: str
    timings: tuple[Timing, ...]


def measure(seconds: float) -> DecoderSpeed:
    """Time every decoder of every preset in both channels, for about `seconds` in all."""
    peer = PolarPeer()
    codes = {name: Code.preset(name) for name in reversed(Code.presets())}
    cases = [(name, decoder) for name, code in codes.items() for decoder in code.decoders]
    share = seconds / (len(cases) * len(CHANNELS) * (1 + REPEATS))
    timings = []
    for preset, name in cases:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the decoder .* does not suit")
            decoder = Decoder(codes[preset], name)
        snrs_db = SNR_DB[preset].get(name, (FLOOR, FLOOR))
        beside = [("awgn", SNR_DB[BESIDE[preset]][name][0])] if preset in BESIDE else []
        for channel, snr_db in [*beside, *zip(CHANNELS, snrs_db, strict=True)]:
            timings.append(_time(preset, decoder, channel, snr_db, share, peer))
    return DecoderSpeed(instruction_set(), tuple(timings))


def _time(
    preset: str, decoder: Decoder, channel: str, snr_db: float, seconds: float, peer: PolarPeer
) -> Timing:
    errors, cpu_seconds, each = 0, 0.0, []
    peer_us: list[float] = []
    for batch in decode_for(decoder, channel, snr_db, seconds):
        errors += batch.errors
        cpu_seconds += batch.cpu_seconds
        if cpu_seconds >= len(peer_us) * TURN_SECONDS:
            peer_us.append(peer.microseconds())
        each.append(np.min([time_packets(decoder, batch.y, batch.h) for _ in range(REPEATS)], 0))
    each_us = 1e6 * np.concatenate(each)
    return Timing(
        preset,
        decoder.algorithm,
        channel,
        snr_db,
        packets=len(each_us),
        errors=errors,
        mean_us=1e6 * cpu_seconds / len(each_us),
        p99_us=float(np.percentile(each_us, 99)),
        worst_us=float(each_us.max()),
        peer_us=float(np.mean(peer_us)),
    )
