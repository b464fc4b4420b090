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


@pytest.mark.filterwarnings("ignore:the decoder")
def test_second_stage_gains_from_more_paths():
    code = dmsvc.Code(n=256, m=32, blocks=0, singles=6)
    greedy, _ = count_errors(dmsvc.Decoder(code, "two-stage", effort=1), 2000)
    multipath, _ = count_errors(dmsvc.Decoder(code, "two-stage"), 2000)
    assert multipath < greedy / 3


def exact_stages(book, y, h):
    """Eqs. (15) and (26) by exhaustive search, for Code(n=262, block_len=2)."""
    phi = h[:, None] * book
    qpsk = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2 * 1.64)
    blocks = 0.8 * (phi[:, :256, None, None] * qpsk[:, None] + phi[:, 1:257, None, None] * qpsk)
    distances = np.sum(np.abs(y[:, None, None, None] - blocks) ** 2, 0)
    block, *labels = np.unravel_index(np.argmin(distances), distances.shape)
    residual = y - blocks[:, block, labels[0], labels[1]]
    free = np.setdiff1d(np.arange(262), np.arange(block - 1, block + 3))[:256]
    distances = np.sum(np.abs(residual[:, None, None] - 0.6 * phi[:, free, None] * qpsk) ** 2, 0)
    single, label = np.unravel_index(np.argmin(distances), distances.shape)
    return [block, free[single]], [*labels, label]


@pytest.mark.parametrize(("snr_db", "taps"), [(-3, 0), (-1, 8)])
def test_exact_decisions_minimise_the_papers_objectives(snr_db, taps):
    code = dmsvc.Code(n=262, block_len=2)
    sent, y, h = transmit(code, 300, snr_db, taps)
    found = dmsvc.Decoder(code, "two-stage-exact").decode(y, h).bits
    assert np.any(found != sent, axis=1).sum() > 15
    book = code.codebook
    cases = zip(found, y, h, strict=True)
    assert sum(to_sparse(code, b) != exact_stages(book, *rx) for b, *rx in cases) <= 1


def test_the_exact_form_has_a_low_floor():
    errors, _ = count_errors(dmsvc.Decoder(dmsvc.Code(), "two-stage-exact"), 200_000, 20, 8)
    assert errors < 5e-5 * 200_000


@pytest.mark.parametrize("shape", [{"singles": 3, "n": 400}, {"blocks": 2, "qam": 16, "n": 300}])
@pytest.mark.filterwarnings("ignore:the decoder")
def test_the_exact_form_is_better_on_other_shapes(shape):
    code = dmsvc.Code(**shape)
    printed, exact = (
        count_errors(dmsvc.Decoder(code, name), 1500, 8, 8)[0]
        for name in ("two-stage", "two-stage-exact")
    )
    assert exact < printed
