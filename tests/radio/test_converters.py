"""The transmit filter, and the way between a link's samples and a radio's."""

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc._native.radio import RxStream, TxStream, can_filter, down_convert
from scipy import signal

from support.block_rig import noise

CODE = dmsvc.Code.preset("dm32")
LINK = dmsvc.Link(CODE, 250e3, "message")
BANDS = [(2.4e6, 300e3), (1e6, 0), (100e6 / 333, -20e3), (225001, 0), (250e3, 30e3), (20e6, -7e6)]


def tone(freq, rate, count):
    return np.exp(2j * np.pi * freq / rate * np.arange(count)).astype(np.complex64)


def convert(samples, radio_rate, offset_hz):
    return down_convert(LINK, radio_rate, offset_hz, samples)


def burst(stream, payload):
    return stream.burst(payload)[0][0]


def receive(pieces, radio_rate, flushes=False):
    stream = RxStream(LINK, radio_rate, 0)
    for piece in pieces:
        stream.push(piece[None])
        if flushes:
            stream.flush()
    stream.flush()
    return stream.take()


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
    up, zeros = TxStream(LINK, 2_048_001, 0, False), np.zeros(100_003, np.complex64)
    last = np.r_[zeros[:50_000], burst(up, b"late"), zeros]
    ((_, index, *_),) = receive([zeros] * 30 + [last], 2_048_001, flushes=True)
    step = 2_048_001 / 250e3
    assert index == round(round((30 * len(zeros) + 50_000) / step + up.lead_s * 250e3) * step)


def test_the_result_does_not_depend_on_the_pieces():
    samples = np.pad(burst(TxStream(LINK, 2.4e6, 0, True), b"cut up"), 5000)
    samples += noise(len(samples), 1e-2)
    (cut,), (whole,) = (receive(np.array_split(samples, count), 2.4e6) for count in (1777, 1))
    assert cut[:2] == whole[:2] and cut[2:5] == pytest.approx(whole[2:5], abs=1e-3)


def test_damaged_samples_count_as_zero():
    samples = noise(5000, 1)
    samples[[7, 2000, 4999]] = 0
    clean = convert(samples, 2.4e6, 1e5)
    samples[[7, 2000, 4999]] = np.nan, np.inf, 1e30
    np.testing.assert_array_equal(convert(samples, 2.4e6, 1e5), clean)


@pytest.mark.parametrize(("radio_rate", "offset_hz"), BANDS)
@pytest.mark.parametrize("filtered", [False, True])
def test_a_burst_comes_back_where_its_tail_ends(radio_rate, offset_hz, filtered):
    up = TxStream(LINK, radio_rate, offset_hz, filtered)
    samples = np.pad(burst(up, b"there and back"), (round(radio_rate / 500), 0))
    demodulator = dmsvc.Demodulator(LINK)
    (packet,) = demodulator.push(convert(samples, radio_rate, offset_hz)) + demodulator.flush()
    assert packet.payload == b"there and back"
    assert packet.sample_index == round(500 + up.lead_s * 250e3)
    assert abs(packet.cfo_hz) < 20 and packet.snr_db > 30


@pytest.mark.parametrize("radio_rate", [1e6, 2e6, 3.3e6])
@pytest.mark.parametrize(("framing", "fft_len"), [("packet", 128), ("message", 104)])
def test_the_filter_is_45_db_down_beyond_045_of_the_rate(radio_rate, framing, fft_len):
    link = dmsvc.Link(CODE, 1e6, framing, fft_len)
    up, rng = TxStream(link, radio_rate, 0, True), np.random.default_rng(1)
    samples = np.concatenate([burst(up, rng.bytes(4)) for _ in range(200)])
    freqs, power = signal.welch(samples, radio_rate, nperseg=512, return_onesided=False)
    assert power[abs(freqs) >= 450e3].max() < 10**-4.5 * np.mean(power[abs(freqs) < 300e3])


def test_a_converted_burst_never_clips():
    up, rng = TxStream(LINK, 1e6, 1e5, True), np.random.default_rng(2)
    peaks = [abs(burst(up, rng.bytes(20))).max() for _ in range(100)]
    # The bursts of so crowded a code reach full scale, and overshoot between their samples.
    wide = dmsvc.Link(dmsvc.Code(n=64, m=512, blocks=0, singles=1), 250e3, fft_len=1024)
    up = TxStream(wide, 1e6, 1e5, True)
    assert max(peaks) < 1 and all(abs(burst(up, bytes([n]))).max() < 1 for n in range(0, 256, 4))


def test_what_does_not_fit_is_refused():
    full = dmsvc.Link(CODE, fft_len=88)
    assert can_filter(LINK) and not can_filter(full)
    with pytest.raises(ValueError, match="no room beside 80 subcarriers of 88"):
        TxStream(full, 0, 0, True)
    for rate in 100e3, 1e12, -1, np.nan:
        with pytest.raises(ValueError, match="radio_rate must be from"):
            RxStream(LINK, rate, 0)
    for offset_hz in 500e3, np.nan:
        with pytest.raises(ValueError, match="at most 420898 Hz off the centre"):
            RxStream(LINK, 1e6, offset_hz)
