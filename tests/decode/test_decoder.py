"""What every decoder promises: validity, confidence, and calm about bad input."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import dmsvc

from support.known_channel import gaussian, transmit

DM30 = dmsvc.Code.preset("dm30")


def test_defaults():
    decoder = dmsvc.Decoder(dmsvc.Code.preset())
    assert (decoder.algorithm, decoder.false_alarm, decoder.code.bits) == ("list", 1e-4, 32)


@pytest.mark.parametrize("algorithm", DM30.decoders)
@pytest.mark.parametrize(
    "shape",
    [
        {"blocks": 2, "block_len": 2, "singles": 2},
        {"blocks": 0, "singles": 2, "qam": 2},
        {"blocks": 2, "singles": 0, "structure": "walsh"},
        {"block_len": 1, "m": 201},
    ],
)
def test_clean_packets_come_back(algorithm, shape):
    code = dmsvc.Code(**{"n": 150, "m": 256} | shape)
    sent, y, _ = transmit(code, 200)
    out = dmsvc.Decoder(code, algorithm).decode(y)
    assert np.all(out.bits == sent, axis=1).mean() > 0.95  # greedy searches have a floor
    assert out.valid.all()


@pytest.mark.parametrize(("power_db", "taps"), [(-30, 0), (5, 0), (5, 8), (40, 0)])
def test_noise_is_valid_no_more_often_than_asked(power_db, taps):
    _, _, h = transmit(DM30, 5000, taps=taps)
    noise = gaussian(np.random.default_rng(1), 5000, 80) * 10 ** (power_db / 20)
    assert dmsvc.Decoder(DM30, false_alarm=1e-2).decode(noise, h).valid.mean() <= 1e-2
    assert dmsvc.Decoder(DM30).decode(noise, h).valid.sum() <= 2  # 1e-4 would give 0.5


def test_noise_test_is_nearly_tight():
    noise = gaussian(np.random.default_rng(1), 5000, 80) * 1.8
    assert 0.02 < dmsvc.Decoder(DM30, false_alarm=0.2).decode(noise).valid.mean() <= 0.2
    assert dmsvc.Decoder(DM30, false_alarm=1).decode(noise[:100]).valid.all()


def test_validity_costs_under_three_tenths_of_a_db():
    decoder = dmsvc.Decoder(DM30)
    errors = lost = 0
    for seed in range(50):
        sent, y, _ = transmit(DM30, 10_000, -0.25, seed=seed)
        errors += np.any(decoder.decode(y).bits != sent, axis=1).sum()
        x = DM30.encode(sent)
        out = decoder.decode(x + (y - x) * 10 ** (-0.3 / 20))
        lost += np.sum(np.any(out.bits != sent, axis=1) | ~out.valid)
    assert 50 < lost < errors


@pytest.mark.parametrize(("snr_db", "taps"), [(-4, 0), (-2, 0), (-1, 8)])
def test_confidence_predicts_errors_and_bounds_those_let_through(snr_db, taps):
    sent, y, h = transmit(DM30, 20000, snr_db, taps)
    out = dmsvc.Decoder(DM30).decode(y, h)
    wrong = np.any(out.bits != sent, axis=1)
    assert 0.5 < np.sum(1 - out.confidence) / wrong.sum() < 2
    for threshold in (0.9, 0.99, 0.999):
        assert np.mean(wrong & (out.confidence > threshold)) < 1 - threshold


def test_clean_packets_are_sure_even_in_deep_fades():
    _, y, h = transmit(DM30, 5000, 25, taps=8)
    assert dmsvc.Decoder(DM30).decode(y, h).confidence.min() > 0.9999


def test_confidence_bounds_hold_on_the_two_stage_floor():
    code = dmsvc.Code.preset("paper")
    sent, y, h = transmit(code, 30000, taps=8)
    out = dmsvc.Decoder(code, "two-stage").decode(y, h)
    wrong = np.any(out.bits != sent, axis=1)
    assert wrong.sum() > 20
    assert np.mean(wrong & (out.confidence > 0.9999)) < 1e-4


@pytest.mark.parametrize("algorithm", DM30.decoders)
@pytest.mark.parametrize("poison", [np.nan, np.inf, -np.inf * 1j, 3e38])
def test_one_bad_value_spoils_only_its_packet(algorithm, poison):
    code = dmsvc.Code(n=100, block_len=2)
    sent, y, h = transmit(code, 5)
    y[1, 79] = h[2, 0] = poison
    y[3] = 0
    out = dmsvc.Decoder(code, algorithm).decode(y, h)
    assert out.valid.tolist() == [True, False, False, False, True]
    assert np.all(out.confidence[1:4] < 0.01)
    assert np.array_equal(out.bits[::4], sent[::4])


@pytest.mark.parametrize("gain", [1e-30, 1e-12, 1e12, 1e30])
def test_common_gain_does_not_matter(gain):
    sent, y, h = transmit(DM30, 100, 10, taps=8)
    out = dmsvc.Decoder(DM30).decode(y * gain, h * gain)
    assert np.array_equal(out.bits, sent) and out.valid.all()


def test_shapes():
    decoder = dmsvc.Decoder(DM30)
    sent, y, h = transmit(DM30, 3, taps=2)
    assert np.array_equal(decoder.decode(y[0], h[0]).bits, sent[0])
    assert np.array_equal(decoder.decode(DM30.encode(sent) * h[0], h[0]).bits, sent)
    assert decoder.decode(y[:0]).bits.shape == (0, 30)
    with pytest.raises(ValueError, match=r"y must have shape \(packets, 80\)"):
        decoder.decode(y[:, :79])
    with pytest.raises(ValueError, match=r"h must have shape \(3, 80\)"):
        decoder.decode(y, h[:2])


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"algorithm": "viterbi"}, "decoder must be one of 'list', 'two-stage'"),
        ({"effort": -1}, "effort must be from 0"),
        ({"false_alarm": 0}, "false_alarm must be above 0"),
    ],
)
def test_impossible_settings_are_refused(setting, message):
    with pytest.raises(ValueError, match=message):
        dmsvc.Decoder(DM30, **setting)


def test_threads_may_share_a_decoder():
    decoder = dmsvc.Decoder(DM30)
    batches = [transmit(DM30, 3000, 10, seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda batch: decoder.decode(*batch[1:]), batches)
    for batch, out in zip(batches, results, strict=True):
        assert np.array_equal(out.bits, batch[0])
