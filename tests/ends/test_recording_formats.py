"""What holds across formats: names, first bytes, channels, cuts, limits and damage."""

import bz2
import gzip
import io
import json
import lzma
import os
import threading
import zlib

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr
from gnuradio.dmsvc import ends
from gnuradio.dmsvc.ends._recordings import Writer

from support.recordings import LINK, PAYLOADS, SAMPLES, payloads, read, record, sdriq


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("name", "datatype", "rate", "freq"),
    [
        ("gqrx_20240101_120000_433920000_1800000_fc.raw", "cf32_le", 1.8e6, 433.92e6),
        ("g001_433.92M_250k.cu8", "cu8", 250e3, 433.92e6),
        ("g017_868.3M_1024k.cs16", "ci16_le", 1024e3, 868.3e6),
        ("meter_915MHz_2.4Msps.cs8", "ci8", 2.4e6, 915e6),
        ("rtlsdr_868.625M_2M4_issue48.cu8", "cu8", None, 868.625e6),
        ("a.complex", "cf32_le", None, None),
        ("a.complex16u", "cu8", None, None),
        ("a.complex32s", "ci16_le", None, None),
        ("a.complex32u", "cu16_le", None, None),
        ("HackRF-20240101_120000-433_92MHz-2_5MSps-1MHz.complex16s", "ci8", 2.5e6, 433.92e6),
        ("RTL-SDR-20240101_120000-1_09GHz-250KSps.complex16s", "ci8", 250e3, 1.09e9),
        ("baseband_433920000Hz_12-00-00_01-01-2024.cf32", "cf32_le", None, 433.92e6),
        ("SDRuno_20240101_120000Z_7100kHz.cf32", "cf32_le", None, 7.1e6),
        ("dm32k_5min_take2m_0k.cf32", "cf32_le", None, None),
    ],
)
def test_names(tmp_path, case, name, datatype, rate, freq):
    path = tmp_path / "915M_100k" / case(name)
    path.parent.mkdir()
    path.touch()
    assert ends.Recording(path).info() == ends.RecordingInfo(datatype, rate, freq, None, 0)


def test_options_override_a_name_aloud(tmp_path, caplog):
    SAMPLES.tofile(path := tmp_path / "g001_433.92M_250k.cu8")
    assert payloads(ends.Recording(path, "cf32"), LINK) == PAYLOADS
    assert "though the name says cu8" in caplog.text and "overrides the 250000" in caplog.text


@pytest.mark.parametrize("name", ["a.complex16s", "gqrx_20240101_120000_1000_2000000_fc.raw"])
def test_writing_another_type_than_a_recorders_name_stands_for_is_named(tmp_path, caplog, name):
    record(ends.Recording(tmp_path / name, "ci16"))
    assert "writing ci16_le as given, though the name says" in caplog.text


def npy(data):
    np.save(file := io.BytesIO(), np.frombuffer(data, np.complex64))
    return file.getvalue()


@pytest.mark.parametrize(
    ("pack", "words"),
    [(gzip.compress, "gzip"), (lzma.compress, "xz"), (bz2.compress, "bzip2"), (npy, "NumPy")],
)
def test_a_container_is_never_read_as_samples(tmp_path, pack, words):
    meta = record(tmp_path / "a.sigmf-meta")
    for path in (tmp_path / "a.cf32", meta.with_suffix(".sigmf-data")):
        path.write_bytes(pack(SAMPLES.tobytes()))
        with pytest.raises(ValueError, match=f"is an? {words} file, not"):
            read(path)


@pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf.gz", "a.sigmf.zip", "a.wav"])
def test_a_misnamed_recording_is_read_as_what_it_is(tmp_path, name):
    assert payloads(record(tmp_path / name).rename(tmp_path / "b.cu8"), LINK) == PAYLOADS


@pytest.mark.parametrize("name", ["pipe", "pipe.cf32"])
def test_a_header_in_a_fifo_is_not_samples_either(tmp_path, name):
    data = record(tmp_path / "a.wav").read_bytes()[:4000]
    os.mkfifo(pipe := tmp_path / name)
    feeder = threading.Thread(target=pipe.write_bytes, args=[data], daemon=True)
    feeder.start()
    if name == "pipe":
        assert len(read(pipe)[0]) == (4000 - 80) // 4
    else:  # typed by its name, so that opening it need not wait
        with pytest.raises(ValueError, match="is a WAV file"):
            read(pipe)
    feeder.join()


def test_free_text_in_a_japanese_code_page(tmp_path):
    meta = record(tmp_path / "a.sigmf-meta")
    meta.write_text(meta.read_text().replace("gr-dmsvc", "\u30bd\u8868"), "cp932")
    assert payloads(meta) == PAYLOADS


@pytest.mark.parametrize("kind", [float, str])
def test_whole_numbers_may_have_a_point_or_quotes(tmp_path, kind):
    meta = record(tmp_path / "a.sigmf-meta")
    meta.write_text(json.dumps(json.loads(meta.read_text(), parse_int=kind)))
    assert payloads(meta) == PAYLOADS


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf", "a.wav"])
def test_several_channels(tmp_path, name):
    rows = np.array([SAMPLES, 1j * SAMPLES, SAMPLES[::-1]])
    writer = Writer(ends.Recording(tmp_path / name, "cf32"), 2e6, LINK, channels=3)
    writer.write(rows)
    writer.write_zeros(5)
    writer.close()
    np.testing.assert_array_equal(read(tmp_path / name, [2, 0])[0][:, :-5], rows[[2, 0]])
    assert payloads(tmp_path / name, LINK) == PAYLOADS
    if "sigmf" in name:
        np.testing.assert_array_equal(sigmf.fromfile(tmp_path / name).read_samples()[:-5], rows.T)
    with pytest.raises(ValueError, match="has channels 0 to 2, not 0,3"):
        read(tmp_path / name, [0, 3])


def test_a_link_at_another_rate_and_centre_comes_back(tmp_path):
    recording = ends.Recording(tmp_path / "a.sigmf", freq=915e6)
    Writer(recording, 5e6, LINK, offset_hz=-1e6).close()
    info = recording.info()
    assert (info.samp_rate, info.link.samp_rate, info.freq, info.offset_hz) == (
        5e6,
        2e6,
        915e6,
        -1e6,
    )


def test_annotations_show_a_cut_between_samples(tmp_path):
    meta = record(tmp_path / "a.sigmf-meta")
    assert not read(meta)[2]
    os.truncate(meta.with_suffix(".sigmf-data"), 8 * (len(SAMPLES) - 129))
    assert read(meta)[2]


def test_oversized_metadata_is_refused(tmp_path):
    os.truncate(meta := record(tmp_path / "a.sigmf-meta"), 4 << 30)  # sparse
    with pytest.raises(ValueError, match="not valid JSON: extra data in line"):
        read(meta)
    meta.write_text(json.dumps({"global": {"core:description": "a" * 300_000}}))
    with pytest.raises(ValueError, match="limit for its value in line 1 is 300,000 characters"):
        read(meta)


def file_meta(path, detached):
    extra = pmt.to_pmt({"rx_freq": 915e6})
    sink = blocks.file_meta_sink(
        8, str(path), 2e6, 1, blocks.GR_FILE_FLOAT, True, 9, extra, detached
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(SAMPLES[128:160]), sink)
    graph.run()
    sink.close()


@pytest.mark.parametrize(
    "name",
    [
        *("a.wav", "a.sdriq", "a.dat", "a.dat.hdr"),
        *("a.sigmf-meta", "a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"),
    ],
)
def test_damage_gives_samples_or_an_error_that_names_the_file(tmp_path, name):
    path, random = tmp_path / name, np.random.default_rng(1)
    if ".dat" in name:
        file_meta(tmp_path / "a.dat", detached=name.endswith(".hdr"))
    elif name == "a.sdriq":
        path.write_bytes(sdriq(24, 1_740_830_400)[:4000])
    else:
        record(ends.Recording(path, "cu8", 915e6), payloads=[b"a"])
    good, outcomes = path.read_bytes(), set()
    words = [b"\xff" * 8, bytes(4), b"1e999", b"-1", b"null", b"[", b'"', b"9" * 30]
    for _ in range(int(os.environ.get("DMSVC_FUZZ_ROUNDS", 200))):
        data = bytearray(good)
        for _ in range(random.integers(1, 4)):
            at = random.integers(min(len(data), random.choice([64, 700, len(data)])))
            new = words[random.integers(len(words))] if random.random() < 0.5 else random.bytes(1)
            data[at : at + random.choice([len(new), 1], p=[0.8, 0.2])] = new
        if name == "a.sdriq" and random.random() < 0.5:  # or no damaged field would be read
            data[28:32] = zlib.crc32(data[:28]).to_bytes(4, "little")
        path.write_bytes(data[: random.integers(len(data))] if random.random() < 0.2 else data)
        try:
            assert len(read(path)[0]) <= 2 * len(SAMPLES)
            outcomes.add("read")
        except ValueError as error:
            assert str(tmp_path) in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
