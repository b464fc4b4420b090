"""Two virtual radios that differ in make, rate and clock hear each other."""

import re
import signal

import numpy as np
import pytest
import sigmf
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

from support.radio_rig import FREQ, await_line, finish

LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")
DATA = np.random.default_rng(1).bytes(20_000)


def spaced(*payloads):
    return np.concatenate([np.pad(LINK.modulate(payload), (0, 1000)) for payload in payloads])


@pytest.mark.parametrize(
    ("sender", "tx_options", "listener", "rx_options"),
    [
        ("b210,ppm=10", "--radio-rate 2.5M", "n210,ppm=-15", "--radio-rate 2M"),
        ("hackrf,ppm=-12", "", "rtlsdr,ppm=13", ""),
    ],
)
def test_a_file_crosses_at_different_rates_and_25_ppm_apart(
    bench, sender, tx_options, listener, rx_options
):
    (bench.folder / "file").write_bytes(DATA)
    rx = bench.start("rx", listener, f"{rx_options} --file copy --json")
    await_line(rx.stderr, "listening")
    tx = bench.start("tx", sender, f"{tx_options} --file file")
    received, sent = finish(rx), finish(tx)
    assert (sent.status, received.status) == (0, 0), sent.err + received.err
    assert (bench.folder / "copy").read_bytes() == DATA
    assert bench.settings("tx0")["rate"] != bench.settings("rx0")["rate"]
    assert abs(received.packets[0]["cfo_hz"]) == pytest.approx(25e-6 * FREQ, rel=0.01)


@pytest.mark.parametrize(
    ("sender", "listener", "options"),
    [
        ("n210", "b210", "--rate 3M --lo-offset 4M"),  # the first has no such rate
        ("lime", "lime", "--lo-offset -400k"),  # its overall frequency leaves its mixer out
        ("pluto", "rtlsdr", "--rate 500k --lo-offset -400k"),  # neither has a mixer
    ],
)
def test_the_host_makes_up_for_what_a_radio_lacks(bench, sender, listener, options):
    assert bench.run("tx", sender, f"{options} --text hello").status == 0
    received = bench.run("rx", f"{listener},replay=1", f"{options} --count 1 --duration 2")
    assert (received.status, received.out) == (0, b"hello")
    oscillator = FREQ + (4e6 if sender == "n210" else -400e3)
    assert bench.settings("tx0")["RF"] == bench.settings("rx0")["RF"] == oscillator


def test_times_indices_and_recording_stay_right_over_an_overflow(bench):
    bench.emit(np.r_[spaced(b"before", bytes(1000)), np.zeros(20_000), spaced(b"after")])
    options = "--radio-rate 2.5M --json --duration 0.25 --record r.sigmf --datatype ci16"
    received = bench.run("rx", "b210,replay=1,fault=overflow,after=0.11", options)
    before, after = received.packets
    assert (received.status, before["text"], after["text"]) == (1, "before", "after")
    assert "gaps in the samples: 1; bursts cut short: 1" in received.err

    apart = (len(spaced(b"before", bytes(1000))) + 20_000) / 1e6
    assert sum(np.subtract(after["rx_time"], before["rx_time"])) == pytest.approx(apart, abs=1e-6)
    assert before["sample_index"] == pytest.approx(250_000, abs=2)
    assert after["sample_index"] == pytest.approx((0.1 + apart - 0.01) * 2.5e6, abs=2)
    recorded = sigmf.fromfile(bench.folder / "r.sigmf")
    assert recorded.sample_count == 625_000
    assert recorded.get_captures()[1] == {
        "core:sample_start": 275_000,
        "core:frequency": FREQ,
        "core:global_index": 300_000,
    }
    assert finish(bench.spawn("dmsvc", "rx", "r.sigmf")).status == 1
    with ends.Receiver(bench.folder / "r.sigmf") as replay:
        assert [p.sample_index for p in replay] == [before["sample_index"], after["sample_index"]]


@pytest.mark.parametrize(
    ("radio", "fault", "seconds"),
    [
        ("hackrf", "overflow", 0.2),
        ("pluto", "corrupt", 0.2),
        ("b210", "corrupt", 0.2),
        ("lime", "overflow", 0.2),  # only its clock shows it
        ("pluto", "overflow,lose=0.2", 2),  # and here only the host's
    ],
)
def test_lost_samples_are_a_loss_however_they_show(bench, radio, fault, seconds):
    bench.emit(spaced(b"before", b"swallowed whole"))
    switches = f"{radio},replay=1,fault={fault},after=0.1015"
    received = bench.run("rx", switches, f"--duration {seconds}")
    assert (received.status, received.out) == (1, b"before")
    assert "has lost samples" in received.err and "gaps in the samples: 1" in received.err


@pytest.mark.parametrize(("radio", "has_time"), [("lime", True), ("rtlsdr", False)])
def test_only_a_true_clock_gives_times(bench, radio, has_time):
    bench.emit(np.r_[spaced(b"one"), np.zeros(600_000), spaced(b"two")])
    received = bench.run("rx", f"{radio},replay=1", "--json --count 2")
    assert received.status == 0, received.err
    assert [bool(packet["rx_time"]) for packet in received.packets] == [has_time] * 2


def test_ctrl_c_stops_a_receiver_with_its_output_saved(bench):
    bench.emit(spaced(b"live\n"))
    rx = bench.start("rx", "b210,replay=1", "--record r.sigmf-meta")
    assert rx.stdout.readline() == b"live\n"
    rx.send_signal(signal.SIGINT)
    assert finish(rx).status == 130
    assert len(sigmf.fromfile(bench.folder / "r.sigmf-meta").get_annotations()) == 1


def test_a_listening_radio_names_the_cause_without_being_stopped(bench):
    bench.emit(spaced(*[b"far off"] * 5), freq=FREQ + 70e3)
    rx = bench.start("rx", "pluto,replay=1")
    line = await_line(rx.stderr, "offset")
    assert "70 kHz (77 ppm) above" in line and "--freq 915.07M" in line


STALLED_READER = """
import sys, time
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
ends._receiver._BACKLOG = 5
link = dmsvc.Link(dmsvc.Code.preset(), framing="message")
with ends.Receiver(ends.Radio("soapy", sys.argv[1], 915e6), link, duration=0.3) as receiver:
    while receiver.samples < 300_000:
        time.sleep(0.01)
    print(len(list(receiver)), receiver.dropped)
"""


def test_a_stalled_reader_costs_counted_packets_and_no_memory(bench):
    bench.emit(spaced(*[b"x"] * 50))
    outcome = finish(bench.spawn("python", "-c", STALLED_READER, bench.device("pluto,replay=1")))
    assert outcome.out.splitlines()[-1] == b"5 45"


@pytest.mark.parametrize("radio", ["b210", "pluto"])
def test_pings_are_answered_and_timed(bench, radio):
    answering = bench.start("ping", f"{radio},ppm=20", "--answer --tx-freq 916M --count 3")
    await_line(answering.stderr, "answering")
    options = "--freq 916M --tx-freq 915M --count 4 --interval 0.1 --timeout 2"
    asked, answered = bench.run("ping", f"{radio},seed=2", options), finish(answering)
    text = asked.out.decode()
    assert (answered.status, asked.status) == (0, 1), answered.err + asked.err
    assert "ping 3: lost" in text and "sent 4, answered 3, lost 1 (25.0% loss)" in text
    times = [float(ms) for ms in re.findall(r"ping \d: ([\d.]+) ms", text)]
    assert len(times) == 3 and min(times) > 2 * 1e3 * LINK.burst_len(4) / LINK.samp_rate
    assert f"min {min(times):.2f} ms" in text


def test_a_radio_does_not_take_its_own_ping_for_an_answer(bench):
    asked = bench.run("ping", "b210", "--duration 0.5 --framing packet")
    assert asked.status == 1 and b"answered 0, lost 1" in asked.out


def test_a_link_test_on_radios_ends_with_the_transmitters(bench):
    rx = bench.start("rx", "rtlsdr,noise=0.03", "--test --framing packet --out air.json")
    await_line(rx.stderr, "listening")
    assert bench.run("tx", "b210", "--test --count 500 --framing packet").status == 0
    received = finish(rx)
    assert received.status == 0
    assert received.out.startswith(b"sent 500, received 500, lost 0, wrong 0, doubled 0\n")


@pytest.mark.parametrize("dead", [0, 1])
def test_two_channels_start_together_and_are_recorded(bench, dead):
    bench.emit(spaced(b"either"))
    options = "--channels 0,1 --radio-rate 2M --gain 9 --duration 0.11 --record r.sigmf"
    received = bench.run("rx", f"b210,replay=1,dead={dead}", options)
    assert (received.status, received.out) == (0, b"either")
    assert "rx start timed" in bench.log() and bench.settings("rx0") == bench.settings("rx1")
    assert bench.settings("rx1")["bandwidth"] == 1e6  # which opening two channels had reset
    for channels, heard in ([0, 1], 1), ([1 - dead], 1), ([dead], 0):
        with ends.Receiver(bench.folder / "r.sigmf", channels=channels) as replay:
            assert len(list(replay)) == heard
