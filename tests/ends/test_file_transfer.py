"""A file arrives whole, or not at all."""

import dataclasses
import hashlib
import io
import os
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc.ends._transfer import FileSink, FileSource
from gnuradio.dmsvc.ends._transfer.layout import Layout, Piece, repair_pieces
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from support.recordings import LINK, payloads, record

DATA = np.random.default_rng(1).bytes(100_000)


def cut(data, **options):
    with FileSource(io.BytesIO(data), LINK, **options) as source:
        pieces = list(source)
    assert len(pieces) == len(source)
    return pieces


def deliver(pieces, path):
    with FileSink(path) as sink:
        for piece in pieces:
            sink.add(piece)
    return sink


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "copy"


def test_100_kb_cross_with_a_tenth_of_the_bursts_lost(copy):
    pieces = cut(DATA)
    assert (len(pieces), max(map(len, pieces))) == (3 * (140 + 35), 256)
    for seed in range(30):
        lost = np.random.default_rng(seed).random(len(pieces)) < 0.1
        sink = deliver((piece for piece, gone in zip(pieces, lost, strict=True) if not gone), copy)
        assert (sink.complete, sink.size, sink.missing) == (True, len(DATA), None)
        assert copy.read_bytes() == DATA
        copy.unlink()


def test_no_file_up_to_a_megabyte_fails_more_than_once_in_2000_at_that_loss():
    for size in [*range(0, 10**5, 239), *range(10**5, 10**6, 4999)]:
        layout = Layout.plan(b"", size, 256, 0.25)
        repair = repair_pieces(layout.k, 0.25)
        assert layout.blocks * binom.sf(repair, layout.k + repair, 0.1) < 5e-4


@given(
    length=st.integers(0, 40) | st.integers(0, 3000),
    size=st.sampled_from([18, 19, 33, 256, 1500]),
    repair=st.sampled_from([0, 0.01, 0.25, 1, 10]),
    seed=st.integers(0, 99),
)
def test_any_k_pieces_of_each_block_do_in_any_order(tmp_path_factory, length, size, repair, seed):
    copy = tmp_path_factory.getbasetemp() / "any-k"
    pieces, kept, counts = cut(DATA[:length], size=size, repair=repair), [], {}
    assert max(map(len, pieces)) <= size
    for place in np.random.default_rng(seed).permutation(len(pieces)):
        piece = Piece.unpack(pieces[place])
        counts[piece.block] = counts.get(piece.block, 0) + 1
        kept += [pieces[place]] * (counts[piece.block] <= piece.layout.k)
    with FileSink(copy) as sink:
        assert [sink.add(piece) for piece in kept] == [False] * (len(kept) - 1) + [True]
    assert copy.read_bytes() == DATA[:length]


def test_through_a_recording(tmp_path, copy):
    (tmp_path / "file").write_bytes(DATA[:2000])
    with FileSource(tmp_path / "file", LINK) as source:
        record(tmp_path / "a.sigmf", payloads=source)
    assert deliver(payloads(tmp_path / "a.sigmf")[3:], copy).complete
    assert copy.read_bytes() == DATA[:2000]


def test_an_outage_of_a_fifth_is_shared_among_the_blocks(copy):
    pieces = cut(DATA)
    assert deliver(pieces[:200] + pieces[305:], copy).complete


def test_too_many_losses_are_told_and_leave_the_old_file(copy):
    copy.write_bytes(b"old")
    pieces = cut(DATA)
    del pieces[1 : 3 * 38 : 3]  # 38 of the second block, which has 35 to spare
    sink = deliver(pieces * 2, copy)
    assert not sink.complete
    assert sink.missing == (
        "3 of the 420 pieces needed for a file of 100,000 bytes are missing, in bytes 33460-66919"
    )
    assert list(copy.parent.iterdir()) == [copy] and copy.read_bytes() == b"old"
    assert deliver([b"hello"], copy).missing == "no piece of a file came (other payloads: 1)"


def test_rounds_add_up(copy):
    pieces = cut(DATA)
    assert not deliver(pieces[:300], copy).complete
    assert deliver(pieces[:300] + cut(DATA)[300:], copy).complete


def test_foreign_damaged_and_other_files_payloads_do_no_harm(copy):
    random = np.random.default_rng(2)
    pieces = cut(DATA[:20_000])
    junk = [random.bytes(length) for length in range(300)]
    for piece in pieces:
        damaged = bytearray(piece)
        damaged[random.integers(len(piece))] ^= 1 << random.integers(8)
        junk += [damaged, piece[:-1]]
    others = cut(DATA[1:20_001])[:60] + [cut(DATA[:n])[0] for n in range(300, 340)]
    mixed = [*pieces[5:], *others]
    sink = deliver([*junk, *pieces[:5], *(mixed[i] for i in random.permutation(len(mixed)))], copy)
    assert (sink.ignored, copy.read_bytes()) == (len(junk), DATA[:20_000])
    assert sink.add(cut(b"a second file")[0]) and copy.read_bytes() == DATA[:20_000]


def test_a_wrong_piece_with_a_right_crc_fails_the_whole_and_a_second_round_mends_it(copy):
    pieces = cut(DATA[:5000], repair=0)
    first = Piece.unpack(pieces[0])
    spoilt = [dataclasses.replace(first, data=first.data[::-1]).pack(), *pieces[1:]]
    assert "failed its check" in deliver(spoilt, copy).missing and not copy.exists()
    assert deliver(spoilt + pieces, copy).complete and copy.read_bytes() == DATA[:5000]


def test_any_header_with_a_right_crc_is_survived(copy):
    random = np.random.default_rng(3)
    with FileSink(copy) as sink:
        for _ in range(300):
            size, k, block, index = (int(random.choice([0, 1, 7, 255])) for _ in range(4))
            layout = Layout(b"abcd", size << random.choice([0, 12]), k, 0)
            sink.add(Piece(layout, block, index, random.bytes(random.choice([0, 1, 20]))).pack())
    assert sink.missing and not copy.exists()


def test_the_format_is_as_the_manual_specifies():
    def times(a, b):
        product = 0
        for bit in range(8):
            product ^= a * (b >> bit & 1)
            a = a << 1 ^ (0x11D if a & 0x80 else 0)
        return product

    data = b"Hello, world"
    digest = hashlib.sha256(data).digest()[:16]
    first, second = (data + digest)[:14], (data + digest)[14:]
    points = [0, 1, 2, 4, 8, 16]  # the line through (0, first) and (1, second)
    for index, (x, payload) in enumerate(zip(points, cut(data, size=31), strict=True)):
        piece = bytes(a ^ times(a ^ b, x) for a, b in zip(first, second, strict=True))
        body = digest[:4] + struct.pack(">IB3xB", 12, 2, index) + piece
        assert payload == body + zlib.crc32(b"dmsvc file 1" + body).to_bytes(4)


def test_memory_does_not_grow_with_the_file(tmp_path, copy):
    peaks = []
    for blocks in (32, 80):
        (tmp_path / "file").write_bytes(bytes(blocks * 23 * 1483 - 16))
        tracemalloc.start()
        with FileSource(tmp_path / "file", LINK, size=1500, repair=10) as source:
            assert deliver((p for p in source if p[12] < 23), copy).complete
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 200_000


def test_a_pipe_and_a_file_that_changes(tmp_path, copy):
    ours, theirs = os.pipe()
    os.write(theirs, b"piped")
    os.close(theirs)
    with open(ours, "rb") as pipe, FileSource(pipe, LINK) as source:
        assert deliver(source, copy).complete and copy.read_bytes() == b"piped"
    copy.write_bytes(DATA)
    with FileSource(copy, LINK) as source, pytest.raises(ValueError, match="file changed"):
        copy.write_bytes(DATA[:50_000])
        list(source)


def test_refusals(tmp_path, copy):
    copy.touch()
    for link, options, words in [
        (dmsvc.Link(LINK.code), {}, "needs message framing"),
        (LINK, {"size": 17}, "size must be above 17"),
        (LINK, {"repair": -0.1}, "repair must be from 0 to 1000%, not -10%"),
        (LINK, {"repair": float("nan")}, "repair must be"),
    ]:
        with pytest.raises(ValueError, match=words):
            FileSource(copy, link, **options)
    os.truncate(copy, 1 << 32)  # sparse
    with pytest.raises(ValueError, match="under 4 GiB"):
        FileSource(copy, LINK)
    with pytest.raises(OSError, match="no folder"):
        FileSink(tmp_path / "none" / "copy")
