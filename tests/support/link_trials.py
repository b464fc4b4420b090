"""Bursts through channels and radio flaws, for the link's tests and for measure/link.py."""

from dataclasses import astuple, dataclass

import numpy as np
from gnuradio import dmsvc
from scipy import fft, signal

BATCH_SAMPLES = 100_000
LEAD_IN = 4000  # samples of noise and interference before the first burst


def white_noise(rng, shape, variance=1.0):
    parts = rng.standard_normal((*np.atleast_1d(shape), 2), dtype=np.float32)
    return parts.view(np.complex64)[..., 0] * np.float32(np.sqrt(variance / 2))


def phasor(phase):
    phase = (phase - 2 * np.pi * np.rint(phase / (2 * np.pi))).astype(np.float32)
    return np.cos(phase) + np.complex64(1j) * np.sin(phase)


def tone(count, cycles_per_sample):
    return phasor(2 * np.pi * cycles_per_sample * np.arange(count))


def amplitude(db):
    return 10 ** (db / 20)


def random_payloads(link, rng, count, size):
    data = rng.integers(0, 256, (count, size), dtype=np.uint8)
    if link.framing == "packet":
        data[:, -1] &= 0xFF << (-link.code.bits % 8) & 0xFF
    return [row.tobytes() for row in data]


def receive(link, samples, **settings):
    demod = dmsvc.Demodulator(link, **settings)
    return demod.push(samples) + demod.flush()


class Scene:
    """Bursts in slots of equal length, each with its own delay, frequency offset and channel.

    The offset is uniform in the link's range unless `cfo_hz` fixes it. `taps` is the number of
    equal Rayleigh paths, one sample apart; 0 is a single path of gain 1 and random phase.
    `room` leaves space for another burst in front of each.
    """

    def __init__(self, link, rng, count, ebn0_db, taps=0, size=None, cfo_hz=None, room=False):
        size = size or link.max_payload
        self.link, self.rng, self.size = link, rng, size
        self.burst_len = link.burst_len(size)
        self.slot = fft.next_fast_len(self.burst_len * (2 if room else 1) + 128)
        self.sigma = np.sqrt(link.noise_variance(ebn0_db, size))
        self.payloads = random_payloads(link, rng, count, size)
        self.delays = self.slot - self.burst_len - rng.uniform(20, 90, count)
        self.starts = LEAD_IN + self.slot * np.arange(count) + self.delays
        spread = rng.uniform(-link.max_cfo_hz, link.max_cfo_hz, count)
        self.cfo_hz = spread if cfo_hz is None else np.full(count, cfo_hz)
        self.decoys = set()

        bursts = np.array([link.modulate(payload) for payload in self.payloads])
        spectra = fft.fft(bursts, self.slot)
        spectra *= phasor(-2 * np.pi * np.outer(self.delays, fft.fftfreq(self.slot)))
        if taps:
            spectra *= fft.fft(white_noise(rng, (count, taps), 1 / taps), self.slot)
        cycles = np.outer(self.cfo_hz / link.samp_rate, np.arange(self.slot))
        slots = fft.ifft(spectra) * phasor(2 * np.pi * (cycles + rng.random((count, 1))))
        self.signal = np.concatenate([np.zeros(LEAD_IN, np.complex64), slots.ravel()])
        self.noise = white_noise(rng, len(self.signal), self.sigma**2)

    @property
    def samples(self):
        return self.signal + self.noise

    @property
    def burst_rms(self):
        """Of a data symbol and its noise."""
        return np.hypot(0.25, self.sigma)


def dc_offset(scene):
    """DC 20 dB above the noise"""
    return scene.samples + scene.sigma * amplitude(20) * np.exp(1j)


def iq_imbalance(scene):
    """IQ imbalance of 1 dB and 5 degrees"""
    x, skew = scene.samples, np.radians(5)
    return x.real + 1j * amplitude(1) * (x.imag * np.cos(skew) + x.real * np.sin(skew))


def phase_noise(scene):
    """Phase noise of 5 degrees RMS, with its corner at 1 kHz"""
    pole = np.exp(-2 * np.pi * 1e3 / scene.link.samp_rate)
    steps = scene.rng.standard_normal(len(scene.signal))
    phase = signal.lfilter([np.radians(5) * np.sqrt(1 - pole**2)], [1, -pole], steps)
    return scene.samples * phasor(phase)


def eight_bits(scene):
    """8-bit samples, truncated, with the burst 30 dB under full scale"""
    parts = scene.samples.view(np.float32) * (128 * amplitude(-30) / scene.burst_rms)
    return np.clip(np.floor(parts), -128, 127).astype(np.float32).view(np.complex64)


def clipping(scene):
    """I and Q clipped 3 dB above their RMS"""
    limit = np.float32(scene.burst_rms)
    return np.clip(scene.samples.view(np.float32), -limit, limit).view(np.complex64)


def strong_neighbour(scene):
    """A burst 30 dB stronger that ends where each starts"""
    samples = scene.samples
    decoys = random_payloads(scene.link, scene.rng, len(scene.starts), scene.size)
    offsets = scene.rng.uniform(-1, 1, len(decoys)) * scene.link.max_cfo_hz / scene.link.samp_rate
    for start, decoy, offset in zip(scene.starts.astype(int), decoys, offsets, strict=True):
        burst = scene.link.modulate(decoy) * tone(scene.burst_len, offset)
        samples[start - len(burst) : start] += amplitude(30) * burst
    scene.decoys = set(decoys)
    return samples


def carrier(scene):
    """A carrier in the band, 20 dB above the noise"""
    wave = tone(len(scene.signal), scene.rng.uniform(-0.3, 0.3))
    return scene.samples + np.float32(scene.sigma * amplitude(20)) * wave


def narrow_fm(scene):
    """FM in the band (2.5 kHz deviation), 10 dB above the noise"""
    time = np.arange(len(scene.signal)) / scene.link.samp_rate
    wave = tone(len(time), scene.rng.uniform(-0.3, 0.3)) * phasor(2.5 * np.sin(2e3 * np.pi * time))
    return scene.samples + np.float32(scene.sigma * amplitude(10)) * wave


def changing_floor(scene):
    """Noise that is 20 dB higher right up to each burst and right after it"""
    gain = np.full(len(scene.noise), amplitude(20), np.float32)
    for start in scene.starts.astype(int):
        gain[start : start + scene.burst_len] = 1
    return scene.signal + gain * scene.noise


def clock_error(scene, ppm=50):
    """A sample clock that is 50 ppm off"""
    period = round(1e6 / abs(ppm))
    periods = -(-len(scene.signal) // period)
    padded = np.pad(scene.signal, (0, periods * period - len(scene.signal)))
    stretched = signal.resample(padded, periods * (period + np.sign(ppm)))
    return stretched + white_noise(scene.rng, len(stretched), scene.sigma**2)


def wrong_rate(scene, error):
    """The scene's samples, with a sample rate that is off by this share."""
    period = 4000
    padded = np.pad(scene.signal, (0, -len(scene.signal) % period))
    stretched = signal.resample(padded, round(len(padded) * (1 + error)))
    return stretched + white_noise(scene.rng, len(stretched), scene.sigma**2)


def keyed_neighbour(scene, db, cycles_per_sample):
    """A carrier `db` above the noise, which is off only around each burst.

    An offset moves each chirp's matched filter by 1.6 samples a subcarrier, so the gap allows that.
    """
    margin = 14 + round(1.6 * 128 * scene.link.max_cfo_hz / scene.link.samp_rate)
    keying = np.full(len(scene.signal), scene.sigma * amplitude(db), np.float32)
    for start in scene.starts.astype(int):
        keying[start - margin : start + scene.burst_len + margin] = 0
    return scene.samples + keying * tone(len(keying), cycles_per_sample)


def other_antennas(scene):
    """What a second antenna might give, by name, if the first gives `scene.samples`."""
    count = len(scene.signal)

    def noise(db=0):
        return white_noise(scene.rng, count, (scene.sigma * amplitude(db)) ** 2)

    pulses = np.arange(count) % 700 < 100
    return {
        "As good, with 80 dB less gain": (1j * scene.signal + noise()) * np.float32(1e-4),
        "Zeros": np.zeros(count, np.complex64),
        "Not a number": np.full(count, np.nan, np.complex64),
        "Noise alone": noise(),
        "Jammed by noise, 40 dB up": scene.signal + noise(40),
        "Jammed by pulses of that noise": scene.signal + noise() + pulses * noise(40),
        "Noise and a carrier 40 dB above it": noise() + 100 * scene.sigma * tone(count, 0.1),
    }


FLAWS = [
    dc_offset,
    iq_imbalance,
    phase_noise,
    eight_bits,
    clipping,
    strong_neighbour,
    carrier,
    narrow_fm,
    changing_floor,
]


@dataclass
class Tally:
    sent: int = 0
    lost: int = 0  # not delivered right, whether or not something wrong came instead
    wrong: int = 0

    def __add__(self, other):
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def tally(scene, packets):
    got, sent = {packet.payload for packet in packets}, set(scene.payloads)
    lost = sum(payload not in got for payload in scene.payloads)
    return Tally(len(scene.payloads), lost, len(got - sent - scene.decoys))


def scenes(link, count, ebn0_db, seed=1, **channel):
    """Scenes that hold `count` bursts in all."""
    rng = np.random.default_rng(seed)
    batch = max(1, BATCH_SAMPLES // link.burst_len(channel.get("size") or link.max_payload))
    for done in range(0, count, batch):
        yield Scene(link, rng, min(batch, count - done), ebn0_db, **channel)


def run(link, count, ebn0_db, flaw=None, strict=False, enough_lost=None, **channel):
    """Sends `count` bursts, or stops early once `enough_lost` are lost."""
    total, demod = Tally(), dmsvc.Demodulator(link, strict=strict)
    for scene in scenes(link, count, ebn0_db, room=flaw is strong_neighbour, **channel):
        total += tally(scene, demod.push(flaw(scene) if flaw else scene.samples) + demod.flush())
        if enough_lost and total.lost >= enough_lost:
            break
    return total
