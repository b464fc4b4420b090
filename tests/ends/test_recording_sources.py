"""Files as other programs make them: their captures and times, and what they cost to read."""

import gzip
import io
import json
import lzma
import shutil
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pytest
from gnuradio.dmsvc import _json, ends
from gnuradio.dmsvc.ends._capture import Capture, format_utc, parse_utc
from gnuradio.dmsvc.ends._recordings import Writer
from hypothesis import given, settings
from hypothesis import strategies as st
from sigmf.convert.wav import wav_to_sigmf

from support.recordings import (
    LINK,
    PAYLOADS,
    SAMPLES,
    packets,
    payloads,
    read,
    read_captures,
    record,
    sdriq,
)

NOON = 1_740_830_400 * 10**9  # on 1 March 2025


def with_captures(meta, captures, **top):
    document = json.loads(record(meta).read_text())
    document["captures"] = [{f"core:{key}": value for key, value in c.items()} for c in captures]
    document["global"] |= {f"core:{key}": value for key, value in top.items()}
    meta.write_text(json.dumps(document))
    return meta


@pytest.mark.parametrize(
    ("text", "utc_ns"),
    [
        ("2025-03-01T12:00:00Z", NOON),
        ("2025-03-01T12:00:00.123456789123Z", NOON + 123_456_789),
        ("2025-03-01 13:00:00,5+01:00", NOON + 500_000_000),
        ("2025-03-01t12:00:00.25", NOON + 250_000_000),
        ("2025-03-01T11:59:60Z", NOON),
        ("1969-12-31T23:59:59.75Z", -250_000_000),
        ("0001-01-01T00:00:00Z", None),
        ("01/03/2025", None),
    ],
)
def test_times(text, utc_ns):
    assert parse_utc(text) == utc_ns
    assert utc_ns is None or parse_utc(format_utc(utc_ns)) == utc_ns


@pytest.mark.parametrize(
    ("name", "freq", "utc_ns", "guessed"),
    [
        ("gqrx_20250301_120000_433920000_2000000_fc.raw", 433.92e6, NOON, set()),
        ("HDSDR_20250301_120000Z_7100kHz_RF.cf32", 7.1e6, NOON, set()),
        ("HDSDR_20250301_120000_7100kHz_RF.cf32", 7.1e6, None, set()),
        ("20250301T120000Z_7100000_roof_iq.wav", 7.1e6, NOON, set()),
        ("roof_20m_433.92M_250k.cf32", 433.92e6, None, set()),
        ("bw_125kHz_at_868.1MHz.cf32", 868.1e6, None, set()),
        ("walk_434m.cf32", 434e6, None, {"freq"}),
        ("tone_1kHz_run_5k.cf32", 1e3, None, {"freq", "samp_rate"}),
    ],
)
def test_a_name_states_or_only_suggests(tmp_path, name, freq, utc_ns, guessed):
    path = record(tmp_path / ("a.wav" if name.endswith(".wav") else "a.cf32"))
    with ends.Recording(path.rename(tmp_path / name)).open() as reader:
        assert (reader.metadata.first, reader.metadata.guessed) == (
            Capture(0, freq, utc_ns),
            guessed,
        )


@pytest.mark.parametrize("kind", [int, str, float])
def test_large_counts_stay_whole(tmp_path, kind):
    first = 34 * 10**15 + 2
    captures = [{"sample_start": at, "global_index": kind(first + at)} for at in range(0, 999, 37)]
    captures.append({"sample_start": 2000, "global_index": first + 2100})
    found = read_captures(with_captures(tmp_path / "a.sigmf-meta", captures[::-1]))[1]
    assert [capture.sample_index for capture in found] == [0, 2000]
    assert found[0].lost + found[1].lost == first + 100
    assert kind is float or found[1].lost == 100


def test_the_counts_of_a_split_recording_begin_at_its_offset(tmp_path):
    captures = [{"sample_start": 2**60}, {"sample_start": 2**60 + 9, "global_index": 2**60 + 9}]
    meta = with_captures(tmp_path / "a.sigmf-meta", captures, offset=2**60)
    assert read_captures(meta)[1:] == ([Capture(lost=2**60)], False)


def test_a_time_belongs_to_its_own_sample_and_a_bad_one_is_named(tmp_path, caplog):
    captures = [
        {"sample_start": 7, "frequency": 1e9, "datetime": "2025-03-01T12:00:00Z"},
        {"sample_start": 50, "frequency": 2e9, "datetime": "noon"},
    ]
    found = read_captures(with_captures(tmp_path / "a.sigmf-meta", captures))[1]
    assert found == [Capture(0, 1e9), Capture(7, 1e9, NOON), Capture(50, 2e9)]
    assert "no ISO 8601 time: 'noon'" in caplog.text


@pytest.mark.parametrize("form", ["zip", "tar", "gztar", "bztar"])
def test_an_archive_of_the_recordings_folder(tmp_path, form):
    (tmp_path / "cap").mkdir()
    record(tmp_path / "cap/cap.SIGMF-META")
    assert payloads(shutil.make_archive(tmp_path / "cap", form, tmp_path, "cap")) == PAYLOADS


def test_an_archive_that_fails_its_checksum_is_called_damaged(tmp_path, caplog):
    packed = bytearray(gzip.compress(record(tmp_path / "a.sigmf").read_bytes() + bytes(20_000), 0))
    packed[len(packed) // 2] ^= 1
    (path := tmp_path / "a.sigmf.gz").write_bytes(packed)
    assert np.count_nonzero(read(path)[0] != SAMPLES) == 1
    assert "is damaged (CRC check failed" in caplog.text


@pytest.mark.parametrize("datatype", ["cu8", "ci16", "ci32"])
@pytest.mark.parametrize("how", [{}, {"create_archive": True}, {"create_ncd": True}])
def test_a_wav_file_after_the_official_converter(tmp_path, caplog, datatype, how):
    wav = record(ends.Recording(tmp_path / "a.wav", datatype)).path
    wav_to_sigmf(wav, tmp_path / "b", **how)
    name = "b.sigmf" if "create_archive" in how else "b.sigmf-meta"
    np.testing.assert_array_equal(read(tmp_path / name)[0], read(wav)[0])
    assert "reading each pair as I and Q" in caplog.text


@pytest.mark.parametrize(("bits", "start"), [(16, NOON // 10**9), (24, NOON // 10**6)])
def test_sdrangel(tmp_path, bits, start):
    (path := tmp_path / "a.cu8").write_bytes(sdriq(bits, start))
    samples, *rest = read_captures(path)
    np.testing.assert_allclose(samples[0], SAMPLES, atol=2**-15)
    assert rest == [[Capture(0, 5.8e9, NOON)], False]
    assert ends.Recording(path).info().samp_rate == 2e6


@pytest.mark.parametrize(("ahead_s", "true_s"), [(0, 0), (19_801, 1), (-28_800, 0), (4000, 4000)])
def test_sdrangels_name_corrects_the_local_time_in_its_wav_header(tmp_path, ahead_s, true_s):
    writer = Writer(ends.Recording(path := tmp_path / "a_2025-03-01T12_00_00_240.wav"), 2e6, LINK)
    writer.capture(Capture(utc_ns=NOON + ahead_s * 10**9 + 250_000_000))
    writer.close()
    assert read_captures(path)[1][0].utc_ns == NOON + true_s * 10**9 + 250_000_000


def test_joined_wav_files_are_captures_whose_copy_invents_no_time(tmp_path):
    for name, first in {"a.wav": Capture(0, 868e6, NOON), "b.wav": Capture(0, 915e6)}.items():
        writer = Writer(ends.Recording(tmp_path / name), 2e6, LINK)
        writer.capture(first)
        writer.write(SAMPLES)
        writer.close()
    with open(joined := tmp_path / "a.wav", "ab") as file:
        file.write((tmp_path / "b.wav").read_bytes())
    copy = tmp_path / "copy.sigmf"
    for found in (packets(ends.Recording(joined, freq=915e6), LINK, record=copy), packets(copy)):
        assert [(p.payload, p.utc_ns) for p in found] == [(payload, None) for payload in PAYLOADS]
    assert read_captures(copy)[1] == read_captures(joined)[1]


def test_a_rate_that_sdrangel_changes_between_captures_is_named(tmp_path, caplog):
    document = json.loads((meta := record(tmp_path / "a.sigmf-meta")).read_text())
    for later in (2_000_000, 500_000):
        assert not caplog.text
        document["captures"] = [
            {"core:sample_start": at, "sdrangel:sample_rate": rate}
            for at, rate in ((0, 2_000_000), (99, later))
        ]
        meta.write_text(json.dumps(document))
        read(meta)
    assert "has captures at 500000 to 2000000 samples/s" in caplog.text


def test_the_advice_for_a_damaged_sdrangel_header_works(tmp_path):
    (path := tmp_path / "a.sdriq").write_bytes(b"\1" + sdriq(24, 0)[1:])
    for datatype in (None, "ci32"):
        with pytest.raises(ValueError, match=r"Cut off the first 32 bytes.* ci32 if it has 24"):
            ends.Recording(path, datatype).info()
    path.write_bytes(path.read_bytes()[32:])
    assert payloads(ends.Recording(path, "ci32"), LINK) == PAYLOADS


@pytest.mark.parametrize("name", ["a.sigmf-collection", "a.cf32"])
@pytest.mark.parametrize("stream", [{"name": "left", "hash": ""}, ["left", ""]])
def test_a_collection_names_its_recordings(tmp_path, name, stream):
    (tmp_path / name).write_text(json.dumps({"collection": {"core:streams": [stream]}}))
    with pytest.raises(ValueError, match=f"collection.*recordings: {tmp_path}/left.sigmf-meta$"):
        ends.Recording(tmp_path / name, "cf32").info()


def peak_bytes(meta):
    tracemalloc.start()
    assert ends.Recording(meta).info().packets == 3
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def test_long_metadata_takes_little_memory(tmp_path):
    meta = with_captures(tmp_path / "a.sigmf-meta", [{"sample_start": at} for at in range(10_000)])
    document = json.loads(meta.read_text())
    document["annotations"] += [{"core:label": "}, ", "other:box": {"x": 1}, "y": 2}] * 10_000
    meta.write_text(json.dumps(document))
    assert peak_bytes(meta) < meta.stat().st_size / 4


def test_the_greediest_metadata_within_the_limit_takes_little_memory(tmp_path):
    note = '{"a": [' + ",".join(["[[[[[[[[[[]]]]]]]]]]"] * (_json.MOST_CHARS // 21 - 1)) + "]}"
    meta = record(tmp_path / "a.sigmf-meta")
    meta.write_text(meta.read_text().replace('"annotations": [', f'"annotations": [{note},{note},'))
    assert peak_bytes(meta) < 30e6


def test_archives_that_would_take_much_memory_are_refused(tmp_path):
    plain = record(tmp_path / "a.sigmf").read_bytes()
    greedy = [{"id": lzma.FILTER_LZMA2, "dict_size": 64 << 20, "preset": 0}]
    (tmp_path / "xz.sigmf").write_bytes(packed := lzma.compress(plain, filters=greedy))
    assert payloads(tmp_path / "xz.sigmf") == PAYLOADS  # too short to fill it
    (tmp_path / "xz.sigmf").write_bytes(packed + 34 * lzma.compress(bytes(1 << 20), preset=0))
    with tarfile.open(tmp_path / "list.sigmf", "w") as archive:
        archive.addfile(tarfile.TarInfo("a" * 1_000_000))
    with zipfile.ZipFile(tmp_path / "method.sigmf", "w", zipfile.ZIP_BZIP2) as archive:
        archive.write(record(tmp_path / "a.sigmf-meta"), "a.sigmf-meta")
    for name, words in {"xz": "32 MB", "list": "1 MB", "method": "Deflate"}.items():
        with pytest.raises(ValueError, match=f"{words}. Unpack it"):
            read(tmp_path / f"{name}.sigmf")


VALUES = st.recursive(
    st.none() | st.integers() | st.floats(allow_nan=False) | st.text('}],"\\ \né', max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("a},"), inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=40)
@given(
    st.lists(VALUES, max_size=5),
    st.sampled_from([1, 300]),
    st.sampled_from([None, 2]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.integers(1, 40),
)
def test_streamed_json_is_what_the_json_module_reads(items, times, indent, encoding, cut):
    def visit(stream):
        return {key: [item for some in stream.batches() for item in some] for key in stream.keys()}  # noqa: SIM118

    document = {"a": items * times, "b": items}
    text = json.dumps(document, indent=indent, ensure_ascii=False).encode(encoding)
    assert _json.walk(io.BytesIO(text), visit) == document
    with pytest.raises(_json.Invalid):
        _json.walk(io.BytesIO(text[:-cut]), visit)
