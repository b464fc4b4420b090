"""The comparison schemes: their codebooks, codewords and decoders."""

import itertools
import json
import math
import pickle
import re

import numpy as np
import pytest
from gnuradio import dmsvc

from support.known_channel import distance, transmit

NAMES = ["svc", "esvc", "ssc", "gsparc", "boss", "block-svc"]
OTHER_SHAPES = [
    ("svc", {"bits": 12, "m": 42, "nonzeros": 2}),
    ("svc", {"bits": 7, "m": 16, "nonzeros": 1}),
    ("svc", {"bits": 70, "m": 400, "nonzeros": 9}),
    ("esvc", {"bits": 30, "m": 61, "nonzeros": 3, "qam": 16}),
    ("esvc", {"bits": 100, "m": 200, "nonzeros": 8, "qam": 64}),
    ("ssc", {"bits": 14, "m": 40, "nonzeros": 2, "qam": 2}),
    ("gsparc", {"bits": 11, "m": 32, "nonzeros": 1}),
    ("gsparc", {"bits": 47, "m": 150, "nonzeros": 5, "qam": 2}),
    ("boss", {"bits": 16, "m": 64, "nonzeros": 2, "qam": 2}),
    ("boss", {"bits": 10, "m": 40, "nonzeros": 3}),
    ("boss", {"bits": 14, "m": 96, "nonzeros": 1}),
    ("block-svc", {"bits": 22, "nonzeros": 3, "block_len": 3, "qam": 16}),
]


def errors(scheme, packets, snr_db, taps=0, **decoder):
    """Count the errors, and those of them that an ML decoder would make too."""
    bits, y, h = transmit(scheme, packets, snr_db, taps)
    guess = dmsvc.Decoder(scheme, **decoder).decode(y, h).bits
    wrong = (guess != bits).any(axis=1)
    y, h = y[wrong], h[wrong]
    closer = distance(scheme, guess[wrong], y, h) <= distance(scheme, bits[wrong], y, h)
    return wrong.sum(), closer.sum()


def number(bits):
    return int("".join(map(str, bits)), 2)


def colex_subset(rank, size):
    """The subset with this colexicographic rank."""
    subset = []
    for k in range(size, 0, -1):
        member = next(c for c in itertools.count() if math.comb(c + 1, k) > rank)
        rank -= math.comb(member, k)
        subset.insert(0, member)
    return subset


def qpsk(bits):
    return np.array([1 - 2.0 * a + 1j * (1 - 2.0 * b) for a, b in bits.reshape(-1, 2)]) / 2**0.5


def documented_word(name, bits):
    """Columns and values of a default scheme's packet, as in docs/reference/baselines.md."""
    if name == "svc":
        return colex_subset(number(bits), 4), np.array([1, 2, 1j, 2j]) / 10**0.5
    if name in ("esvc", "ssc"):
        turns = np.exp(1j * np.pi / 8 * np.arange(4) * (name == "ssc"))
        return colex_subset(number(bits[:22]), 4), qpsk(bits[22:]) * turns / 2
    if name == "block-svc":
        first, second = colex_subset(number(bits[:22]), 2)
        return [first, first + 1, second + 1, second + 2], qpsk(bits[22:]) / 2
    if name == "gsparc":
        fields = [number(field) for field in np.split(bits, [8, 16, 23])]
        columns = np.array([0, 64, 128, 160]) + np.array(fields) // 4
        return columns, np.array([1, -1, 1j, -1j])[np.array(fields) % 4] * (1 + 1j) / 8**0.5
    block, *ranks = map(number, bits.reshape(5, 6))
    free = list(range(80))
    return [80 * block + free.pop(rank) for rank in ranks], np.array([1, -1, 1j, -1j]) / 2


def test_the_defaults_are_the_papers_comparison():
    assert dmsvc.Baseline.names() == [*NAMES, "polar"]
    schemes = [dmsvc.Baseline(name) for name in NAMES]
    assert {(s.bits, s.m, s.params["nonzeros"]) for s in schemes} == {(30, 80, 4)}
    assert [s.n for s in schemes] == [403, 102, 102, 64 + 64 + 32 + 32, 64 * 80, 2899]


@pytest.mark.parametrize("name", NAMES)
def test_codewords_are_as_documented(name):
    scheme = dmsvc.Baseline(name)
    book = scheme.codebook
    packets = np.random.default_rng(1).integers(0, 2, (40, 30))
    packets[:2] = [[0], [1]]
    for bits in packets:
        columns, values = documented_word(name, bits)
        np.testing.assert_allclose(scheme.encode(bits), book[:, columns] @ values, atol=1e-5)


@pytest.mark.parametrize(("name", "shape"), [(name, {}) for name in NAMES] + OTHER_SHAPES)
@pytest.mark.parametrize("taps", [0, 8])
def test_round_trip_at_unit_power(name, shape, taps):
    scheme = dmsvc.Baseline(name, **shape)
    bits, y, h = transmit(scheme, 500, taps=taps)
    assert np.mean(np.abs(scheme.encode(bits)) ** 2) == pytest.approx(1, abs=0.05)
    out = dmsvc.Decoder(scheme).decode(y, h)
    assert (out.bits == bits).all()
    assert out.valid.all()


@pytest.mark.parametrize("name", NAMES)
def test_every_decoder_handles_the_highest_and_lowest_rank(name):
    scheme = dmsvc.Baseline(name)
    bits = np.repeat([[0], [1]], 30, axis=1)
    for algorithm in scheme.decoders:
        assert (dmsvc.Decoder(scheme, algorithm).decode(scheme.encode(bits)).bits == bits).all()


@pytest.mark.parametrize(("m", "length", "bits"), [(8, 8, 8), (20, 16, 10), (80, 64, 12)])
def test_gsparc_bases_are_orthogonal_and_mutually_unbiased(m, length, bits):
    book = dmsvc.Baseline("gsparc", bits=bits, m=m, nonzeros=1).codebook
    basis = np.arange(book.shape[1]) // length
    wanted = np.where(basis[:, None] == basis, np.eye(len(basis)), length**-0.5)
    np.testing.assert_allclose(np.abs(book.conj().T @ book) / m, wanted, atol=1e-5)
    assert np.count_nonzero(book[:, 0]) == length


@pytest.mark.parametrize(("m", "bits"), [(80, 30), (64, 23), (40, 22), (20, 16)])
def test_boss_blocks_are_row_permutations_of_a_hadamard_matrix(m, bits):
    book = dmsvc.Baseline("boss", bits=bits, m=m).codebook.real
    assert set(np.unique(book)) == {-1, 1}
    blocks = np.split(book, book.shape[1] // m, axis=1)
    for block in blocks:
        assert (block.T @ block == m * np.eye(m)).all()
        assert set(map(bytes, block)) == set(map(bytes, blocks[0]))
    assert len(set(map(bytes, (book * book[0]).T))) == book.shape[1]


@pytest.mark.parametrize(("snr_db", "published"), [(-1, 2.7e-2), (1, 8.9e-4)])
def test_svc_decodes_as_exhaustive_search_does(snr_db, published):
    """Ji, Park and Shim's rates are 5 to 8 times ours, so they only show that SVC is not made to
    look bad. What is tight is that no decoder of this codebook could do better."""
    scheme = dmsvc.Baseline("svc", bits=12, m=42, nonzeros=2)
    sent, y, _ = transmit(scheme, 200_000, snr_db)
    found = dmsvc.Decoder(scheme).decode(y).bits
    wrong = (found != sent).any(axis=1)
    assert 0 < wrong.mean() < published

    every = np.arange(4096)[:, None] >> np.arange(12) & 1
    words = scheme.encode(every)
    closest = every[np.argmax(2 * (y[wrong] @ words.conj().T).real - (abs(words) ** 2).sum(1), 1)]
    assert (closest != sent[wrong]).any(axis=1).sum() >= 0.9 * wrong.sum()


@pytest.mark.parametrize(
    ("name", "snr_db", "taps", "ml_share"),
    [
        ("svc", 3, 0, 0.95),
        ("svc", 5, 8, 0.95),
        ("esvc", -0.5, 0, 0.85),
        ("esvc", 2, 8, 0.75),
        ("ssc", -0.5, 0, 0.8),
        ("ssc", 2, 8, 0.65),
        ("gsparc", -1, 0, 0.95),
        ("gsparc", 2, 8, 0.85),
        ("boss", -1.5, 0, 0.9),
        ("boss", 1.5, 8, 0.6),
    ],
)
def test_the_default_decoder_is_close_to_ml(name, snr_db, taps, ml_share):
    wrong, unavoidable = errors(dmsvc.Baseline(name), 20_000, snr_db, taps)
    assert wrong >= 100
    assert unavoidable >= ml_share * wrong


@pytest.mark.parametrize("name", NAMES)
def test_more_effort_gains_little(name):
    scheme = dmsvc.Baseline(name)
    snr_db = 4 if name == "svc" else 0.5
    usual, _ = errors(scheme, 5000, snr_db, 8)
    deeper, _ = errors(scheme, 5000, snr_db, 8, effort=64)
    assert 50 <= usual <= 1.25 * deeper


@pytest.mark.parametrize("name", NAMES)
def test_params_repr_and_pickle_remake_the_scheme(name):
    scheme = dmsvc.Baseline(name, bits=np.int64(26), seed=2**64 - 1)
    bits = np.random.default_rng(0).integers(0, 2, (4, 26))
    for twin in (
        dmsvc.Baseline(**json.loads(json.dumps(scheme.params))),
        eval(repr(scheme), vars(dmsvc)),
        pickle.loads(pickle.dumps(scheme)),
    ):
        assert twin.name == name
        assert (twin.encode(bits) == scheme.encode(bits)).all()
    assert (dmsvc.Baseline(name, bits=26).encode(bits) != scheme.encode(bits)).any()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("m", [16, 80])
def test_the_stated_range_of_bits_is_exact(name, m):
    with pytest.raises(ValueError, match="bits must be from") as refusal:
        dmsvc.Baseline(name, bits=0, m=m)
    low, high = map(int, re.search(r"from (\d+) to (\d+)", str(refusal.value)).groups())
    for bits in (low, low + 1, high):
        scheme = dmsvc.Baseline(name, bits=bits, m=m)
        ones = np.ones(bits, np.uint8)
        neighbours = ones - np.eye(bits, dtype=np.uint8)
        assert (scheme.encode(neighbours) != scheme.encode(ones)).any(axis=1).all()
    for bits in (low - 1, high + 1):
        with pytest.raises(ValueError, match=f"bits must be from {low} to {high}"):
            dmsvc.Baseline(name, bits=bits, m=m)


@pytest.mark.parametrize(
    ("name", "shape", "message"),
    [
        ("sparc", {}, "name must be one of 'svc', "),
        ("svc", {"m": 4}, "m must be from 8 to 1024"),
        ("svc", {"nonzeros": 0}, "nonzeros must be from 1 to 16"),
        ("svc", {"qam": 16}, "qam does not apply"),
        ("svc", {"bits": 2.5}, "bits must be a whole number"),
        ("svc", {"bits": 10**30}, "bits must be a whole number"),
        ("svc", {"seed": -1}, "seed must be a whole number"),
        ("esvc", {"qam": 8}, "qam must be 2, 4, 16 or 64"),
        ("ssc", {"block_len": 4}, "block_len applies only to block-svc"),
        ("gsparc", {"qam": 16}, "qam must be 2 or 4"),
        ("boss", {"m": 81}, "such as 80 or 84"),
        ("boss", {"nonzeros": 5}, "nonzeros must be from 1 to 4"),
        ("block-svc", {"block_len": 3}, "block_len must be a divisor of nonzeros=4"),
        ("block-svc", {"block_len": 0}, "block_len must be a divisor of nonzeros=4"),
    ],
)
def test_impossible_parameters_are_refused(name, shape, message):
    with pytest.raises(ValueError, match=message):
        dmsvc.Baseline(name, **shape)


@pytest.mark.parametrize("name", NAMES[:5])
def test_impossible_effort_is_refused(name):
    with pytest.raises(ValueError, match=r"effort must be from 0 to \d+ for the"):
        dmsvc.Decoder(dmsvc.Baseline(name), effort=5000)
