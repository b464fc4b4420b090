"""``rx`` finds a link wherever it lies in a recording, or says what keeps it from doing so."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
from gnuradio.dmsvc.ends._band import Band
from gnuradio.dmsvc.ends._diagnosis.spectrum import holds_a_signal
from gnuradio.dmsvc.ends._rx_pipeline import RxPipeline
from scipy import signal

from support.block_rig import noise

TEXTS = [b"message %d" % number for number in range(5)]
GAP = 1500


def link_of(rate=1e6, preset="dm32", framing="message"):
    return dmsvc.Link(dmsvc.Code.preset(preset), rate, framing)


def bursts(link=None, offset_hz=0, up=1, down=1, noise_rms=0.01):
    """Made without the product's converters."""
    link = link or link_of()
    payloads = TEXTS if link.framing == "message" else [bytes([n, 1, 2, 0]) for n in range(5)]
    samples = np.concatenate([np.pad(link.modulate(payload), GAP) for payload in payloads])
    samples = signal.resample_poly(samples, up, down)
    turns = offset_hz / (link.samp_rate * up / down) * np.arange(len(samples))
    samples = 0.5 * samples * np.exp(2j * np.pi * turns) + noise(len(samples), noise_rms**2)
    return samples.astype(np.complex64)


def save(samples, rate=1e6, freq=None):
    samples.tofile("a.sigmf-data")
    capture = {"core:sample_start": 0} | ({"core:frequency": freq} if freq else {})
    top = {"core:datatype": "cf32_le", "core:sample_rate": rate, "core:version": "1.0.0"}
    Path("a.sigmf-meta").write_text(json.dumps({"global": top, "captures": [capture]}))


@pytest.mark.parametrize("offset_hz", [300e3, -1e6])
def test_a_narrow_link_off_the_centre_of_a_wide_recording(dmsvc_, offset_hz):
    link = link_of(250e3)
    save(bursts(link, offset_hz + 2000, 48, 5), 2.4e6, 433e6)
    where = f"--rate 250k --freq {433e6 + offset_hz}"
    status, out, _ = dmsvc_(f"rx a.sigmf-meta {where} --json --record copy.sigmf")
    packets = [json.loads(line) for line in out.splitlines()]
    assert (status, [p["text"].encode() for p in packets]) == (0, TEXTS)
    starts = 9.6 * (GAP + (2 * GAP + link.burst_len(9)) * np.arange(5))
    np.testing.assert_allclose([p["sample_index"] for p in packets], starts, atol=1)
    np.testing.assert_allclose([p["cfo_hz"] for p in packets], 2000, atol=10)

    copy = sigmf.fromfile("copy.sigmf")
    assert copy.get_captures()[0]["core:frequency"] == 433e6
    assert copy.get_annotations()[0]["core:sample_count"] == round(9.6 * link.burst_len(9))
    assert dmsvc_("rx copy.sigmf")[:2] == (0, b"".join(TEXTS))


@pytest.mark.parametrize("name", ["a.sigmf", "a.wav", "a.cu8"])
def test_tx_writes_at_any_rate_and_off_the_centre(dmsvc_, name):
    options = "--rate 250k --radio-rate 2.048M --lo-offset 300k --freq 868M --swap-iq"
    assert dmsvc_(f"tx {name} {options} --text ab --size 1 --interval 0.01 --filter")[0] == 0
    status, out, _ = dmsvc_(f"rx {name} {options} --json")
    starts = [json.loads(line)["sample_index"] for line in out.splitlines()]
    assert status == 0 and starts == pytest.approx([128 * 8.192, 128 * 8.192 + 20480], abs=5)


@pytest.mark.parametrize(("name", "up"), [("a_2000k", 1), ("a_2000k", 2), ("a_250k", 1)])
def test_rate_overrides_a_name_unless_the_link_lies_within_what_that_states(dmsvc_, name, up):
    bursts(up=up).tofile(f"{name}.cf32")
    assert dmsvc_(f"rx {name}.cf32 --rate 1M")[:2] == (0, b"".join(TEXTS))


def test_the_filter_is_off_for_a_recording_and_takes_no_more_room(dmsvc_):
    dmsvc_("tx plain.cf32 --text hi")
    dmsvc_("tx filtered.cf32 --text hi --filter")
    plain, filtered = (np.fromfile(f"{name}.cf32", np.complex64) for name in ("plain", "filtered"))
    np.testing.assert_array_equal(plain, np.pad(link_of().modulate(b"hi"), 128))
    assert len(filtered) == len(plain) and 0 < np.linalg.norm(
        filtered - plain
    ) < 0.1 * np.linalg.norm(plain)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--freq 434M", "covers 432.5 MHz to 433.5 MHz"),
        ("--rate 4M", "cannot hold such a link"),
        ("--radio-rate 2M", "says 1000000"),
        ("--ppm -1", "ppm must be 0 or more"),
        ("--ppm 3 --max-cfo 1k", "give one"),
        ("--lo-offset 400k", "at most 183593 Hz off the centre"),
        ("--bandwidth 1M", "needs a radio"),
    ],
)
def test_what_cannot_be_is_refused(dmsvc_, options, words):
    save(bursts(), freq=433e6)
    status, _, err = dmsvc_(f"rx a.sigmf-meta {options}")
    assert status == 2 and words in err


@pytest.mark.parametrize(("freq", "ppm"), [(915e6, 39), (915e6, -20), (2.44e9, -39), (50e6, 200)])
def test_40_ppm_are_searched_and_never_less_than_before(dmsvc_, freq, ppm):
    save(bursts(offset_hz=ppm * 1e-6 * freq), freq=freq)
    assert dmsvc_("rx a.sigmf-meta")[:2] == (0, b"".join(TEXTS))
    assert dmsvc_("rx a.sigmf-meta --ppm 5")[:2] == (1, b"")


def test_a_search_that_was_set_is_kept_and_one_that_falls_short_is_said(dmsvc_, caplog):
    save(bursts(), freq=5.8e9)
    with ends.Receiver("a.sigmf-meta", dmsvc.Link(link_of().code, max_cfo_hz=5e3)) as receiver:
        assert receiver.link.max_cfo_hz == 5e3 and not caplog.text
    with ends.Receiver("a.sigmf-meta", link_of()) as receiver:
        assert receiver.link.max_cfo_hz == 156250 and "only 26.9 ppm of 5.8 GHz" in caplog.text


def long_messages():
    link = link_of(preset="dm30")
    return np.pad(link.modulate(bytes(range(250)) * 6), 70_000) + noise(
        140_000 + link.burst_len(1500), 1e-4
    )


CASES = {
    "20 kHz": (lambda: bursts(offset_hz=20e3), {}, "20 kHz above", "--max-cfo"),
    "weak": (lambda: bursts(offset_hz=-45e3, noise_rms=0.1), {}, "kHz below", "--max-cfo"),
    "beyond the widest search": (
        lambda: bursts(offset_hz=175e3),
        {"freq": 1e8},
        "175 kHz",
        "--freq",
    ),
    "elsewhere": (
        lambda: bursts(None, -700e3, 4),
        {"rate": 4e6},
        "another rate",
        "--rate --lo-offset",
    ),
    "swapped": (lambda: bursts().conj(), {}, "I and Q swapped", "--swap-iq"),
    "swapped, off": (
        lambda: bursts(offset_hz=30e3).conj(),
        {},
        "30 kHz above",
        "--swap-iq --max-cfo",
    ),
    "framing": (lambda: bursts(link_of(framing="packet")), {}, "packet framing", "--framing"),
    "preset": (lambda: bursts(link_of(preset="paper")), {}, "preset paper", "--preset"),
    "long": (long_messages, {}, "preset dm30", "--preset"),
    "both": (lambda: bursts(link_of(1e6, "paper", "packet")), {}, "paper", "--framing --preset"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_real_cause_is_named_and_its_option_cures_it(dmsvc_, case):
    make, stated, words, options = CASES[case]
    save(make(), **stated)
    status, out, err = dmsvc_("rx a.sigmf-meta")
    assert (status, out) == (1, b"") and words in err
    cures = re.findall(r"give (--[^,\n]*)", err)
    assert " ".join(cure.split()[0] for cure in cures) == options
    assert "--preset" in options or "--preset" not in err
    status, out, _ = dmsvc_(f"rx a.sigmf-meta {' '.join(cures)}")
    assert status == 0 and out


def test_clipping_is_named(dmsvc_):
    samples = bursts()
    neighbour = 5 * np.exp(2.9j * np.arange(len(samples)))
    save(np.clip((samples + neighbour).astype(np.complex64).view(np.float32) * 30, -1, 1))
    _, out, err = dmsvc_("rx a.sigmf-meta")
    assert out == b"" and "clipped" in err and "--gain" in err


@pytest.mark.parametrize("rms", [0, 0.004, 0.1])
def test_noise_gets_no_diagnosis(dmsvc_, rms):
    np.rint(128 * noise(50_000, rms**2).view(np.float32)).astype(np.int8).tofile("a.ci8")
    status, _, err = dmsvc_("rx a.ci8")
    assert status == 0 and "no burst was found" in err and "give --" not in err


@pytest.mark.parametrize("kept", [150, 300, 440, 1000, -200])
def test_a_file_cut_in_a_message_is_a_loss(dmsvc_, kept):
    link = link_of()
    whole = np.pad(link.modulate(b"whole"), 500)
    np.r_[whole, link.modulate(bytes(100))[:kept]].tofile("a.cf32")
    status, out, err = dmsvc_("rx a.cf32")
    assert (status, out) == (1, b"whole") and "bursts cut short: 1" in err
    assert dmsvc_(f"rx a.cf32 --duration {(len(whole) + 140) / 1e6}")[0] == 0  # as was asked for
    status, _, err = dmsvc_(f"rx a.cf32 --duration {(len(whole) + kept - 10) / 1e6}")
    assert status == 0 and err.endswith("received 1 packet\n")


@pytest.mark.parametrize("options", ["", "--pad-after 0", "--pad-after 0 --radio-rate 2.4M"])
def test_through_a_pipe_a_packet_does_not_wait_for_the_next(dmsvc_, start, options):
    rx = start(f"rx - --datatype cf32 {' '.join(options.split()[2:])}")
    for line in b"one\n", b"two\n", b"three\n":
        samples = dmsvc_(f"tx - --datatype cf32 {options} --text", line.decode())[1]
        rx.stdin.write(samples)
        rx.stdin.flush()
        assert rx.stdout.readline() == line
    assert rx.communicate(timeout=60)[0] == b"" and rx.returncode == 0  # and none comes twice


def test_a_pause_inside_a_burst_does_it_no_harm():
    preview, packets = RxPipeline(link_of(), Band(1e6), {}, np.inf, False, pauses=True), []
    for piece in np.array_split(bursts()[None], 150, axis=1):
        packets += preview.push(piece) + preview.push(piece[:, :0])
    assert [packet.payload for packet in packets + preview.finish()] == TEXTS
    assert [packet.sample_index for packet in packets][:2] == [
        GAP,
        3 * GAP + link_of().burst_len(9),
    ]


def test_a_burst_that_was_seen_and_lost_gives_status_1(dmsvc_):
    samples = bursts()
    samples[GAP + 144 : GAP + 288] = noise(144, 0.015)
    save(samples)
    status, out, err = dmsvc_("rx a.sigmf-meta")
    assert (status, out) == (1, b"".join(TEXTS[1:])) and "bursts rejected: 1" in err


def test_white_noise_is_not_worth_a_diagnosis():
    assert not any(holds_a_signal(noise(100_000, 1, seed), 256) for seed in range(10))
    assert holds_a_signal(bursts(noise_rms=0.13), 256)
