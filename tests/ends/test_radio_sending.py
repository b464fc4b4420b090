"""What ``tx`` counts as sent has left the virtual radio, and on time."""

import re
import signal
import sys

import numpy as np
import pytest
from gnuradio import dmsvc
from scipy import signal as dsp

from support.block_rig import wait_until
from support.radio_rig import await_line, finish

LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")
DATA = np.random.default_rng(1).bytes(10_000)


def payloads(bench):
    return [packet.payload for packet in bench.on_air(LINK)]


@pytest.mark.parametrize(
    ("radio", "options"), [("hackrf", ""), ("hackrf", "--no-continuous"), ("pluto", "")]
)
def test_a_driver_that_holds_and_discards_samples_still_sends_all(bench, radio, options):
    sent = bench.run("tx", radio, f"--size 1000 {options}", DATA)
    assert (sent.status, sent.lines[-1]) == (0, "sent 10 packets")
    assert b"".join(payloads(bench)) == DATA


@pytest.mark.parametrize(("radio", "rate"), [("hackrf", 2e6), ("b210", 1e6)])
def test_a_beacon_keeps_its_interval_to_the_sample(bench, radio, rate):
    sent = bench.run("tx", radio, "--text hi --repeat 12 --interval 0.05")
    assert (sent.status, sent.lines[-1]) == (0, "sent 12 packets")
    steps = np.diff([packet.sample_index for packet in bench.on_air(LINK)])
    np.testing.assert_allclose(steps, [0.05 * rate] * 11, atol=1)


def test_tx_time_is_on_the_radios_clock(bench):
    past = bench.run("tx", "b210", "--text a --tx-time 5")
    assert past.status == 2 and "tx_time must be at least 100" in past.err  # its clock starts there
    assert bench.run("tx", "b210", "--text ab --size 1 --tx-time 1002.5").status == 0
    first, second = bench.on_air(LINK)
    assert second.sample_index - first.sample_index == LINK.burst_len(1) + 256


@pytest.mark.parametrize(("fault", "word"), [("late", "late"), ("underflow", "underflowed")])
def test_spoiled_bursts_are_counted_and_not_called_sent(bench, fault, word):
    sent = bench.run("tx", f"b210,fault={fault},every=3", "--size 1000", DATA)
    assert sent.status == 1 and f"sent 7 packets; {word}: 3" in sent.lines
    assert len(payloads(bench)) == 7


def test_a_radio_that_finds_every_burst_late_has_sent_none(bench):
    sent = bench.run("tx", "n210,fault=late", "--text hi --repeat 4 --interval 0.01")
    assert sent.status == 1 and "sent 0 packets; late: 4" in sent.lines


def test_a_continuous_stream_on_a_usrp_is_one_burst(bench):
    sent = bench.run("tx", "b210", "--text hi --repeat 3 --interval 0.05 --continuous")
    assert (sent.status, payloads(bench)) == (0, [b"hi"] * 3)
    assert bench.log().count("tx burst ended") == 1


@pytest.mark.parametrize("radio", ["hackrf", "b210"])
def test_after_ctrl_c_the_count_is_of_what_has_left(bench, radio):
    tx = bench.start("tx", radio, "--test --size 1000")
    await_line(tx.stderr, "sending")
    wait_until(lambda: bench.air.stat().st_size > 0)
    tx.send_signal(signal.SIGINT)
    sent = finish(tx)
    assert sent.status == 130
    assert int(re.search(r"sent (\d+) packet", sent.err)[1]) == len(payloads(bench)) > 0


@pytest.mark.parametrize(
    ("option", "least_db", "most_db"), [("", 45, 200), ("--no-filter", 15, 30)]
)
def test_the_filter_is_on_for_a_radio_unless_turned_off(bench, option, least_db, most_db):
    assert bench.run("tx", "b210", f"--size 1000 {option}", DATA).status == 0
    freqs, power = dsp.welch(bench.emitted()[0], return_onesided=False)
    down_db = 10 * np.log10(power[abs(freqs) < 0.3].mean() / power[abs(freqs) >= 0.45].max())
    assert least_db < down_db < most_db


def test_ctrl_c_at_any_point_of_a_send_leaves_the_radio_able_to_stop(bench):
    """Python handles a signal as a built-in returns, so each such return is interrupted in turn."""
    program = f"""
import contextlib, sys
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

def interrupt(frame, event, _):
    global returns_left
    returns_left -= event == "c_return"
    if returns_left < 0:
        raise KeyboardInterrupt

radio = ends.Radio("soapy", {bench.device("pluto")!r}, freq=915e6)
with ends.Transmitter(radio, dmsvc.Link(dmsvc.Code.preset(), framing="message")) as transmitter:
    for returns_left in range(100):
        with contextlib.suppress(KeyboardInterrupt):
            sys.setprofile(interrupt)
            transmitter.send(bytes(1000))
            sys.setprofile(None)
        if returns_left >= 0:
            break
    transmitter.send(b"last")
"""
    outcome = finish(bench.spawn(sys.executable, "-c", program))
    assert outcome.status == 0, outcome.err
    assert bench.on_air(LINK)[-1].payload == b"last"


@pytest.mark.parametrize(
    ("options", "step"),
    [("", 256), ("--interval 0.000976", 256), ("--pad-before 0 --pad-after 0 --no-filter", 4)],
)
def test_timed_bursts_leave_a_usrp_time_to_become_idle(bench, options, step):
    sent = bench.run("tx", "b210", f"--text four --repeat 10 --tx-time 1001.5 {options}")
    assert (sent.status, sent.lines[-1]) == (0, "sent 10 packets")
    steps = np.diff([packet.sample_index for packet in bench.on_air(LINK)])
    assert list(steps) == [LINK.burst_len(4) + step] * 9


@pytest.mark.parametrize("radio", ["lime,every=2", "hackrf"])
def test_a_soapy_radios_underflows_are_counted(bench, radio):
    sent = bench.run("tx", f"{radio},fault=underflow", "--size 1000", DATA)
    assert sent.status == 1 and "underflowed: " in sent.err


@pytest.mark.parametrize("options", ["", "--continuous"])
def test_two_antennas_start_each_burst_together(bench, options):
    sent = bench.run("tx", "b210", f"--text both --repeat 3 --channels 0,1 --gain 7 {options}")
    assert sent.status == 0 and "tx channels unaligned" not in bench.log()
    assert payloads(bench) == [b"both"] * 3 and bench.settings("tx0") == bench.settings("tx1")
    assert bench.settings("tx1")["bandwidth"] == 1e6
    assert "has no transmit channel 1" in bench.run("tx", "pluto", "--text a --channels 0,1").err
