"""The paper's decoder, against a plain Algorithm 1 and against independently measured rates."""

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc._native.code import to_sparse

from support.known_channel import count_errors, transmit


def algorithm_1(book, y, h):
    """The preset `paper`: starts of the block and the single, and their QPSK labels."""
    phi = h[:, None] * book
    energy = np.abs(phi.conj().T @ y) ** 2
    block = np.argmax(np.convolve(energy, np.ones(3), "valid")[:2048])
    values = np.linalg.lstsq(phi[:, block : block + 3], y, rcond=None)[0]
    left = phi.conj().T @ (y - phi[:, block : block + 3] @ values)
    free = np.setdiff1d(np.arange(2100), np.arange(block - 1, block + 4))[:2048]
    single = free[np.argmax(np.abs(left[free]))]
    return [block, single], [2 * (v.real < 0) + (v.imag < 0) for v in [*values, left[single]]]


@pytest.mark.parametrize(("snr_db", "taps"), [(-3, 0), (0, 8)])
def test_decisions_are_those_of_algorithm_1(snr_db, taps):
    code = dmsvc.Code.preset("paper")
    sent, y, h = transmit(code, 400, snr_db, taps)
    found = dmsvc.Decoder(code, "two-stage").decode(y, h).bits
    assert np.any(found != sent, axis=1).sum() > 40  # close calls are what tests it
    book = code.codebook.astype(float)
    for bits, received, channel in zip(found, y, h, strict=True):
        assert to_sparse(code, bits) == algorithm_1(book, received, channel)


@pytest.mark.parametrize(
    ("snr_db", "taps", "reference"),
    [(3, 0, 5.6e-3), (4, 0, 9.7e-4), (10, 8, 2.4e-3), (None, 8, 1.5e-3)],
)
def test_error_rate_matches_the_reference(snr_db, taps, reference):
    packets = round(200 / reference)
    errors, _ = count_errors(dmsvc.Decoder(dmsvc.Code(), "two-stage"), packets, snr_db, taps)
    assert 1 / 1.5 < errors / packets / reference < 1.5


def test_second_stage_gains_from_more_paths():
    code = dmsvc.Code(n=256, m=32, blocks=0, singles=6)
    greedy, _ = count_errors(dmsvc.Decoder(code, "two-stage", effort=1), 2000)
    multipath, _ = count_errors(dmsvc.Decoder(code, "two-stage"), 2000)
    assert multipath < greedy / 3
