"""The encoder: its bit mapping, its codebooks and its refusals."""

import pickle

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc._native.code import from_sparse, to_sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from support import reference_code


@st.composite
def codes_and_bits(draw):
    blocks = draw(st.integers(0, 5))
    singles = draw(st.integers(0 if blocks else 1, 5))
    block_len = draw(st.integers(1, 6))
    fewest = blocks * block_len + singles + (2 * blocks if singles else 0)
    spare = draw(st.integers(0, 6) | st.integers(0, 300))  # few spare columns: edges and touching
    structure = draw(st.sampled_from(["random", "walsh"]))
    code = dmsvc.Code(
        n=fewest + spare,
        m=draw(st.integers(64 if structure == "walsh" else 36, 140)),
        blocks=blocks,
        block_len=block_len,
        singles=singles,
        qam=draw(st.sampled_from([2, 4, 16, 64])),
        alpha=draw(st.sampled_from([0.1, 0.38, 0.9])),
        seed=draw(st.integers(0, 2**64 - 1)),
        structure=structure,
    )
    return code, draw(st.lists(st.integers(0, 1), min_size=code.bits, max_size=code.bits))


def assert_singles_keep_clear(code, starts):
    blocks, singles = starts[: code.blocks], starts[code.blocks :]
    assert all(0 <= b <= code.n - code.block_len for b in blocks)
    assert np.all(np.diff(blocks) >= code.block_len)
    assert len(set(singles)) == code.singles
    for single in singles:
        assert 0 <= single < code.n
        assert not any(b - 1 <= single <= b + code.block_len for b in blocks)


@settings(max_examples=400)
@given(codes_and_bits())
def test_bits_survive_the_sparse_vector(case):
    code, bits = case
    starts, labels = to_sparse(code, bits)
    assert_singles_keep_clear(code, starts)
    assert from_sparse(code, starts, labels) == bits


@settings(max_examples=60)
@given(codes_and_bits())
def test_encoder_follows_the_format(case):
    code, bits = case
    book = reference_code.codebook(**code.params)
    assert code.bits == sum(reference_code.field_widths(**code.params))
    assert np.array_equal(code.codebook, book)
    expected = book @ reference_code.sparse_vector(bits, code.params)
    np.testing.assert_allclose(code.encode(bits), expected, atol=1e-5)


def test_every_position_of_a_crowded_code_is_distinct():
    code = dmsvc.Code(n=16, m=16, blocks=2, block_len=2, singles=2, qam=2)
    index_bits = code.bits - 6
    seen = set()
    for number in range(2**index_bits):
        bits = [number >> i & 1 for i in range(index_bits)] + [0] * 6
        starts, labels = to_sparse(code, bits)
        assert_singles_keep_clear(code, starts)
        assert from_sparse(code, starts, labels) == bits
        seen.add(tuple(starts))
    assert len(seen) == 2**index_bits
    assert (0, 2, 5, 6) in seen  # at the edge, touching, and the first free columns


def test_ranks_wider_than_a_machine_word():
    code = dmsvc.Code(n=5000, m=128, blocks=12, block_len=2, singles=20)
    assert min(reference_code.field_widths(**code.params)[:2]) > 100
    random = np.random.default_rng(1).integers(0, 2, code.bits).tolist()
    for bits in (random, [1] * code.bits):
        assert from_sparse(code, *to_sparse(code, bits)) == bits
        expected = code.codebook @ reference_code.sparse_vector(bits, code.params)
        np.testing.assert_allclose(code.encode(bits), expected, atol=1e-5)


def test_small_codebooks_have_no_twin_columns():
    book = dmsvc.Code(n=256, m=10).codebook
    assert np.abs(np.triu(book.T @ book, 1)).max() < 10


@pytest.mark.parametrize("qam", [2, 4, 16, 64])
@pytest.mark.parametrize(("blocks", "singles"), [(1, 1), (2, 0), (0, 3)])
def test_mean_power_is_one(qam, blocks, singles):
    code = dmsvc.Code(n=300, blocks=blocks, singles=singles, qam=qam)
    x = code.encode(np.random.default_rng(0).integers(0, 2, (20000, code.bits)))
    assert x.dtype == np.complex64
    assert np.mean(np.abs(x) ** 2) == pytest.approx(1, abs=0.01)


def test_bit_counts():
    assert [dmsvc.Code.preset(name).bits for name in ("paper", "dm30", "dm32")] == [30, 30, 32]
    assert dmsvc.Code(n=262, block_len=2).bits == 22
    assert dmsvc.Code().params == dmsvc.Code.preset("paper").params


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 5}, "n must be from 6 to 1048576"),
        ({"n": 2**20 + 1}, "n must be from 6 to 1048576"),
        ({"n": 10**30}, "n must be a whole number from 0 to"),
        ({"n": 2.5}, "n must be a whole number"),
        ({"m": 3}, "m must be from 4 to 4096"),
        ({"m": 4}, "m must be at least 5"),
        ({"m": 8}, "n must be from 6 to 64"),
        ({"m": 63, "structure": "walsh"}, "m must be from 64"),
        ({"blocks": -1}, "blocks must be from 0 to 32"),
        ({"blocks": 0, "singles": 0}, "singles must be from 1 to 32"),
        ({"block_len": 0}, "block_len must be from 1 to 64"),
        ({"qam": 8}, "qam must be 2, 4, 16 or 64"),
        ({"alpha": 1.0}, "alpha must be above 0 and below 1"),
        ({"alpha": float("nan")}, "alpha must be from 0 to 1"),
        ({"alpha": 0.5, "block_len": 1}, "look the same"),
        ({"seed": -1}, "seed must be a whole number from 0"),
        ({"structure": "hadamard"}, "structure must be one of 'random', 'walsh'"),
    ],
)
def test_impossible_parameters_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        dmsvc.Code(**change)


def test_unknown_preset_lists_the_known():
    with pytest.raises(ValueError, match=r"'paper', 'dm30', 'dm32', .*not 'dm31'"):
        dmsvc.Code.preset("dm31")


@pytest.mark.parametrize("bad", [np.uint8(2), 256, 0.5, -1, "x"])
def test_encode_refuses_what_is_not_a_bit(bad):
    with pytest.raises(ValueError, match="only 0 and 1"):
        dmsvc.Code().encode(np.full((2, 30), bad))


def test_encode_shapes():
    code = dmsvc.Code()
    assert code.encode(np.zeros((0, 30), bool)).shape == (0, 80)
    assert code.encode([0] * 30).shape == (80,)
    with pytest.raises(ValueError, match=r"bits must have shape \(packets, 30\)"):
        code.encode(np.zeros((2, 31)))


def test_code_can_be_remade():
    code = dmsvc.Code.preset("dm30")
    assert pickle.loads(pickle.dumps(code)).params == code.params
    assert eval(repr(code), vars(dmsvc)).params == code.params
