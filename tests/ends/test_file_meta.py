"""Files made by GNU Radio's own File Meta Sink."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.dmsvc import ends
from gnuradio.dmsvc.ends._capture import Capture

from support.recordings import (
    LINK,
    PAYLOADS,
    SAMPLES,
    packets,
    payloads,
    read,
    read_captures,
    record,
)

BOTH = pytest.mark.parametrize("detached", [False, True])


def tag(offset, key, value):
    made = gr.tag_t()
    if key == "rx_time":
        value = pmt.make_tuple(pmt.from_uint64(int(value)), pmt.from_double(value % 1))
    made.offset, made.key = offset, pmt.intern(key)
    made.value = value if key == "rx_time" else pmt.to_pmt(value)
    return made


def save(path, detached, tags=(), source=None, form=(8, blocks.GR_FILE_FLOAT, True), relative=1):
    size, kind, cplx = form
    sink = blocks.file_meta_sink(
        size, str(path), 2e6, relative, kind, cplx, 1000, pmt.make_dict(), detached
    )
    graph = gr.top_block()
    graph.connect(source or blocks.vector_source_c(SAMPLES, False, 1, list(tags)), sink)
    graph.run()
    sink.close()
    return path


def assert_whole(path, gaps=()):
    samples, *rest = read(path)
    np.testing.assert_array_equal(samples, SAMPLES)
    assert rest == [list(gaps), False]


@BOTH
@pytest.mark.parametrize("name", ["a.cfile", "a.dat", "a.cu8"])
def test_headers_are_not_samples(tmp_path, detached, name):
    path = save(tmp_path / name, detached, [tag(0, "rx_freq", 915e6)])
    assert_whole(path)
    assert ends.Recording(path).info() == ends.RecordingInfo("cf32_le", 2e6, 915e6, None, 0)
    assert payloads(f"{path}.hdr" if detached else path, LINK) == PAYLOADS


@BOTH
def test_only_a_jump_in_time_or_a_retuning_begins_a_capture(tmp_path, detached):
    tags = [
        *(tag(0, "rx_time", 5.25), tag(0, "rx_freq", 915e6), tag(1500, "burst", 7)),
        *(tag(3200, "rx_time", 6.5), tag(3300, "burst", 8), tag(3400, "rx_time", 6.5001)),
        tag(5000, "rx_freq", 916e6),
    ]
    assert_whole(path := save(tmp_path / "a.dat", detached, tags), gaps=[3200])
    assert read_captures(path)[1] == [
        Capture(0, 915e6, rx_time=(5, 0.25)),
        Capture(3200, 915e6, lost=2_500_000 - 3200, rx_time=(6, 0.5)),
        Capture(3400, 915e6, rx_time=(6, 6.5001 % 1)),
        Capture(5000, 916e6),
    ]


@BOTH
@pytest.mark.parametrize("start", [5, 1_740_830_400])
def test_packets_get_the_radios_time_and_utc_if_that_is_a_date(tmp_path, detached, start):
    tags = [tag(0, "rx_time", start + 0.25), tag(500, "burst", 7)]
    found = packets(save(tmp_path / "a.dat", detached, tags), LINK)
    assert len(found) == 3
    for packet in found:
        assert packet.rx_time == (start, pytest.approx(0.25 + packet.sample_index / 2e6))
        utc_ns = start * 10**9 + 250_000_000 + 500 * packet.sample_index
        assert packet.utc_ns == (utc_ns if start > 5 else None)


@BOTH
def test_a_later_capture_may_hold_the_link(tmp_path, detached):
    tags = [tag(0, "rx_freq", 868e6), tag(len(SAMPLES) - 1000, "rx_freq", 915e6)]
    path = save(tmp_path / "a.dat", detached, tags)
    assert payloads(ends.Recording(path, freq=915e6), LINK) == PAYLOADS[2:]
    with pytest.raises(ValueError, match="covers 867 MHz to 869 MHz, 914 MHz to 916 MHz, and"):
        ends.Receiver(ends.Recording(path, freq=434e6), LINK)


def test_the_sinks_own_clock_makes_no_gaps(tmp_path):
    assert_whole(save(tmp_path / "a.dat", False, relative=0.5))


@BOTH
def test_a_sink_that_was_never_closed(tmp_path, detached):
    path = save(tmp_path / "a.dat", detached)
    headers = path.with_name("a.dat.hdr") if detached else path
    text = headers.read_bytes()
    at = text.rindex(b"bytes\x0b") + 6
    headers.write_bytes(text[:at] + bytes(8) + text[at + 8 :])
    assert_whole(path)


def test_the_dictionaries_of_gnu_radio_3_8(tmp_path):
    path = save(tmp_path / "a.dat", True)
    headers = path.with_name("a.dat.hdr")
    headers.write_bytes(headers.read_bytes().replace(b"\x09\x07\x02", b"\x07\x07\x02"))
    assert_whole(path)


@pytest.mark.parametrize(("kept", "count"), [(150 + 4000, 500), (150 + 8000 + 70, 1000)])
def test_a_cut_in_the_samples_or_in_a_header(tmp_path, kept, count):
    path = save(tmp_path / "a.dat", False)
    path.write_bytes(path.read_bytes()[:kept])
    samples, _, cut = read(path)
    assert (len(samples), cut) == (count, True)


@pytest.mark.parametrize("cplx", [False, True])
def test_pairs_of_shorts(tmp_path, cplx):
    source = blocks.vector_source_s((SAMPLES.view(np.float32) * 32767).astype(int).tolist(), vlen=2)
    path = save(tmp_path / "a.dat", False, source=source, form=(4, blocks.GR_FILE_SHORT, cplx))
    assert payloads(path, LINK) == PAYLOADS


def test_real_samples_are_refused(tmp_path):
    source, form = blocks.vector_source_f([0.0] * 99), (4, blocks.GR_FILE_FLOAT, False)
    with pytest.raises(ValueError, match="real, not I and Q"):
        read(save(tmp_path / "a.cf32", False, source=source, form=form))


def test_detached_headers_are_an_input(tmp_path):
    path = save(tmp_path / "a.dat", True)
    with pytest.raises(ValueError, match="is being read"):
        ends.Receiver(path, LINK, record=ends.Recording(f"{path}.hdr", "cf32"))


def test_another_programs_hdr_file_is_ignored(tmp_path):
    (tmp_path / "a.cf32.hdr").write_text("ENVI")
    assert_whole(record(tmp_path / "a.cf32"))
