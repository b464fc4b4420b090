"""Many senders that start at random times: a NumPy model, independent of the simulator."""

from dataclasses import astuple, dataclass

import numpy as np
from gnuradio import dmsvc
from scipy import fft

from support.link_trials import phasor, random_payloads, white_noise

GUARD = 64  # samples around a burst, for its fractional delay and its echoes
MOST_CFO = 1.4  # subcarriers


def through_channel(burst, delay, cycles_per_sample, paths):
    """The burst at each antenna, from GUARD samples before it. `paths` is (antennas, taps)."""
    size = fft.next_fast_len(len(burst) + 2 * GUARD)
    spectrum = fft.fft(burst, size) * phasor(-2 * np.pi * (GUARD + delay) * fft.fftfreq(size))
    arrived = fft.ifft(spectrum * fft.fft(paths, size))[:, : len(burst) + 2 * GUARD]
    return arrived * phasor(2 * np.pi * cycles_per_sample * np.arange(arrived.shape[1]))


def compression(burst):
    """An amplifier that saturates 3 dB above the RMS, and turns the phase as it does"""
    return burst / (1 + (np.abs(burst) / 0.35) ** 4) ** 0.25 * phasor(2 * np.abs(burst) ** 2)


def iq_imbalance(burst):
    """I/Q imbalance of 2 dB and 10 degrees"""
    skew = np.radians(10)
    return burst.real + 1.25j * (burst.imag * np.cos(skew) + burst.real * np.sin(skew))


def phase_noise(burst):
    """A phase that wanders by 10 degrees RMS in each symbol"""
    rng = np.random.default_rng(burst.view(np.uint32)[300:600])
    return burst * phasor(np.cumsum(rng.normal(0, np.radians(10) / 12, len(burst))))


TRANSMITTER_FLAWS = [compression, iq_imbalance, phase_noise]


class Air:
    """Noise at some antennas, to which bursts are added. Eb/N0 is that of a burst of gain 1."""

    def __init__(self, link, rng, length, ebn0_db, antennas=1, size=4):
        self.link, self.rng, self.antennas = link, rng, antennas
        self.samples = white_noise(rng, (antennas, length), link.noise_variance(ebn0_db, size))
        self.sent = []  # of (start, payload)

    def send(self, payload, start, db=0, taps=0, cfo=None, flaw=None):
        """Adds a burst, `cfo` subcarriers off, through `taps` Rayleigh paths or a plain one.

        `flaw` changes the burst's samples, as a transmitter might.
        """
        rng, burst = self.rng, self.link.modulate(payload)
        if taps:
            paths = white_noise(rng, (self.antennas, taps), 1 / taps)
        else:
            paths = phasor(2 * np.pi * rng.random((self.antennas, 1)))
        cfo = rng.uniform(-MOST_CFO, MOST_CFO) if cfo is None else cfo
        burst = (flaw(burst) if flaw else burst) * 10 ** (db / 20)
        arrived = through_channel(burst, start % 1, cfo / self.link.fft_len, paths)
        first = int(start) - GUARD
        self.samples[:, first : first + arrived.shape[1]] += arrived
        self.sent.append((start, payload))

    def receive(self, **settings):
        """The packets and the counters."""
        demod = dmsvc.Demodulator(self.link, antennas=self.antennas, **settings)
        return demod.push(self.samples) + demod.flush(), demod.counters


def crowd(link, rng, count, load, ebn0_db, antennas=1, size=4, **channel):
    """`count` bursts with Poisson starts, `load` of them in a burst's length."""
    burst_len = link.burst_len(size)
    starts = 1000 + np.cumsum(rng.exponential(burst_len / load, count))
    air = Air(link, rng, int(starts[-1]) + burst_len + 1000, ebn0_db, antennas, size)
    for start, payload in zip(starts, random_payloads(link, rng, count, size), strict=True):
        air.send(payload, start, **channel)
    return air


@dataclass
class Outcome:
    sent: int = 0
    lost: int = 0
    wrong: int = 0  # never sent, or not at that time
    twice: int = 0
    counted: int = 0  # as rejected or as a CRC failure

    def __add__(self, other):
        return Outcome(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def outcome(air, packets, counters):
    """Pairs each packet with a burst that has its payload and started within a prefix of it."""
    result = Outcome(len(air.sent), len(air.sent))
    result.counted = counters.rejected + counters.crc_failures
    starts, heard = {}, set()
    for start, payload in air.sent:
        starts.setdefault(payload, []).append(start)
    for packet in packets:
        near = {
            (start, packet.payload)
            for start in starts.get(packet.payload, [])
            if abs(start - packet.sample_index) <= air.link.cp_len
        }
        if near - heard:
            heard.add(min(near - heard))
            result.lost -= 1
        elif near:
            result.twice += 1
        else:
            result.wrong += 1
    return result
