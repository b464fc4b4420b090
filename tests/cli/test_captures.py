"""``rx`` follows a recording's retunes and times, and says only what is true."""

import datetime
import json
import time
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")
LENGTH = LINK.burst_len(1) + 1000


def save(*captures):
    """Each capture has a burst of one letter, at an offset, and then its own fields."""
    turns = 2j * np.pi * np.arange(LENGTH) / 1e6
    parts = [np.pad(LINK.modulate(text), 500) * np.exp(hz * turns) for text, hz, _ in captures]
    np.concatenate(parts).astype(np.complex64).tofile("a.sigmf-data")
    listed = [
        {f"core:{key}": value for key, value in ({"sample_start": n * LENGTH} | fields).items()}
        for n, (_, _, fields) in enumerate(captures)
    ]
    top = {"core:datatype": "cf32_le", "core:sample_rate": 1e6}
    Path("a.sigmf-meta").write_text(json.dumps({"global": top, "captures": listed}))


SCAN = (
    (b"x", 0, {"frequency": 868e6}),
    (b"a", 1e5, {"frequency": 914.9e6}),
    (b"b", -1e5, {"frequency": 915.1e6}),
)


def test_a_capture_without_the_link_is_skipped_aloud_and_kept_in_the_copy(dmsvc_, caplog):
    save(*SCAN)
    status, out, err = dmsvc_("rx a --freq 915M --record copy.sigmf")
    assert (status, out) == (0, b"ab") and "gaps" not in err
    assert "capture at 868 MHz, which does not hold a link at 915 MHz" in caplog.text
    copy = sigmf.fromfile("copy.sigmf")
    copy.validate()
    assert [c["core:frequency"] for c in copy.get_captures()] == [868e6, 914.9e6, 915.1e6]
    assert dmsvc_("rx copy.sigmf")[:2] == (0, b"ab")
    assert dmsvc_("rx a --freq 868M")[:2] == (0, b"x")


def test_a_recording_is_refused_only_if_no_capture_holds_the_link(dmsvc_):
    save(*SCAN)
    status, _, err = dmsvc_("rx a --freq 434M --record copy.sigmf")
    assert status == 2 and "867.5 MHz to 868.5 MHz, 914.4 MHz to 915.4 MHz" in err
    assert not Path("copy.sigmf").exists()


def test_without_freq_the_link_moves_with_the_centre_and_so_does_the_search(dmsvc_, caplog):
    save((b"a", 0, {"frequency": 100e6}), (b"b", 90e3, {"frequency": 2.44e9}))
    assert dmsvc_("rx a --record copy.wav")[:2] == (0, b"ab")
    assert "copy.wav does not show the retunes and gaps (1)" in caplog.text


def test_a_retune_within_a_burst_is_a_loss(dmsvc_):
    save((b"a", 0, {"frequency": 915e6}), (b"b", 0, {"sample_start": 900, "frequency": 916e6}))
    status, out, err = dmsvc_("rx a")
    assert (status, out) == (1, b"b") and "bursts cut short: 1" in err


def test_times_run_on_across_a_gap_until_one_is_stated(dmsvc_):
    save(
        (b"a", 0, {"datetime": "2025-03-01T23:59:59.9999Z"}),
        (b"b", 0, {"global_index": 2_000_000}),
        (b"c", 0, {"datetime": "2026-01-01T00:00:00.000000007Z"}),
    )
    for line in ("rx a --record copy.sigmf", "rx copy.sigmf"):
        status, out, _ = dmsvc_(line, "--json")
        found = [json.loads(line) for line in out.splitlines()]
        assert status == 1 and [packet["rx_time"] for packet in found] == [None] * 3
        assert [packet["utc_time"] for packet in found] == [
            "2025-03-02T00:00:00.000400Z",
            "2025-03-02T00:00:02.000400Z",
            "2026-01-01T00:00:00.000500007Z",
        ]


def test_a_time_within_a_burst_neither_cuts_nor_dates_it(dmsvc_):
    late = {"sample_start": 600, "datetime": "2025-03-01T13:00:00Z"}
    save((b"a", 0, {"datetime": "2025-03-01T12:00:00Z"}), (b"b", 0, late))
    status, out, _ = dmsvc_("rx a --json")
    assert status == 0
    assert json.loads(out.splitlines()[0])["utc_time"] == "2025-03-01T12:00:00.000500Z"


def test_a_burst_that_begins_with_its_capture_is_dated_by_it_despite_a_timing_error(dmsvc_):
    late = {"sample_start": LENGTH + 502, "datetime": "2026-01-01T00:00:01Z"}
    save((b"a", 0, {"datetime": "2025-03-01T12:00:00Z"}), (b"b", 0, late))
    last = json.loads(dmsvc_("rx a --json")[1].splitlines()[1])
    assert last["utc_time"] == "2026-01-01T00:00:00.999998Z"


@pytest.mark.parametrize("radio", ["b210", "pluto"])
def test_a_radios_recording_states_when_it_began(bench, radio):
    bench.emit(np.pad(LINK.modulate(b"a"), 500))
    started = time.time()
    (packet,) = bench.run("rx", f"{radio},replay=1", "--json --count 1 --record r.sigmf").packets
    (first, *_) = sigmf.fromfile(bench.folder / "r.sigmf").get_captures()
    assert (
        started < datetime.datetime.fromisoformat(first["core:datetime"]).timestamp() < time.time()
    )
    with ends.Receiver(bench.folder / "r.sigmf") as replay:
        assert json.loads(next(iter(replay)).to_json())["utc_time"] == packet["utc_time"]


def test_two_transmit_channels_go_into_a_recording(dmsvc_):
    dmsvc_("tx a.sigmf --channels 0,1 --text hi")
    assert sigmf.fromfile("a.sigmf").read_samples().shape[1] == 2
    assert dmsvc_("rx a.sigmf --channels 0,1")[:2] == (0, b"hi")


@pytest.mark.parametrize("ending", [".sigmf-meta", ".cf32", ".wav"])
def test_a_distance_in_the_name_is_no_centre(dmsvc_, ending):
    dmsvc_(f"tx walk_434m{ending} --text hi")
    assert dmsvc_(f"rx walk_434m{ending} --freq 433.92M")[:2] == (0, b"hi")
    assert dmsvc_(f"rx walk_434m{ending} --record copy.sigmf")[:2] == (0, b"hi")
    assert ends.Recording("copy.sigmf").info().freq is None


@pytest.mark.parametrize(("name", "kept"), [("g001_434M_1000k", 434e6), ("roof_434M", None)])
def test_a_true_centre_in_the_name_still_places_the_link(dmsvc_, name, kept):
    dmsvc_(f"tx {name}.cf32 --freq 433.92M --lo-offset 80k --text hi")
    assert dmsvc_(f"rx {name}.cf32 --freq 433.92M --record copy.sigmf")[:2] == (0, b"hi")
    assert ends.Recording("copy.sigmf").info().freq == kept


def test_what_an_option_overrides_is_not_said_to_be_taken(dmsvc_, caplog):
    dmsvc_("tx a_2MHz_250ksps.cf32 --text hi")
    status, out, err = dmsvc_("rx a_2MHz_250ksps.cf32 --freq 915M --rate 1M")
    assert (status, out, err) == (0, b"hi", "received 1 packet\n")
    assert "915 MHz overrides the 2 MHz" in caplog.text and "overrides the 250000" in caplog.text


@pytest.mark.parametrize(
    ("option", "words"),
    [("--rate 500k", "rate 1000000, not 500000"), ("--freq 915.1M", "at 915 MHz, not 915.1 MHz")],
)
def test_a_rate_or_a_centre_that_differs_is_named(dmsvc_, caplog, option, words):
    dmsvc_("tx a.sigmf --freq 915M --text hi")
    dmsvc_(f"rx a.sigmf {option} --duration 1e-6")
    assert "was made with" in caplog.text and words in caplog.text


@pytest.mark.parametrize("name", ["a.cf32", "a.wav", "a.sigmf", "a.bin"])
def test_an_empty_file_is_called_empty(dmsvc_, name):
    Path(name).touch()
    err = dmsvc_(f"rx {name}")[2]
    assert "is empty" in err and "gain" not in err
