"""The checked code: its format, its distances, and its settings."""

import pickle

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc._native.code import to_sparse

from support import reference_checked

SMALL = {"n": 36, "m": 70, "block_len": 2, "alpha": 0.38, "structure": "walsh", "checked": True}


def every_packet(code):
    return (np.arange(2**code.bits)[:, None] >> np.arange(code.bits)[::-1] & 1).astype(np.uint8)


@pytest.mark.parametrize(
    "params",
    [
        dmsvc.Code.preset("dm30c").params,
        dmsvc.Code.preset("dm32c").params,
        SMALL,
        {"n": 34, "m": 21, "block_len": 1},
        {"n": 40, "block_len": 3, "seed": 2**64 - 1},
        {"n": 200, "m": 130, "block_len": 4, "structure": "walsh"},
    ],
)
def test_encoder_follows_the_format(params):
    code = dmsvc.Code(**params | {"checked": True})
    bits = np.random.default_rng(1).integers(0, 2, (300, code.bits))
    bits[0] = 0  # the single and the check both move to a spare column
    np.testing.assert_array_equal(code.codebook, reference_checked.codebook(**code.params))
    np.testing.assert_allclose(
        code.encode(bits), reference_checked.encode(bits, code.params), atol=1e-5
    )


@pytest.mark.parametrize("block_len", [1, 2])
def test_parts_never_overlap_and_no_turned_codeword_is_one(block_len):
    code = dmsvc.Code(**SMALL | {"n": 32 + 2 * block_len, "block_len": block_len})
    words = set()
    for bits in every_packet(code):
        (block, single, check), labels = to_sparse(code, bits)
        assert len({*range(block, block + block_len), single, check}) == block_len + 2
        words.add((block, single, check, *labels))
    assert len(words) == 2**code.bits
    for turned in ([2, 0, 3, 1], [3, 2, 1, 0], [1, 3, 0, 2]):
        assert not any((*w[:3], *(turned[label] for label in w[3:])) in words for w in words)


@pytest.mark.parametrize("name", ["dm30c", "dm32c"])
def test_a_block_cannot_trade_places_with_a_single_beside_it(name):
    """Two such codewords would be almost equal, and put a floor under the error rate."""
    code = dmsvc.Code.preset(name)
    width = (code.bits - 6) // 2

    def check_column(block, single):
        bits = [int(digit) for digit in f"{block:0{width}b}{single:0{width}b}000000"]
        return to_sparse(code, bits)[0][2]

    for block in range(2**width - 2):
        assert check_column(block, block + 2) != check_column(block + 1, block)


def test_a_check_keeps_the_bits_and_the_subcarriers():
    for name in ("dm30", "dm32"):
        plain, checked = dmsvc.Code.preset(name), dmsvc.Code.preset(name + "c")
        assert (checked.bits, checked.m, checked.n) == (plain.bits, plain.m, plain.n)
        assert checked.checked
        assert not plain.checked
        assert "checked" not in plain.params  # as stored by the first release
    assert dmsvc.Code(checked=True).bits == dmsvc.Code().bits


def test_settings_come_back_whole():
    code = dmsvc.Code.preset("dm32c")
    assert pickle.loads(pickle.dumps(code)) == dmsvc.Code(**code.params) == code
    assert code != dmsvc.Code(**code.params | {"checked": False})
    assert "checked=True" in repr(code)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"singles": 2}, "must both be 1 in a checked code"),
        ({"blocks": 0}, "must both be 1 in a checked code"),
        ({"block_len": 5}, "block_len must be from 1 to 4 in a checked code"),
        ({"qam": 16}, "qam must be 4 in a checked code"),
        ({"n": 35}, "n must be from 36"),
        ({"checked": "no"}, "checked must be True or False"),
    ],
)
def test_refuses_other_shapes(change, message):
    with pytest.raises(ValueError, match=message):
        dmsvc.Code(**SMALL | change)
