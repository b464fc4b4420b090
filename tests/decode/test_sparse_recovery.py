"""OMP, MMP and AMP as decoders for DM-SVC."""

import numpy as np
import pytest
from gnuradio import dmsvc

from support.known_channel import transmit

ALGORITHMS = ["omp", "mmp", "mmp-df", "amp"]
FIGURE_6 = {"n": 262, "block_len": 2}


def errors(code, algorithm, packets, snr_db=None, taps=0, effort=0):
    bits, y, h = transmit(code, packets, snr_db, taps)
    guess = dmsvc.Decoder(code, algorithm, effort).decode(y, h).bits
    return (guess != bits).any(axis=1).sum()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "shape",
    [
        FIGURE_6,
        {"n": 300, "alpha": 0.3, "structure": "walsh"},
        {"n": 20, "m": 160, "blocks": 3, "block_len": 2, "singles": 2},  # blocks often touch
        {"n": 60, "m": 120, "blocks": 2, "block_len": 1, "singles": 2, "alpha": 0.2},
        {"n": 60, "m": 120, "blocks": 2, "block_len": 1, "singles": 2, "alpha": 0.8},
        {"n": 200, "blocks": 0, "singles": 3, "qam": 2},
        {"n": 200, "m": 160, "blocks": 2, "singles": 0, "qam": 16},
        {"n": 100, "m": 160, "block_len": 2, "qam": 64},
    ],
)
def test_round_trip(algorithm, shape):
    assert errors(dmsvc.Code(**shape), algorithm, 300) == 0


@pytest.mark.parametrize("algorithm", ["mmp", "mmp-df", "amp"])
def test_default_effort_beats_omp_and_more_gains_little(algorithm):
    code = dmsvc.Code(**FIGURE_6)
    usual = errors(code, algorithm, 10_000, 2.5, 8)
    assert 50 <= usual < errors(code, "omp", 10_000, 2.5, 8)
    assert usual <= 1.1 * errors(code, algorithm, 10_000, 2.5, 8, effort=64)


@pytest.mark.parametrize("algorithm", ["mmp", "mmp-df"])
def test_mmp_with_one_path_is_omp(algorithm):
    code = dmsvc.Code(**FIGURE_6)
    _, y, h = transmit(code, 500, -3, 8)
    np.testing.assert_array_equal(
        dmsvc.Decoder(code, algorithm, effort=1).decode(y, h).bits,
        dmsvc.Decoder(code, "omp").decode(y, h).bits,
    )


def test_amp_has_no_floor_in_fading():
    assert errors(dmsvc.Code(**FIGURE_6), "amp", 10_000, taps=8) == 0


@pytest.mark.parametrize(("algorithm", "most"), [("omp", 1), ("mmp", 4096), ("amp", 1000)])
def test_impossible_effort_is_refused(algorithm, most):
    with pytest.raises(ValueError, match=f"effort must be from 0 to {most} "):
        dmsvc.Decoder(dmsvc.Code(**FIGURE_6), algorithm, most + 1)
