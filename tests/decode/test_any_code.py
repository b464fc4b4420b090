"""Both list decoders on drawn shapes, alphas, codebooks and channels."""

import warnings

import numpy as np
import pytest
from gnuradio import dmsvc
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from support.known_channel import distance, transmit

ALPHAS = st.sampled_from([1e-4, *np.linspace(0.02, 0.98, 32).round(3).tolist(), 1 - 1e-4])
TAPS = st.sampled_from([0, 1, 3, 8])


@st.composite
def shapes(draw, checked, position_bits, subcarriers, longest_block):
    m = draw(st.integers(*subcarriers))
    block_len = draw(st.integers(1, longest_block))
    return {
        "n": 2 ** draw(st.integers(*position_bits)) + 2 * block_len + draw(st.integers(0, 7)),
        "m": m,
        "block_len": block_len,
        "alpha": draw(ALPHAS),
        "seed": draw(st.integers(0, 99)),
        "structure": draw(st.sampled_from(["walsh", "random"])) if m >= 64 else "random",
        "checked": checked,
    }


def silent_decoder(code, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return dmsvc.Decoder(code, **settings)


def assert_no_errors(shape, taps, packets=100):
    code = dmsvc.Code(**shape)
    sent, y, h = transmit(code, packets, None, taps)
    found = silent_decoder(code).decode(y, h)
    np.testing.assert_array_equal(found.bits, sent)
    return found


@settings(max_examples=60)
@given(shapes(True, (5, 12), (28, 130), 4), TAPS)
@example({"n": 4100, "block_len": 2, "alpha": 0.9, "structure": "walsh", "checked": True}, 0)
@example(
    {"n": 4104, "m": 64, "block_len": 4, "alpha": 0.8, "structure": "walsh", "checked": True}, 0
)
@example({"n": 520, "m": 1000, "alpha": 0.999, "structure": "walsh", "checked": True}, 8)
def test_a_checked_code_has_no_errors_without_noise(shape, taps):
    assert assert_no_errors(shape, taps).confidence.min() > 0.999


@settings(max_examples=60)
@given(shapes(False, (7, 12), (64, 130), 4), st.integers(1, 2), TAPS)
@example({"n": 300, "block_len": 1, "alpha": 0.48}, 2, 0)  # a block looks like a single
@example({"n": 40, "blocks": 2, "block_len": 1, "alpha": 0.55}, 2, 8)  # and they often touch
def test_a_plain_code_has_no_errors_without_noise(shape, singles, taps):
    assert_no_errors(shape | {"singles": singles}, taps)


@pytest.mark.parametrize("checked", [False, True])
@settings(max_examples=20)
@given(data=st.data(), taps=TAPS, weakest_db=st.integers(8, 14))
def test_small_codes_agree_with_exhaustive_search(checked, data, taps, weakest_db):
    shape = data.draw(shapes(checked, (5, 5) if checked else (4, 5), (20, 66), 2))
    assume(0.01 < shape["alpha"] < 0.99)
    code = dmsvc.Code(**shape)
    # The SNR puts the weakest element where errors are common, whatever the shape.
    alpha, packets = shape["alpha"], 60
    share = min(alpha, 1 - alpha) / (alpha * shape["block_len"] + (1 + checked) * (1 - alpha))
    sent, y, h = transmit(code, packets, weakest_db - 10 * np.log10(share * code.m), taps)

    every = (np.arange(2**code.bits)[:, None] >> np.arange(code.bits) & 1).astype(np.uint8)
    words = code.encode(every)
    correlation = (y * h.conj()).view(np.float32) @ words.view(np.float32).T
    closest = every[np.argmax(2 * correlation - abs(h) ** 2 @ abs(words.T) ** 2, axis=1)]
    found = silent_decoder(code).decode(y, h).bits
    lost = np.any(found != sent, axis=1) & np.all(closest == sent, axis=1)
    further = distance(code, found, y, h) > 1.0001 * distance(code, closest, y, h)
    ml_errors = np.any(closest != sent, axis=1).sum()
    assert lost.sum() <= 1 + 0.05 * ml_errors
    assert further.sum() <= 1 + 0.25 * ml_errors


@pytest.mark.parametrize(("alpha", "snr_db"), [(0.9, 5), (0.7, -1), (0.05, 0)])
def test_an_uneven_checked_code_is_near_ml_in_noise(alpha, snr_db):
    code = dmsvc.Code(n=1028, block_len=2, alpha=alpha, structure="walsh", checked=True)
    sent, y, h = transmit(code, 1000, snr_db, 8)
    found = dmsvc.Decoder(code).decode(y, h)
    wrong = np.any(found.bits != sent, axis=1)
    missed = distance(code, found.bits, y, h) > 1.0001 * distance(code, sent, y, h)
    assert wrong.sum() >= 10
    assert missed.sum() <= 0.2 * wrong.sum()
    assert found.confidence[wrong].max() < 0.999


@pytest.mark.parametrize(
    ("effort", "alpha", "snr_db"), [(1, 0.9, None), (1, 0.38, 0), (8, 0.38, -2)]
)
def test_a_search_that_is_cut_short_is_not_confident(effort, alpha, snr_db):
    code = dmsvc.Code(n=4100, block_len=2, alpha=alpha, structure="walsh", checked=True)
    sent, y, h = transmit(code, 2000, snr_db, 8)
    found = dmsvc.Decoder(code, effort=effort).decode(y, h)
    missed = distance(code, found.bits, y, h) > distance(code, sent, y, h) + 1e-3
    assert missed.sum() > 50
    assert found.confidence[missed].max() < 0.99


def test_a_large_residual_is_not_confident():
    code = dmsvc.Code(n=4100, block_len=2, alpha=0.9, structure="walsh", checked=True)
    sent, y, _ = transmit(code, 200)
    decoder = dmsvc.Decoder(code)
    assert decoder.decode(0.3 * y).confidence.max() < 0.9
    # The right block, with a single and a check that belong to no codeword.
    columns = code.codebook.T
    start = sent[:, :12] @ (1 << np.arange(12)[::-1])
    block = (columns[start] + columns[start + 1]) * (1 + 1j) * 0.225**0.5
    stray = np.exp(2j * np.pi * np.random.default_rng(0).random(y.shape)) * 0.1**0.5
    confidence = decoder.decode(block + stray).confidence
    assert np.mean(confidence > 0.9) < 0.1 and np.mean(confidence > 0.999) <= 1 / len(y)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [({"n": 1028, "m": 14}, "bits are too many for 14 subcarriers"), ({"alpha": 1e-20}, "alpha")],
)
def test_a_checked_code_that_cannot_be_relied_on_warns(shape, cause):
    code = dmsvc.Code(**{"n": 260, "block_len": 2, "checked": True} | shape)
    with pytest.warns(UserWarning, match=f"even without noise: .*{cause}"):
        dmsvc.Decoder(code)


def test_retries_lower_the_floor_of_a_plain_code_of_high_rate():
    code = dmsvc.Code(n=1456, m=48, blocks=2, block_len=4, alpha=0.36)
    sent, y, h = transmit(code, 20_000, None, 8)  # one search loses about 15 of these
    assert np.any(dmsvc.Decoder(code).decode(y, h).bits != sent, axis=1).sum() <= 1
