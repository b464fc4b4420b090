"""A driver that fails ends the command with one message, and with its output saved."""

import contextlib
import fcntl
import os
import select
import signal
import sys

import numpy as np
import pytest
import sigmf
from gnuradio import dmsvc
from gnuradio.dmsvc.ends._radios.device import Report
from gnuradio.dmsvc.ends._radios.ledger import Entry, Ledger

from support.block_rig import wait_until
from support.radio_rig import Bench, await_line, finish

LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")
CAUSES = {
    "setup": "does not start: the device is busy",
    "activate": "the firmware does not answer",
    "stuck": "its driver has not answered|no samples",
    "throw": "has failed: the cable is out",
    "crash": "its driver has crashed",
    "error": "STREAM_ERROR|BROKEN_CHAIN|has failed",
    "silent": "no samples for 2.5 s",
    "hang": "no samples for 2.5 s",
}
AT_START = ("setup", "activate", "stuck")


def one_message(outcome, command, fault):
    said = [line for line in outcome.lines if not line.startswith("listening")]
    assert outcome.status == 2 and len(said) == 1, outcome
    assert said[0].startswith(f"dmsvc {command}: ")
    assert any(words in said[0] for words in CAUSES[fault].split("|"))
    return said[0]


@pytest.fixture
def benches(tmp_path):
    """One for each fault, so that their waits overlap."""
    with contextlib.ExitStack() as stack:
        for fault in CAUSES:
            (tmp_path / fault).mkdir()
        yield {f: stack.enter_context(contextlib.closing(Bench(tmp_path / f))) for f in CAUSES}


@pytest.mark.parametrize("radio", ["b210", "pluto"])
def test_a_receiver_ends(benches, radio):
    children = {}
    for fault, bench in benches.items():
        bench.emit(LINK.modulate(b"so far"))
        (bench.folder / "out").write_bytes(b"kept")
        switches = f"{radio},replay=1,fault={fault},after={0 if fault in AT_START else 1.5}"
        children[fault] = bench.start("rx", switches, "--out out --record r.sigmf --datatype ci8")
    for fault, bench in benches.items():
        message = one_message(finish(children[fault]), "rx", fault)
        out, recording = bench.folder / "out", bench.folder / "r.sigmf"
        if fault in AT_START:
            assert out.read_bytes() == b"kept" and not recording.exists()
        else:
            assert out.read_bytes() == b"so far" and message.endswith("(received 1 packet)")
            assert len(sigmf.fromfile(recording).get_annotations()) == 1


@pytest.mark.parametrize("radio", ["b210", "pluto"])
def test_a_transmitter_ends_also_while_it_waits_for_input(benches, radio):
    children = {f: bench.start("tx", f"{radio},fault={f}") for f, bench in benches.items()}
    for child in children.values():
        child.stdin.write(b"the pipe stays open")
    for fault, child in children.items():
        child.wait(60)
        one_message(finish(child, None), "tx", fault)
        assert not benches[fault].air.exists() or not np.any(benches[fault].emitted()[0])


@pytest.mark.parametrize("end", ["Transmitter", "Receiver"])
def test_a_radio_that_was_left_open_is_stopped_before_python_ends(bench, end):
    program = f"""
import atexit, threading
atexit.register(lambda: print(threading.active_count()))
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
radio = ends.Radio("soapy", {bench.device("pluto")!r}, freq=915e6)
left_open = ends.{end}(radio, dmsvc.Link(dmsvc.Code.preset()))
"""
    outcome = finish(bench.spawn(sys.executable, "-c", program))
    assert (outcome.status, outcome.out.splitlines()[-1]) == (0, b"1")  # after any notices


def test_ctrl_c_gets_past_a_driver_that_is_stuck(bench):
    rx = bench.start("rx", "pluto,fault=stuck", "--gain 3")
    wait_until(lambda: bench.air.exists())  # the stream has been set up
    rx.send_signal(signal.SIGINT)
    assert finish(rx).status == 130


def test_calls_that_a_signal_cuts_short_leave_the_radio_usable(bench):
    program = f"""
import os, signal
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
signal.signal(signal.SIGALRM, signal.default_int_handler)
radio = ends.Radio("uhd", {bench.device("b210")!r}, freq=915e6)
with ends.Transceiver(radio, dmsvc.Link(dmsvc.Code.preset())) as end:
    first, files = end.now(), len(os.listdir("/proc/self/fd"))
    for number in range(200):
        try:
            signal.setitimer(signal.ITIMER_REAL, 3e-6 * (number + 1))
            while True:
                assert end.now() > first
        except KeyboardInterrupt:
            pass
    end.send(b"last")
    print(len(os.listdir("/proc/self/fd")) - files < 10)
print(end.transmitter.sent)
"""
    outcome = finish(bench.spawn(sys.executable, "-c", program))
    assert (outcome.status, outcome.out.split()[-2:]) == (0, [b"True", b"1"]), outcome.err


def test_a_missing_radio_gets_one_line(bench):
    outcome = bench.run("rx", "b210-but-unplugged")
    assert outcome.status == 2 and len(outcome.lines) == 1
    assert "cannot open uhd" in outcome.err and "no radio of the model" in outcome.err


@pytest.mark.parametrize(
    ("events", "outcomes"),
    [
        ("A1 A2 A3", "sent sent sent"),
        ("", "sent sent sent"),  # a radio that says nothing
        ("A1 L2 L3 L4 A5", "sent late late late sent"),  # late bursts get no acknowledgement
        ("A1 L2 L2 L2 A2 A3", "sent late sent"),  # or each packet is reported, and then their end
        ("L1 L1 L1 L2 L2 L2", "late late"),
        ("U1 U1 A1 A2 U3 A3", "underflowed sent underflowed"),
        ("A1 A2", "sent sent unconfirmed unconfirmed unconfirmed"),
    ],
)
def test_reports_are_matched_to_their_bursts(events, outcomes):
    """Burst n is timed for second n, and an event has its kind and the second in which it came."""
    ledger, kinds = Ledger(acknowledges=True), {"A": "sent", "L": "late", "U": "underflowed"}
    for number in range(1, len(outcomes.split()) + 1):
        ledger.open.append(Entry(number, number * 10**9, True, number + 0.1, number + 0.2))
    for kind, second in events.split():
        ledger.add(Report(kinds[kind], int(second) * 10**9 + 10**8), int(second) + 0.1)
    ledger.expire(100)
    assert [outcome for _, outcome, _ in ledger.settled] == outcomes.split()


def test_without_acknowledgements_the_latest_burst_that_was_due_is_the_late_one():
    ledger = Ledger(acknowledges=False)
    for number in 1, 2, 3:
        ledger.open.append(Entry(number, number * 10**9, False, 5, 5))
    for kind in "sent", "late", "late":
        ledger.add(Report(kind, 2_100_000_000), 2.1)
    assert not ledger.settled
    ledger.expire(5)
    assert [outcome for _, outcome, _ in ledger.settled] == ["sent", "late", "sent"]


def test_a_receiver_is_no_transmitter(bench):
    outcome = bench.run("tx", "rtlsdr", "--text a")
    assert outcome.status == 2 and outcome.err.endswith("it cannot transmit\n")


def test_sigterm_ends_a_receiver_whose_recording_nobody_reads(bench):
    os.mkfifo(fifo := bench.folder / "view.cf32")
    with open(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as unread:
        fcntl.fcntl(unread, fcntl.F_SETPIPE_SZ, 4096)  # so that the first samples overfill it
        rx = bench.start("rx", "pluto", "--record view.cf32")
        await_line(rx.stderr, "listening")
        select.select([unread], [], [], 60)
        rx.terminate()
        outcome = finish(rx)
    assert outcome.status == 130 and "is not being read" in outcome.err


@pytest.mark.parametrize(("module", "radio"), [("uhd", "b210"), ("SoapySDR", "pluto")])
def test_a_missing_api_is_named_with_its_package(bench, module, radio):
    (bench.folder / f"{module}.py").write_text("raise ImportError('no such module')")
    bench.env["PYTHONPATH"] = f"{bench.folder}:{bench.env['PYTHONPATH']}"
    outcome = bench.run("rx", radio)
    assert outcome.status == 2 and f"apt-get install python3-{module.lower()}" in outcome.err
    assert finish(bench.spawn("dmsvc", "tx", "a.cf32", "--text", "no radio")).status == 0
