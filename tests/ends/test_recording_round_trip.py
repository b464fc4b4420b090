"""Whatever is written reads back the same, and decodes with the settings that wrote it."""

import itertools
import json
import math
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
from gnuradio.dmsvc.ends._band import Band
from gnuradio.dmsvc.ends._capture import Capture
from gnuradio.dmsvc.ends._recordings import Writer
from gnuradio.dmsvc.ends._rx_pipeline import RxPipeline
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from support.recordings import packets, payloads, read_captures, record

LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")
FREQ, AWAY, PAD = 433.92e6, 868e6, 300
EXAMPLES = settings(max_examples=int(os.environ.get("DMSVC_FUZZ_ROUNDS", 20)))
SIGMF = [".sigmf-meta", ".sigmf-data", ".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"]
WAV_TYPES = ["cu8", "ci16", "ci24", "ci32", "cf32", "cf64"]
TYPES = ["cf32", "cf64_be", "ci32", "cu32_be", "ci16", "ci16_be", "cu16", "ci8", "cu8"]
WORDS = ["a", "walk_434m", "100m", "433.9M", "5k", "2000k", "1kHz", "é ü", "b.wav", "v1.2", "-"]
OFFSETS = st.sampled_from([0.0, 80e3, -150e3])


@st.composite
def files(draw, endings=(*SIGMF, ".wav", ".wav", ".raw", "", None, None)):
    """A name and a datatype. The ending None is the type's own."""
    ending = draw(st.sampled_from(endings))
    datatype = draw(st.sampled_from(WAV_TYPES if ending == ".wav" else TYPES))
    name = "_".join([*draw(st.lists(st.sampled_from(WORDS), max_size=3)), "x"])
    name += f".{datatype}" if ending is None else ending
    return draw(st.sampled_from([name, name.upper()])), datatype


CAPTURES = st.builds(
    Capture,
    freq=st.just(AWAY) | OFFSETS.map(lambda offset: FREQ - offset),
    utc_ns=st.none() | st.integers(0, 4 * 10**18),
    lost=st.sampled_from([0, 0, 1, 12345, 2**55 + 1]),
)


@EXAMPLES
@given(files(), st.sampled_from([None, FREQ]), st.none() | OFFSETS, st.sampled_from([None, 2.4e6]))
def test_what_a_transmitter_writes(file, freq, lo_offset, rate):
    with tempfile.TemporaryDirectory() as folder:
        recording = ends.Recording(Path(folder, file[0]), file[1], freq, rate, lo_offset)
        record(recording, LINK, [b"one", b"two"])
        copy = Path(folder, "copy.sigmf-meta")
        assert payloads(recording, LINK, record=copy) == payloads(copy) == [b"one", b"two"]
        centre = freq and freq + (lo_offset or 0)
        assert ends.Recording(copy).info().freq == centre


@EXAMPLES
@given(st.data(), st.lists(CAPTURES, min_size=1, max_size=4), st.integers(1, 3), st.integers(1, 2))
def test_any_series_of_captures(data, captures, channels, step):
    captures[-1] = replace(captures[-1], freq=FREQ - data.draw(OFFSETS))
    name, datatype = data.draw(files(SIGMF if len(captures) > 1 else [*SIGMF, ".wav", ".wav"]))
    if name.lower().endswith(".wav"):  # which has milliseconds, and no count of its first sample
        (only,) = captures
        captures = [replace(only, lost=0, utc_ns=only.utc_ns and only.utc_ns // 10**6 * 10**6)]
    rate, rows, expected = step * 1e6, [], []
    now = None
    for number, capture in enumerate(captures):
        samples = signal.resample_poly(np.pad(LINK.modulate(b"%d" % number), PAD), step, 1)
        turns = 0 if capture.freq == AWAY else (FREQ - capture.freq) / rate
        samples *= np.exp(2j * np.pi * turns * np.arange(len(samples)))
        rows.append(0.5 * np.outer(1j ** np.arange(channels), samples).astype(np.complex64))
        captures[number] = replace(capture, sample_index=number * len(samples))
        now = None if now is None else now + capture.lost * 1000 // step
        now = now if capture.utc_ns is None else capture.utc_ns
        if capture.freq != AWAY:
            time = None if now is None or now > 2**63 else now + 1000 * PAD
            expected.append((b"%d" % number, number * len(samples) + PAD * step, time))
        now = None if now is None else now + len(samples) * 1000 // step
    # A capture that tells nothing new is none.
    distinct = captures[:1] + [
        capture
        for before, capture in itertools.pairwise(captures)
        if capture.freq != before.freq or capture.lost or capture.utc_ns is not None
    ]
    chosen = list(range(channels))

    with tempfile.TemporaryDirectory() as folder:
        path, copy = Path(folder, name), Path(folder, "copy.sigmf")
        writer = Writer(ends.Recording(path, datatype), rate, LINK, channels=channels)
        for capture, samples in zip(captures, rows, strict=True):
            writer.capture(capture)
            writer.write(samples)
        writer.close()
        found = packets(ends.Recording(path, freq=FREQ), LINK, channels=chosen, record=copy)
        for written in (path, copy):
            samples, *rest = read_captures(written, chosen)
            step_size = 2**-7 if "8" in datatype else 2**-15
            np.testing.assert_allclose(samples, np.hstack(rows), atol=step_size)
            assert rest == [distinct, False]
        for heard in (found, packets(copy, channels=chosen)):
            assert [(p.payload, p.sample_index, p.utc_ns) for p in heard] == expected


def test_packets_out_of_order_are_dated_by_their_own_capture_and_listed_in_order(tmp_path):
    longest, random = LINK.burst_len(LINK.max_payload), np.random.default_rng(1)
    starts = np.repeat(np.arange(0, 400_000, 1000), 2)  # two bursts at each
    due = starts + random.integers(longest + 8000, size=len(starts))
    pipeline = RxPipeline(LINK, Band(1e6), {}, math.inf, swap_iq=False, pauses=False)
    pipeline.record(ends.Recording(meta := tmp_path / "a.sigmf-meta", "ci8"), 1, frozenset())
    for second, at in enumerate(range(0, 470_000, 10_000)):
        pipeline.begin(Capture(at, utc_ns=second * 10**9))
        pipeline.push(np.zeros((1, 10_000), np.complex64))
        for start in map(int, random.permutation(starts[due // 10_000 == second])):
            (packet,) = pipeline._delivered([ends.Received(b"a", start, 0, 0, 1)])
            assert packet.utc_ns == start // 10_000 * 10**9 + start % 10_000 * 1000
    assert len(pipeline._writer._notes._annotations._waiting) < len(starts)
    pipeline.stop_recording()
    listed = json.loads(meta.read_text())["annotations"]
    assert [note["core:sample_start"] for note in listed] == starts.tolist()


def test_a_burst_that_lacks_its_last_samples_does_not_make_the_copy_seem_cut(tmp_path):
    LINK.modulate(b"a")[:-3].tofile(path := tmp_path / "a.cf32")
    assert payloads(path, LINK, record=tmp_path / "copy.sigmf") == [b"a"]
    assert not read_captures(tmp_path / "copy.sigmf")[2]
