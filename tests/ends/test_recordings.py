"""Recordings, with the sigmf package as an independent reader and writer."""

import json
import tarfile
import tracemalloc

import numpy as np
import pytest
import sigmf
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

from support.recordings import LINK, PAYLOADS, packets, payloads, record

TYPES = ["cf32", "ci16", "ci8", "cu8"]


def edit(meta, change):
    document = json.loads(meta.read_text())
    change(document)
    meta.write_text(json.dumps(document))


@pytest.fixture
def meta(tmp_path):
    return record(tmp_path / "a.sigmf-meta")


@pytest.fixture
def samples(meta):
    return np.fromfile(meta.with_suffix(".sigmf-data"), np.complex64)


@pytest.mark.parametrize("datatype", TYPES)
@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf", "a.raw"])
def test_every_form_and_type_gives_the_same_packets(tmp_path, meta, name, datatype):
    recording = record(ends.Recording(tmp_path / f"other-{name}", datatype))
    found = packets(recording, LINK)
    assert [p.payload for p in found] == PAYLOADS
    assert [p.sample_index for p in found] == [p.sample_index for p in packets(meta)]


@pytest.mark.parametrize(
    ("name", "datatype"),
    [("b.sigmf-data", t) for t in TYPES]
    + [(f"b.sigmf{ending}", "ci16") for ending in ("", ".gz", ".xz", ".zip")],
)
def test_sigmf_package_reads_what_we_write(tmp_path, samples, name, datatype):
    record(ends.Recording(tmp_path / name, datatype, freq=433.92e6))
    theirs = sigmf.fromfile(tmp_path / name.replace("-data", "-meta"))
    theirs.validate()
    assert theirs.get_global_field("core:sample_rate") == 2e6
    assert theirs.get_captures()[0]["core:frequency"] == 433.92e6
    np.testing.assert_allclose(theirs.read_samples(), samples, atol=1 / 128)
    for note, payload in zip(theirs.get_annotations(), PAYLOADS, strict=True):
        burst = samples[note["core:sample_start"] :][: note["core:sample_count"]]
        np.testing.assert_array_equal(burst, LINK.modulate(payload))
        assert note["dmsvc:payload"] == payload.hex()
    assert payloads(tmp_path / name) == PAYLOADS


@pytest.mark.parametrize("name", ["c.sigmf-meta", "c.sigmf", "c.sigmf.gz", "c.sigmf.zip"])
def test_we_read_what_sigmf_package_writes(tmp_path, samples, name):
    theirs = sigmf.fromarray(samples)
    theirs.set_global_field("core:sample_rate", 2e6)
    theirs.tofile(tmp_path / name.removesuffix(".sigmf-meta"))
    assert ends.Recording(tmp_path / name).info().samp_rate == 2e6
    assert payloads(tmp_path / name, LINK) == PAYLOADS
    with pytest.raises(ValueError, match="does not state its link"):
        ends.Receiver(tmp_path / name)


@pytest.mark.parametrize("name", ["a", "a.sigmf-data"])
def test_a_pair_is_found_by_any_of_its_names(meta, name):
    assert payloads(meta.with_name(name)) == PAYLOADS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_metadata_saved_on_windows(meta, encoding):
    text = meta.read_text().replace("gr-dmsvc", "Caf\xe9").replace("\n", "\r\n")
    meta.write_bytes(text.encode(encoding))
    assert payloads(meta) == PAYLOADS


def test_foreign_layout_with_headers_and_two_big_endian_channels(tmp_path, samples):
    parts = np.rint(samples.view(np.float32) * 30000).reshape(-1, 2)
    frames = np.hstack([parts, np.full_like(parts, 999)]).astype(">i2")
    data = b"HEAD!" + frames[:300].tobytes() + b"MID" + frames[300:].tobytes() + b"END"
    (tmp_path / "capture.dat").write_bytes(data)
    top = {"datatype": "ci16_be", "num_channels": 2, "dataset": "capture.dat", "trailing_bytes": 3}
    document = {
        "global": {f"core:{key}": value for key, value in top.items()},
        "captures": [
            {"core:sample_start": 0, "core:header_bytes": 5},
            {"core:sample_start": 300, "core:header_bytes": 3},
        ],
    }
    (tmp_path / "d.sigmf-meta").write_text(json.dumps(document))
    assert payloads(tmp_path / "d.sigmf-meta", LINK) == PAYLOADS


def test_a_jump_in_the_global_index_is_a_gap(meta):
    jump = {"core:sample_start": 3000, "core:global_index": 9000}
    edit(meta, lambda document: document["captures"].append(jump))
    with ends.Receiver(meta) as receiver:
        assert [p.payload for p in receiver] == [PAYLOADS[0], PAYLOADS[2]]
    assert (receiver.counters.gaps, ends.Recording(meta).info().packets) == (1, 3)


def test_conflicts_are_named(tmp_path, meta):
    raw = record(tmp_path / "e.ci16")
    nameless = raw.with_suffix(".bin")
    nameless.write_bytes(b"")
    fast = dmsvc.Link(LINK.code, samp_rate=4e6, framing="message")
    for source, link, words in [
        (ends.Recording(meta, "cu8"), None, "cu8 was given, but the metadata says cf32_le"),
        (meta, fast, "4000000 samples/s was given, but the metadata says 2000000"),
        (nameless, LINK, "does not tell the sample type"),
    ]:
        with pytest.raises(ValueError, match=words):
            ends.Receiver(source, link)
    with pytest.raises(ValueError, match="cf32_le was given, but the file's extension says ci16"):
        record(ends.Recording(raw, "cf32"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not valid JSON"),
        ("[1]", 'no "global"'),
        ('{"global": {}}', "no core:datatype"),
        ('{"global": {"core:datatype": "rf32_le"}}', "complex type .* not 'rf32_le'"),
        ('{"global": {"core:datatype": "ci8", "core:sample_rate": "fast"}}', "core:sample_rate"),
    ],
)
def test_bad_metadata_names_the_file_and_the_fault(meta, text, words):
    meta.write_text(text)
    with pytest.raises(ValueError, match=f"a.sigmf-meta: .*{words}"):
        ends.Receiver(meta, LINK)


def test_settings_of_a_later_version_are_left_aside(meta, caplog):
    edit(meta, lambda document: document["global"]["core:extensions"][0].update(version="2.0.0"))
    assert ends.Recording(meta).info().link is None
    assert payloads(meta, LINK) == PAYLOADS
    assert "version '2.0.0'" in caplog.text


def test_stored_settings_keep_their_form(tmp_path):
    link = dmsvc.Link(dmsvc.Code.preset("paper"), cp_len=20)
    meta = record(tmp_path / "f.sigmf-meta", link, [])
    code = dict(n=2100, m=80, blocks=1, block_len=3, singles=1, qam=4, alpha=0.64, seed=1)
    assert json.loads(meta.read_text())["global"]["dmsvc:link"] == {
        "code": code | {"structure": "random"},
        "framing": "packet",
        "fft_len": 128,
        "cp_len": 20,
    }


@pytest.mark.parametrize(("kept", "count"), [(0, 0), (3, 0), (8 * 500, 0), (8 * 3000 + 5, 1)])
def test_empty_and_cut_files_finish(tmp_path, samples, kept, count, caplog):
    (tmp_path / "cut.cf32").write_bytes(samples.tobytes()[:kept])
    assert payloads(tmp_path / "cut.cf32", LINK) == PAYLOADS[:count]
    assert ("it was cut" in caplog.text) == (kept % 8 != 0)


def test_a_file_that_is_one_bare_burst_gives_its_packet(tmp_path):
    link = dmsvc.Link(LINK.code)
    path = record(tmp_path / "g.cf32", link, [b"bare"], pad_before=0, pad_after=0)
    assert path.stat().st_size == 8 * link.burst_len(4)
    assert payloads(path, link) == [b"bare"]


@pytest.mark.parametrize("ending", ["", ".gz"])
def test_a_cut_archive_gives_what_it_holds(tmp_path, ending, caplog):
    path = record(tmp_path / f"h.sigmf{ending}", payloads=[bytes([k] * 200) for k in range(20)])
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert 5 <= len(payloads(path)) <= 10
    assert "cut or damaged" in caplog.text


def test_archives_that_cannot_be_read_say_why(tmp_path, meta):
    (tmp_path / "junk.sigmf").write_bytes(b"junk" * 300)
    with pytest.raises(ValueError, match="not a SigMF archive"):
        ends.Receiver(tmp_path / "junk.sigmf", LINK)
    with tarfile.open(tmp_path / "two.sigmf", "w") as archive:
        for name in ("x.sigmf-meta", "y.sigmf-meta", "._y.sigmf-meta"):
            archive.add(meta, name)
    with pytest.raises(ValueError, match=r"holds 2 \.sigmf-meta files"):
        ends.Receiver(tmp_path / "two.sigmf", LINK)


def test_recording_while_receiving_annotates_each_packet(tmp_path, samples):
    samples.tofile(tmp_path / "in.cf32")
    found = packets(tmp_path / "in.cf32", LINK, record=tmp_path / "out.sigmf")
    notes = sigmf.fromfile(tmp_path / "out.sigmf").get_annotations()
    assert [(n["core:sample_start"], n["dmsvc:snr_db"]) for n in notes] == [
        (p.sample_index, p.snr_db) for p in found
    ]
    assert payloads(tmp_path / "out.sigmf") == PAYLOADS


def test_a_recording_is_not_written_over_itself(meta):
    with pytest.raises(ValueError, match="is being read"):
        ends.Receiver(meta.with_suffix(""), record=meta.with_suffix(".sigmf-data"))
    assert payloads(meta) == PAYLOADS


def test_timed_bursts_land_on_their_samples(tmp_path):
    path = record(tmp_path / "t.sigmf", tx_time=0.003, interval=0.01, pad_before=10)
    assert [p.sample_index for p in packets(path)] == [6010, 26010, 46010]
    assert payloads(path, duration=0.02) == PAYLOADS[:2]
    with pytest.raises(ValueError, match="interval must be at least a padded burst"):
        record(tmp_path / "u.sigmf", interval=1e-4)


def test_clipping_is_reported_and_never_needed_by_default(tmp_path, samples, caplog):
    record(tmp_path / "v.ci8", payloads=[np.random.default_rng(1).bytes(1500) for _ in range(5)])
    assert not caplog.text
    (4 * samples).tofile(tmp_path / "loud.cf32")
    packets(tmp_path / "loud.cf32", LINK, record=tmp_path / "loud.ci8")
    assert "were clipped" in caplog.text


def test_annotations_are_counted_without_being_held(tmp_path):
    meta = record(tmp_path / "many.sigmf-meta", payloads=[b"a", b"b"])
    lines = meta.read_text().splitlines(keepends=True)
    (first,) = (line for line in lines if '"dmsvc:payload": "61"' in line)
    meta.write_text("".join(lines).replace(first, first * 20_000))
    tracemalloc.start()
    assert ends.Recording(meta).info().packets == 20_001
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < meta.stat().st_size / 10


def test_a_long_archive_streams_in_little_memory(tmp_path):
    tracemalloc.start()
    path = record(tmp_path / "long.sigmf", interval=1.0)
    found = payloads(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == PAYLOADS
    assert peak < path.stat().st_size / 8
