"""Pins the presets. Recordings depend on these waveforms: if this fails, mend the code."""

import hashlib

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc._native.code import to_sparse

PAYLOAD = np.unpackbits(np.frombuffer(bytes.fromhex("c0ffee24"), np.uint8))

# The codebook's SHA-256 (one byte a chip, row by row: 0 for 1, 1 for -1, 2 for j and 3 for -j).
# Then for PAYLOAD the starts of the parts, the labels, and the first three subcarriers.
GOLDEN = {
    "paper": (
        "62aabc2be0a9039f86f4bb58e7830f49d0968b5e3d04294af999dea7e690fc3f",
        ([1543, 2048], [2, 0, 2, 1]),
        [0.65561 + 0.09366j, 0.84293 - 0.09366j, 0.65561 + 0.09366j],
    ),
    "dm30": (
        "c558b45dd9da1eceb2e46ed87ab2b961edd144f2a7d18ebcc0313bc18cd4dca1",
        ([3087, 4082], [0, 2, 1]),
        [-0.48507 - 0.24254j, -0.48507 + 1.21268j, -0.24254 - 0.48507j],
    ),
    "dm30c": (
        "aad7980127c8b7083827cbdc3c1b35208d3eea9d4ebf62c52c198522287e7a74",
        ([3087, 4078, 177], [0, 2, 1, 2]),
        [-0.93923 - 0.22011j, -0.22011 - 0.16115j, -0.16115 - 0.22011j],
    ),
    "dm32c": (
        "dda092c5cb7a0823f7083cab3f6bf08bbe56bbe086c669cc2a7b2b13e66cfdab",
        ([6175, 8120, 1489], [2, 1, 0, 1]),
        [-0.91128 - 0.37746j, 0.15635 - 0.37746j, -0.37746 + 0.91128j],
    ),
    "dm32": (
        "c2ef778e02c173ee979b3650b4435fd98e085db58c888973047567289c7f17f6",
        ([6175, 8124], [2, 1, 0]),
        [-0.48507 - 0.48507j, 0.48507 + 0.48507j, -0.48507 - 0.48507j],
    ),
    "ofdm48": (
        "ffefc414355e3fce04478596a160d24e8246fe8a9ff38eec6e83ce5ffcb4d843",
        ([385, 515], [2, 3, 2]),
        [1.21268 - 0.48507j, -0.48507 + 1.21268j, -1.21268 + 0.48507j],
    ),
}


@pytest.mark.parametrize("name", dmsvc.Code.presets())
def test_preset_is_as_released(name):
    digest, sparse, subcarriers = GOLDEN[name]
    code = dmsvc.Code.preset(name)
    book = code.codebook
    chips = (book.real + book.imag < 0) + 2 * (book.imag != 0)
    assert hashlib.sha256(chips.astype(np.uint8).tobytes()).hexdigest() == digest
    assert to_sparse(code, PAYLOAD[: code.bits]) == sparse
    np.testing.assert_allclose(code.encode(PAYLOAD[: code.bits])[:3], subcarriers, atol=1e-5)
