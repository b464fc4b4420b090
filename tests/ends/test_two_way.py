"""Transceivers on virtual radios: timed answers, half-duplex radios, pings and the examples."""

import json
import os
import re
import signal
import sys

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

from support.paths import ROOT
from support.radio_rig import FREQ, await_line, finish

LINK = dmsvc.Link(dmsvc.Code.preset("dm32c"), framing="message")
PRELUDE = """
import json, sys, time
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
link = dmsvc.Link(dmsvc.Code.preset("dm32c"), framing="message")
def radio(**tuning):
    return ends.Radio("uhd" if "type=" in sys.argv[1] else "soapy", sys.argv[1], 915e6, **tuning)
"""


def program(bench, model, text):
    return bench.spawn(sys.executable, "-c", PRELUDE + text, bench.device(model))


def result(child):
    outcome = finish(child)
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out.splitlines()[-1])


ECHO = """
with ends.Transceiver(radio(samp_rate={rate}), link, pad_before=77) as end:
    print("ready", flush=True)
    packet = next(iter(end))
    end.send(packet.payload, tx_time=packet.rx_time + 0.3)
    extra = end.receive(timeout=0.6)
print(json.dumps([end.transmitter.sent, extra is None]))
"""
ASK = """
with ends.Transceiver(radio(), link) as end:
    asked = end.send(b"same", tx_time=end.now() + 0.3)
    print(json.dumps(end.receive(timeout=5).rx_time - asked.tx_time))
"""


@pytest.mark.parametrize(("model", "rate"), [("b210", 2.4e6), ("lime", None)])
def test_a_timed_answer_leaves_on_its_sample_and_no_end_hears_itself(bench, model, rate):
    answering = program(bench, f"{model},seed=2", ECHO.format(rate=rate))
    await_line(answering.stdout, "ready")
    assert result(program(bench, model, ASK)) == pytest.approx(0.3, abs=1.01e-6)
    assert result(answering) == [1, True]


def test_the_time_names_the_first_sample_on_the_air(bench):
    text = """
with ends.Transceiver(radio(samp_rate=2.5e6), link) as end:
    sent = end.send(b"mine", tx_time=end.now() + 0.3)
    print(json.dumps(next(iter(end.receiver)).rx_time - sent.tx_time))
"""
    # rx_time is rounded to a sample of the link, and then to one of the radio.
    assert result(program(bench, "b210", text)) == pytest.approx(0, abs=0.7e-6)


@pytest.mark.parametrize("model", ["b210", "lime"])
def test_a_time_that_has_passed_or_is_taken_costs_only_that_burst(bench, model):
    text = """
with ends.Transceiver(radio(), link) as end:
    soon = end.now() + 0.4
    times = [soon - 1, soon, soon + 1e-4, soon + 0.01, None]
    sent = [end.send(bytes([number]), tx_time=time) for number, time in enumerate(times)]
print(json.dumps([[burst.outcome for burst in sent], end.transmitter.failed]))
"""
    outcomes = ["late", "sent", "late", "sent", "sent"]
    assert result(program(bench, model, text)) == [outcomes, {"late": 2}]
    assert [packet.payload for packet in bench.on_air(LINK)] == [b"\1", b"\3", b"\4"]


@pytest.mark.parametrize(
    ("model", "end", "time", "words"),
    [
        ("pluto", "Transceiver", 5, "needs a radio with a clock"),
        ("lime", "Transmitter", 5, "has none that runs"),  # it does not receive
        ("b210", "Transmitter", 1.8e9, "ahead of the radio's clock"),
    ],
)
def test_a_time_that_cannot_be_kept_is_refused_with_the_cause(bench, model, end, time, words):
    text = f"""
with ends.{end}(radio(), link) as end:
    try:
        end.send(b"timed", tx_time={time})
    except ValueError as error:
        print(json.dumps(str(error)))
    end.send(b"untimed")
"""
    assert words in result(program(bench, model, text))
    assert [packet.payload for packet in bench.on_air(LINK)] == [b"untimed"]


def test_a_recording_takes_times_too(tmp_path):
    recording = ends.Recording(tmp_path / "r.sigmf", samp_rate=2e6)
    with ends.Transmitter(recording, LINK, filter=True) as transmitter:
        sent = [transmitter.send(b"a", time) for time in (0.01, (0, 0.005), (0, 0.02))]
    assert [burst.outcome for burst in sent] == ["sent", "late", "sent"]
    with ends.Receiver(recording) as receiver:
        assert [packet.sample_index for packet in receiver] == [20_000, 40_000]


@pytest.mark.parametrize(
    ("command", "radio", "transfer_len"),
    [("ping", "b210", 1008), ("ping", "n210", 363), ("rx", "b210", 2040)],
)
def test_a_usrp_that_may_answer_gets_transfers_of_a_millisecond_at_most(
    bench, command, radio, transfer_len
):
    assert bench.run(command, radio, "--duration 0.1").status in (0, 1)
    assert [line for line in bench.log() if "transfer" in line][-1] == f"rx transfer {transfer_len}"


def test_radio_times_keep_a_sample_in_seconds_since_1970():
    time = ends.RadioTime(1_800_000_000, 0.999_999_99)
    assert (time + 2e-8).seconds == 1_800_000_001
    assert 2e-8 + time == time + 2e-8
    assert (time + 2e-8) - time == pytest.approx(2e-8, abs=1e-15)
    assert time - 1 == (1_799_999_999, pytest.approx(0.999_999_99, abs=1e-15))


@pytest.mark.parametrize("answerer", ["hackrf", "b210"])
def test_a_half_duplex_radio_pings_and_its_deafness_is_no_loss(bench, answerer):
    answering = bench.start("ping", f"{answerer},ppm=9", "--answer --count 2")
    await_line(answering.stderr, "answering")
    options = "--count 2 --interval 0.1 --timeout 5 --json --plot times.svg"
    asked, answered = bench.run("ping", "hackrf,seed=2", options), finish(answering)
    assert (asked.status, answered.status) == (0, 0), asked.err + answered.err
    assert [ping["number"] for ping in asked.packets if ping["rtt_s"] > 0.3] == [0, 1]
    assert "gaps" not in asked.err + answered.err
    assert "99th percentile" in asked.err
    assert "Round trip" in (bench.folder / "times.svg").read_text()


def test_a_lost_ping_has_no_time(bench):
    asked = bench.run("ping", "pluto", "--count 1 --timeout 0.2 --json")
    assert asked.status == 1 and [ping["rtt_s"] for ping in asked.packets] == [None]


def test_a_receiver_and_a_transmitter_still_share_a_radio(bench):
    text = """
with ends.Receiver(radio(), link) as receiver, ends.Transmitter(radio(), link) as transmitter:
    transmitter.send(b"to myself")
    print(json.dumps(next(iter(receiver)).payload.decode()))
"""
    for first in "", "import SoapySDR":  # which keeps the driver in this process
        assert result(program(bench, "pluto", first + text)) == "to myself"


RUSH = """
def rush():
    yield from [bytes(1500)] * 60  # 3.3 s on the air
    time.sleep(0.5)
    yield b"urgent"
with ends.Transmitter(radio(), link) as transmitter:
    transmitter.send_all(rush(), live=True, max_delay={max_delay})
print(json.dumps([transmitter.sent, transmitter.failed]))
"""


def test_a_transmitter_that_falls_behind_says_so_or_drops_old_payloads(bench):
    sent, failed = result(program(bench, "b210", RUSH.format(max_delay=0.3)))
    assert 1 <= sent <= 7 and failed == {"dropped": 61 - sent}
    assert [packet.payload for packet in bench.on_air(LINK)][sent - 1 :] == [b"urgent"]
    patient = finish(program(bench, "b210", RUSH.format(max_delay=None)))
    assert "s behind" in patient.err and patient.out.endswith(b"[61, {}]\n")


def example(bench, name, role, model, options):
    words = [role, "uhd", bench.device(model), str(FREQ), *options.split()]
    child = bench.spawn(sys.executable, ROOT / "examples" / name, *words)
    await_line(child.stdout, "ready")
    return child


def test_the_control_loop_steers_its_plant_and_prints_what_it_missed(bench):
    alone = finish(example(bench, "control_loop.py", "controller", "b210", "--cycles 2"))
    assert b"cycle 1: missed" in alone.out and b"missed 2 of 2" in alone.out
    example(bench, "control_loop.py", "plant", "b210,ppm=5", "--period 0.3")
    steering = example(bench, "control_loop.py", "controller", "b210", "--period 0.3 --cycles 8")
    assert 900 < int(re.search(rb"position (\d+) of 1000", finish(steering).out)[1]) < 1100


def test_polled_sensors_answer_in_their_slots(bench):
    for number in 0, 2:
        example(
            bench, "polling.py", "sensor", f"b210,seed={number}", f"--number {number} --lead 0.2"
        )
    said = finish(
        example(bench, "polling.py", "base", "b210", "--rounds 3 --lead 0.2")
    ).out.decode()
    times = re.findall(r"sensor 0: \d+ at (\S+) ms, sensor 1: silent, sensor 2: \d+ at (\S+)", said)
    assert times, said
    np.testing.assert_allclose(np.array(times, float), [[200, 202]] * len(times), atol=0.0011)


# Each end is a host of its own, with one TUN device. A packet socket stands for its programs.
HOST = """
ip tuntap add dev dmsvc0 mode tun && ip link set dmsvc0 up || exit
exec "$@"
"""
WIRETAP = """
import socket, subprocess, sys
tap = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(0x0800))
tap.bind(("dmsvc0", 0x0800))
tunnel = subprocess.Popen(sys.argv[2:], stdout=subprocess.PIPE)
try:
    while b"ready" not in tunnel.stdout.readline():
        assert tunnel.poll() is None
    print("ready", flush=True)
    tap.send(bytes.fromhex(sys.argv[1])) if sys.argv[1] else None
    tap.settimeout(30)
    print(tap.recv(2000).hex(), flush=True)
finally:
    tunnel.terminate()
"""


def test_an_ip_packet_crosses_the_tunnel(bench):
    if not os.access("/dev/net/tun", os.W_OK):
        pytest.skip("no TUN device can be had")
    local = bytes([127, 0, 0, 1])
    packet = b"\x45\0" + (1500).to_bytes(2) + bytes(4) + b"\x40\xfd\0\0" + local * 2 + bytes(1480)

    def host(seed, sends, *freqs):
        tunnel = [sys.executable, ROOT / "examples/ip_tunnel.py", "uhd"]
        tunnel += [bench.device(f"b210,seed={seed}"), *freqs]
        child = bench.spawn("sh", "-c", HOST, "-", sys.executable, "-c", WIRETAP, sends, *tunnel)
        await_line(child.stdout, "ready")
        return child

    far = host(1, "", "915e6", "917e6")
    near = host(2, packet.hex(), "917e6", "915e6")
    assert finish(far).out.strip() == packet.hex().encode()
    near.send_signal(signal.SIGINT)
    finish(near)
