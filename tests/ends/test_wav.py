"""WAV I/Q, with libsndfile (in GNU Radio's blocks) and SciPy as independent readers and writers."""

import struct

import numpy as np
import pytest
from gnuradio import blocks, dmsvc, gr
from gnuradio.dmsvc import ends
from gnuradio.dmsvc.ends._capture import Capture
from gnuradio.dmsvc.ends._recordings import Metadata, wav
from gnuradio.dmsvc.ends._recordings.samples import Datatype
from scipy.io import wavfile

from support.recordings import LINK, PAYLOADS, SAMPLES, payloads, read, read_captures, record

DATA = np.rint(SAMPLES.view(np.float32) * 32768).astype("<i2").tobytes()
GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")


def chunk(kind, body, size=None):
    return struct.pack("<4sI", kind, len(body) if size is None else size) + body


def fmt(tag=1, channels=2, bits=16, extra=b""):
    frame = channels * bits // 8
    fields = struct.pack("<HHIIHH", tag, channels, 2_000_000, 2_000_000 * frame, frame, bits)
    return chunk(b"fmt ", fields + extra)


def save(path, *chunks, kind=b"RIFF"):
    path.write_bytes(chunk(kind, b"WAVE" + b"".join(chunks)))
    return path


def assert_whole(path, tolerance=2**-15):
    samples, gaps, cut = read(path)
    np.testing.assert_allclose(samples.view(np.float32), SAMPLES.view(np.float32), atol=tolerance)
    assert (gaps, cut, ends.Recording(path).info().samp_rate) == ([], False, 2e6)


@pytest.mark.parametrize("container", ["WAV", "RF64"])
@pytest.mark.parametrize("form", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_we_read_what_gnu_radio_writes(tmp_path, container, form):
    path, formats = tmp_path / "a.wav", (getattr(blocks, f"FORMAT_{f}") for f in (container, form))
    sink, graph = blocks.wavfile_sink(str(path), 2, 2_000_000, *formats), gr.top_block()
    for port, part in enumerate((SAMPLES.real, SAMPLES.imag)):
        graph.connect(blocks.vector_source_f(part.tolist()), (sink, port))
    graph.run()
    sink.close()
    assert_whole(path, 2**-6 if form == "PCM_U8" else 2**-14)
    assert payloads(path, LINK) == PAYLOADS


@pytest.mark.parametrize("datatype", [None, "cu8", "ci24", "ci32", "cf32", "cf64"])
def test_gnu_radio_and_scipy_read_what_we_write(tmp_path, datatype):
    path = record(ends.Recording(tmp_path / "a.WAV", datatype, freq=433.92e6)).path
    source, graph = blocks.wavfile_source(str(path)), gr.top_block()
    join, sink = blocks.float_to_complex(), blocks.vector_sink_c()
    graph.connect(source, join, sink)
    graph.connect((source, 1), (join, 1))
    graph.run()
    np.testing.assert_allclose(sink.data(), SAMPLES, atol=2**-7 if datatype == "cu8" else 2**-15)
    with pytest.warns(wavfile.WavFileWarning):  # of the auxi chunk
        rate, frames = wavfile.read(path)
    assert (rate, frames.shape) == (2_000_000, (len(SAMPLES), 2))
    info = ends.Recording(path).info()
    assert (info.datatype.split("_")[0], info.freq) == (datatype or "ci16", 433.92e6)


AUXI = struct.pack("<16H9I96x", *[2024, 1, 1, 1, 12, 0, 0, 0] * 2, 868_300_000, *[0] * 8)
XML = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="868300000"'
XML += ' UTCSeconds="1704110400"/>'
START = Capture(0, 868.3e6, 1_704_110_400 * 10**9)


@pytest.mark.parametrize("auxi", [AUXI, AUXI[:68], XML.encode("utf-16-le")])
def test_the_centre_and_start_in_the_header_count_before_those_in_the_name(tmp_path, auxi):
    path = save(
        tmp_path / "HDSDR_20200202_020202Z_7100kHz_RF.wav",
        fmt(),
        chunk(b"auxi", auxi),
        chunk(b"data", DATA),
    )
    assert read_captures(path)[1] == [START]
    assert_whole(path)


@pytest.mark.parametrize(
    "chunks",
    [
        [fmt(0xFFFE, extra=struct.pack("<HHIH", 22, 16, 3, 1) + GUID_TAIL), chunk(b"data", DATA)],
        [chunk(b"JUNK", bytes(100_000)), fmt(extra=b"\0\0"), chunk(b"data", DATA)],
        [fmt(), chunk(b"note", b"odd") + b"\0", chunk(b"data", DATA)],
        [fmt(), chunk(b"note", b"odd"), chunk(b"data", DATA)],
        [fmt(), chunk(b"data", DATA), chunk(b"LIST", b"INFO" * 9), chunk(b"id3 ", bytes(9))],
        *([fmt(), chunk(b"data", DATA, size)] for size in (0, 1002, 0xFFFFFFFF, 0x7FFFFFFF)),
        [chunk(b"ds64", bytes(28)), fmt(), chunk(b"data", DATA, 0xFFFFFFFF)],
    ],
    ids=range(10),
)
def test_extra_chunks_and_lengths_that_were_never_filled_in(tmp_path, chunks):
    assert_whole(save(tmp_path / "a.cf32", *chunks))


@pytest.mark.parametrize("between", [b"", chunk(b"kiwi", bytes(10))])
def test_a_data_chunk_for_each_block(tmp_path, between):
    blocks = (between + chunk(b"data", DATA[at : at + 32]) for at in range(0, len(DATA), 32))
    assert_whole(save(tmp_path / "a.wav", fmt(), *blocks))


@pytest.mark.parametrize(("bits", "captures"), [(16, 2), (8, 1)])
def test_files_that_were_joined(tmp_path, caplog, bits, captures):
    second = save(tmp_path / "b.wav", fmt(bits=bits), chunk(b"auxi", AUXI), chunk(b"data", DATA))
    path = save(tmp_path / "a.wav", fmt(), chunk(b"data", DATA))
    path.write_bytes(path.read_bytes() + second.read_bytes())
    samples, found, cut = read_captures(path)
    assert samples.size == captures * len(SAMPLES)
    assert found == [Capture(), Capture(len(SAMPLES), START.freq, START.utc_ns, None)][:captures]
    assert cut == ("the sample type or the rate changes" in caplog.text) == (captures == 1)


def test_a_cut_file_is_known_as_one(tmp_path, caplog):
    samples, _, cut = read(save(tmp_path / "a.wav", fmt(), chunk(b"data", DATA[:4000], len(DATA))))
    assert (len(samples), cut) == (1000, True)
    assert "was cut" in caplog.text


@pytest.mark.parametrize(
    ("chunks", "words"),
    [
        ([fmt(channels=1), chunk(b"data", DATA)], "1 channel, and I and Q need a pair"),
        ([fmt(tag=7, bits=8), chunk(b"data", DATA)], "format 7"),
        ([chunk(b"data", DATA)], "no whole format chunk"),
        ([fmt()], "ends before its samples"),
        ([bytes(10_000)], "first 1000 chunks"),
    ],
)
def test_what_cannot_be_read_says_why(tmp_path, chunks, words):
    with pytest.raises(ValueError, match=f"a.wav: .*{words}"):
        read(save(tmp_path / "a.wav", *chunks))


def test_a_datatype_neither_hides_a_header_nor_contradicts_it(tmp_path):
    path = record(tmp_path / "a.wav")
    assert payloads(ends.Recording(path, "ci16"), LINK) == PAYLOADS
    with pytest.raises(ValueError, match="but the WAV header says ci16"):
        ends.Recording(path, "cf32").info()
    path.write_bytes(DATA)  # as release 1.0.0 wrote it
    assert payloads(ends.Recording(path, "ci16"), LINK) == PAYLOADS
    with pytest.raises(ValueError, match="has no WAV header"):
        read(path)


def test_what_wav_cannot_hold_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"WAV holds cu8, .* not ci8"):
        record(ends.Recording(tmp_path / "a.wav", "ci8"))
    with pytest.raises(ValueError, match="whole number of samples/s"):
        record(tmp_path / "a.wav", dmsvc.Link(LINK.code, 1000.5, "message"))
    assert not list(tmp_path.iterdir())


def test_a_file_of_over_4_gib_becomes_rf64(tmp_path):
    header, size = wav.Header(Metadata(Datatype.named("ci16"), 2e6)), 5 << 30
    assert len(header.pack(size)) == len(header.pack(None)) == len(header.pack(8))
    with (tmp_path / "a.wav").open("wb") as file:
        file.truncate(file.write(header.pack(size)) + size)  # sparse
    source = blocks.wavfile_source(str(tmp_path / "a.wav"))
    assert (source.sample_rate(), source.channels()) == (2_000_000, 2)
    assert struct.unpack_from("<4s16xQQQ", header.pack(size)) == (
        b"RF64",
        size + 72,
        size,
        size // 4,
    )
