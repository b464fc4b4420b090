"""The list decoder of checked codes: near maximum likelihood, and with a calibrated confidence."""

import numpy as np
import pytest
from gnuradio import dmsvc

from support.known_channel import count_errors, gaussian, transmit


@pytest.mark.parametrize(
    ("preset", "snr_db", "taps", "target"),
    [("dm30c", -1.5, 0, 6e-4), ("dm30c", 3, 8, 3.5e-4), ("dm32c", -1.5, 0, 1e-3)],
)
def test_presets_meet_their_targets(preset, snr_db, taps, target):
    packets = 200_000
    errors, shared = count_errors(dmsvc.Decoder(dmsvc.Code.preset(preset)), packets, snr_db, taps)
    assert 20 <= errors <= target * packets
    assert shared >= 0.8 * errors


@pytest.mark.parametrize("structure", ["walsh", "random"])
@pytest.mark.parametrize("block_len", [1, 2, 3, 4])
@pytest.mark.parametrize("taps", [0, 3])
def test_own_codes_are_near_ml(structure, block_len, taps):
    code = dmsvc.Code(300, 67, block_len=block_len, alpha=0.38, structure=structure, checked=True)
    errors, shared = count_errors(dmsvc.Decoder(code), 1500, -4, taps)
    assert errors >= 10
    assert shared >= 0.9 * errors
    assert count_errors(dmsvc.Decoder(code), 2000, None, taps)[0] == 0


def test_agrees_with_exhaustive_search_where_spare_columns_are_common():
    code = dmsvc.Code(n=34, m=40, block_len=1, alpha=0.38, checked=True)
    every = np.arange(2**code.bits)[:, None] >> np.arange(code.bits) & 1
    words = code.encode(every)
    sent, y, h = transmit(code, 1000, -3, taps=4)
    metric = 2 * ((y * h.conj()) @ words.conj().T).real - abs(h) ** 2 @ abs(words.T) ** 2
    closest = every[np.argmax(metric, 1)]
    decoder = dmsvc.Decoder(code)
    ml_errors = np.any(closest != sent, axis=1).sum()
    assert ml_errors > 100
    assert np.any(decoder.decode(y, h).bits != closest, axis=1).sum() <= 0.1 * ml_errors
    np.testing.assert_array_equal(decoder.decode(words).bits, every)


def test_packets_on_spare_columns_are_as_safe_as_others():
    code = dmsvc.Code.preset("dm30c")
    rng = np.random.default_rng(1)
    sent = rng.integers(0, 2, (1500, code.bits), np.uint8)
    sent[:, 12:23] = sent[:, :11]  # the single falls on the block or beside it
    assert np.all(
        dmsvc.Decoder(code).decode(code.encode(sent) + gaussian(rng, 1500, 80)).bits == sent
    )


@pytest.mark.parametrize(("snr_db", "taps"), [(-3, 0), (-1, 8)])
def test_confidence_bounds_the_wrong_packets(snr_db, taps):
    code = dmsvc.Code.preset("dm32c")
    sent, y, h = transmit(code, 15_000, snr_db, taps)
    found = dmsvc.Decoder(code).decode(y, h)
    wrong = np.any(found.bits != sent, axis=1)
    assert 0.8 < np.sum(1 - found.confidence) / wrong.sum() < 1.6
    for level in (0.9, 0.99, 0.999):
        kept = found.confidence > level
        assert kept.mean() > 0.4
        assert wrong[kept].mean() < (1 - level) / 2


def test_noise_is_valid_no_more_often_than_asked():
    decoder = dmsvc.Decoder(dmsvc.Code.preset("dm30c"), false_alarm=0.02)
    assert 20 < decoder.decode(gaussian(np.random.default_rng(1), 3000, 80)).valid.sum() < 75


def test_other_decoders_are_refused():
    with pytest.raises(ValueError, match="decoder must be one of 'list', not 'two-stage'"):
        dmsvc.Decoder(dmsvc.Code.preset("dm32c"), "two-stage")
