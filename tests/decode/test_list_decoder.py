"""The list decoder: near maximum likelihood, for the presets and for any shape."""

import numpy as np
import pytest
from gnuradio import dmsvc

from support.known_channel import count_errors, distance, transmit


@pytest.mark.parametrize(
    ("preset", "snr_db", "taps", "packets", "target"),
    [
        ("dm30", -1, 0, 200_000, 2.0e-3),
        ("dm30", 3, 8, 200_000, 1.3e-3),
        ("dm32", -0.5, 0, 200_000, 1.0e-3),
    ],
)
def test_presets_meet_their_targets(preset, snr_db, taps, packets, target):
    errors, shared = count_errors(dmsvc.Decoder(dmsvc.Code.preset(preset)), packets, snr_db, taps)
    assert 100 <= errors <= target * packets
    assert shared >= 0.8 * errors


@pytest.mark.parametrize("preset", dmsvc.Code.presets())
def test_no_error_floor(preset):
    assert count_errors(dmsvc.Decoder(dmsvc.Code.preset(preset)), 1_000_000, None, 8)[0] == 0


@pytest.mark.parametrize("seed", [2_965_000, 3_535_000])
def test_a_codeword_whose_parts_nearly_cancel_is_found(seed):
    """Each of these batches holds one, which correlates less than many wrong codewords."""
    code = dmsvc.Code.preset("ofdm48")
    sent, y, h = transmit(code, 5000, None, 8, seed)
    assert (dmsvc.Decoder(code).decode(y, h).bits == sent).all()


@pytest.mark.parametrize(
    ("shape", "snr_db"),
    [
        ({"n": 600, "blocks": 2, "block_len": 2, "singles": 1, "alpha": 0.42}, 1),
        ({"n": 300, "blocks": 1, "block_len": 3, "singles": 3, "alpha": 0.4}, 2),
        ({"n": 400, "blocks": 0, "singles": 4}, 1),
        ({"n": 500, "blocks": 3, "block_len": 2, "singles": 0, "structure": "walsh"}, 1),
        ({"n": 262, "block_len": 2, "qam": 16, "alpha": 0.45}, 3),
        ({"n": 262, "block_len": 2, "qam": 64, "alpha": 0.45}, 9),
        ({"n": 1000, "block_len": 4, "qam": 2, "alpha": 0.3}, -1),
        ({"n": 200, "blocks": 1, "block_len": 8, "singles": 0}, 1),
    ],
)
@pytest.mark.parametrize("taps", [0, 8])
def test_any_shape_is_near_ml(shape, snr_db, taps):
    decoder = dmsvc.Decoder(dmsvc.Code(**shape))
    errors, shared = count_errors(decoder, 4000, snr_db - 1, taps)
    assert errors >= 10
    assert shared >= 0.7 * errors
    assert count_errors(decoder, 2000, None, taps)[0] == 0


def test_agrees_with_exhaustive_search():
    code = dmsvc.Code(n=24, m=24, block_len=2, alpha=0.4)
    every = np.arange(2**code.bits)[:, None] >> np.arange(code.bits) & 1
    words = code.encode(every)
    sent, y, h = transmit(code, 1000, 1, taps=4)
    closest = every[
        np.argmax(2 * ((y * h.conj()) @ words.conj().T).real - abs(h) ** 2 @ abs(words.T) ** 2, 1)
    ]
    ml_errors = np.any(closest != sent, axis=1).sum()
    found = dmsvc.Decoder(code).decode(y, h).bits
    assert ml_errors > 100
    assert np.any(found != closest, axis=1).sum() <= 0.05 * ml_errors


def test_more_effort_never_ends_further_away():
    code = dmsvc.Code.preset("dm30")
    _, y, h = transmit(code, 2000, -3)
    low, high = (
        distance(code, dmsvc.Decoder(code, effort=effort).decode(y, h).bits, y, h)
        for effort in (1, 64)
    )
    assert np.all(high <= low + 1e-3)
    assert np.sum(high < low - 1e-3) > 100
