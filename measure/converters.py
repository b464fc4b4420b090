"""The filter and resampling in docs/measurements/link-results.md: ./run measure converters"""

import math
from typing import NamedTuple

import numpy as np
from gnuradio import dmsvc
from gnuradio.dmsvc._native.radio import DownConverter, UpConverter
from scipy import signal

LINK = dmsvc.Link(dmsvc.Code.preset("dm32"), 250e3)
BURSTS = 30_000
BATCH = 250
CHANNELS = {"AWGN": (1, 5.0), "8 taps": (8, 9.0)}  # paths, and the link Eb/N0 in dB


class Path(NamedTuple):
    radio_rate: float = LINK.samp_rate
    offset_hz: float = 0.0
    filtered: bool = False


PATHS = {
    "The filter": Path(filtered=True),
    "Up to 2.4M, 300 kHz off the centre, and down": Path(2.4e6, 300e3),
    "Both": Path(2.4e6, 300e3, True),
}


def gaussian(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) / np.float32(2**0.5)


def lost(path: Path, taps: int, ebn0_db: float) -> int:
    """Every path gets the same payloads and the same fading."""
    rng, noise_rng = np.random.default_rng(1), np.random.default_rng(2)
    up = UpConverter(LINK, *path)
    down, demodulator = DownConverter(LINK, *path[:2]), dmsvc.Demodulator(LINK)
    ratio = path.radio_rate / LINK.samp_rate
    noise_rms = math.sqrt(LINK.noise_variance(ebn0_db, 4) * ratio)
    count = 0
    for _ in range(BURSTS // BATCH):
        payloads, pieces = [rng.bytes(4) for _ in range(BATCH)], []
        for payload in payloads:
            channel = gaussian(rng, taps) / math.sqrt(taps) if taps > 1 else np.ones(1)
            # At half the level, since the converter would scale down a peak that fading has made.
            burst = up.convert(np.convolve(LINK.modulate(payload), channel) / 2) * 2
            pieces.append(np.pad(burst, up.zeros_for(64)))
        samples = np.concatenate(pieces)
        samples += noise_rms * gaussian(noise_rng, len(samples))
        packets = demodulator.push(np.r_[down.push(samples), down.flush()]) + demodulator.flush()
        count += len(set(payloads) - {packet.payload for packet in packets})
    return count


def stop_band_db(filtered: bool) -> float:
    """How far the strongest bin beyond 0.45 of the rate is under the mean of the subcarriers."""
    rng, up = np.random.default_rng(1), UpConverter(LINK, LINK.samp_rate, 0, filtered)
    samples = np.concatenate([up.convert(LINK.modulate(rng.bytes(4))) for _ in range(2000)])
    freqs, power = signal.welch(samples, nperseg=512, return_onesided=False)
    return 10 * math.log10(power[abs(freqs) < 0.3].mean() / power[abs(freqs) >= 0.45].max())


def main() -> None:
    print(f"Beyond 0.45: {stop_band_db(False):.0f} dB down, filtered {stop_band_db(True):.0f} dB")
    for name, (taps, ebn0_db) in CHANNELS.items():
        plain = lost(Path(), taps, ebn0_db)
        slope = math.log(lost(Path(), taps, ebn0_db - 0.5) / plain) / 0.5
        print(f"{name}, {ebn0_db:g} dB, {BURSTS:,} bursts: {plain:,} lost without either")
        for words, path in PATHS.items():
            count = lost(path, taps, ebn0_db)
            cost, error = math.log(count / plain) / slope, math.sqrt(1 / count + 1 / plain) / slope
            print(f"  {words}: {count:,} lost, {cost:.2f} +- {2 * error:.2f} dB", flush=True)


if __name__ == "__main__":
    main()
