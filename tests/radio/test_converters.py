"""The transmit filter, and the way between a link's samples and a radio's."""

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc._native.radio import DownConverter, UpConverter, can_filter
from scipy import signal

from support.block_rig import noise

CODE = dmsvc.Code.preset("dm32")
LINK = dmsvc.Link(CODE, 250e3, "message")
BANDS = [(2.4e6, 300e3), (1e6, 0), (100e6 / 333, -20e3), (225001, 0), (250e3, 30e3), (20e6, -7e6)]


def tone(freq, rate, count):
    return np.exp(2j * np.pi * freq / rate * np.arange(count)).astype(np.complex64)


def convert(samples, radio_rate, offset_hz, pieces=1):
    down = DownConverter(LINK, radio_rate, offset_hz)
    return np.concatenate([*map(down.push, np.array_split(samples, pieces)), down.flush()])


@pytest.mark.parametrize(("radio_rate", "offset_hz"), BANDS)
@pytest.mark.parametrize("freq", [-79e3, 1e3, 60e3])
def test_a_tone_keeps_its_level_and_its_time(radio_rate, offset_hz, freq):
    count = round(radio_rate / 100)
    out = convert(tone(offset_hz + freq, radio_rate, count), radio_rate, offset_hz)
    assert len(out) == pytest.approx(2500, abs=1)
    np.testing.assert_allclose(out[50:-50], tone(freq, 250e3, len(out))[50:-50], atol=6e-3)


@pytest.mark.parametrize("freq", [-900e3, -170e3, 150e3, 250e3, 530e3])
def test_a_neighbour_does_not_fold_into_the_link(freq):
    assert abs(convert(tone(freq, 2.4e6, 24000), 2.4e6, 0)[50:-50]).max() < 10 ** (-60 / 20)


def test_time_does_not_drift_and_a_flush_does_not_shift_it():
    down, zeros = DownConverter(LINK, 2_048_001, 0), np.zeros(100_003, np.complex64)
    made = sum(len(down.push(zeros)) + len(down.flush()) for _ in range(30))
    pulse = zeros.copy()
    pulse[50_000] = 1
    found = made + np.argmax(abs(down.push(pulse)))
    assert found == round((30 * len(zeros) + 50_000) * 250e3 / 2_048_001)


def test_the_result_does_not_depend_on_the_pieces():
    samples = noise(5000, 1)
    np.testing.assert_allclose(
        convert(samples, 2.4e6, 0, pieces=1777), convert(samples, 2.4e6, 0), atol=1e-6
    )


def test_damaged_samples_count_as_zero():
    samples = noise(5000, 1)
    samples[[7, 2000, 4999]] = 0
    clean = convert(samples, 2.4e6, 1e5)
    samples[[7, 2000, 4999]] = np.nan, np.inf, 1e30
    np.testing.assert_array_equal(convert(samples, 2.4e6, 1e5), clean)


@pytest.mark.parametrize(("radio_rate", "offset_hz"), BANDS)
@pytest.mark.parametrize("filtered", [False, True])
def test_a_burst_comes_back_where_its_tail_ends(radio_rate, offset_hz, filtered):
    up = UpConverter(LINK, radio_rate, offset_hz, filtered)
    samples = np.pad(up.convert(LINK.modulate(b"there and back")), (round(radio_rate / 500), 0))
    demodulator = dmsvc.Demodulator(LINK)
    (packet,) = demodulator.push(convert(samples, radio_rate, offset_hz)) + demodulator.flush()
    assert packet.payload == b"there and back"
    assert packet.sample_index == round(500 + up.tail * 250e3 / radio_rate)
    assert abs(packet.cfo_hz) < 20 and packet.snr_db > 30


@pytest.mark.parametrize("radio_rate", [1e6, 2e6, 3.3e6])
@pytest.mark.parametrize(("framing", "fft_len"), [("packet", 128), ("message", 104)])
def test_the_filter_is_45_db_down_beyond_045_of_the_rate(radio_rate, framing, fft_len):
    link = dmsvc.Link(CODE, 1e6, framing, fft_len)
    up, rng = UpConverter(link, radio_rate, 0, True), np.random.default_rng(1)
    samples = np.concatenate([up.convert(link.modulate(rng.bytes(4))) for _ in range(200)])
    freqs, power = signal.welch(samples, radio_rate, nperseg=512, return_onesided=False)
    assert power[abs(freqs) >= 450e3].max() < 10**-4.5 * np.mean(power[abs(freqs) < 300e3])


def test_a_converted_burst_never_clips():
    up, rng = UpConverter(LINK, 1e6, 1e5, True), np.random.default_rng(2)
    peaks = [abs(up.convert(LINK.modulate(rng.bytes(20)))).max() for _ in range(100)]
    square = np.repeat([0.999, -0.999], 40)  # its edges overshoot
    assert max(peaks) < 1 and 0.99 < abs(up.convert(square)).max() < 1


def test_what_does_not_fit_is_refused():
    full = dmsvc.Link(CODE, fft_len=88)
    assert can_filter(LINK) and not can_filter(full)
    with pytest.raises(ValueError, match="no room beside 80 subcarriers of 88"):
        UpConverter(full, 0, 0, True)
    for rate in 100e3, 1e12, -1, np.nan:
        with pytest.raises(ValueError, match="radio_rate must be from"):
            DownConverter(LINK, rate, 0)
    for offset_hz in 500e3, np.nan:
        with pytest.raises(ValueError, match="at most 420898 Hz off the centre"):
            DownConverter(LINK, 1e6, offset_hz)
