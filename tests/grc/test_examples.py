"""Every example compiles with grcc; and runs: the radio examples on the virtual radio."""

import ast
import random
import re
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

from support import companion
from support.companion import python
from support.radio_rig import FREQ, await_line, finish

RADIO_EXAMPLES = [
    "b210_two_antennas",
    "soapy_rx",
    "usrp_link",
    "usrp_monitor",
    "usrp_rx",
    "usrp_tx",
]
OTHER_EXAMPLES = [
    "chat",
    "file_loopback",
    "first_loopback",
    "many_sensors",
    "ofdm_payload",
    "paper_link",
    "qt_loopback",
    "stock_ofdm_link",
]

DRIVE_QT_LOOPBACK = """
import statistics, time, pmt
from gnuradio import blocks
from PyQt5 import Qt
import qt_loopback

def show_when(wanted):
    deadline = time.monotonic() + 20
    while not wanted(graph.get_status()) and time.monotonic() < deadline:
        app.processEvents()
        time.sleep(0.01)
    print(graph.get_status())

app = Qt.QApplication([])
graph = qt_loopback.qt_loopback()
store = blocks.message_debug()
graph.msg_connect(graph.rx, "pdus", store, "store")
graph.start()
show_when(lambda text: "recent loss" in text)
heard = [pmt.to_python(store.get_message(i))[0] for i in range(store.num_messages())]
print(*(statistics.median(meta[key] for meta in heard) for key in ("snr_db", "cfo_hz")))
graph.set_snr_db(-20)
show_when(lambda text: "recent loss 100.0%" in text)
graph.stop()
graph.wait()
"""

DRIVE_CHAT = """
import time
from PyQt5 import Qt, QtTest
import chat

app = Qt.QApplication([])
graph = chat.chat()
chat.snippets_main_after_init(graph)
shown = graph.findChild(Qt.QPlainTextEdit)
graph.start()
for writer, line in [("alice", "Hello, Bob"), ("bob", "<b>Hi</b>"), ("alice", "Bye")]:
    typed = getattr(graph, f"_{writer}_types_win").findChildren(Qt.QLineEdit)[-1]
    QtTest.QTest.keyClicks(typed, line)
    QtTest.QTest.keyClick(typed, Qt.Qt.Key_Return)
    deadline = time.monotonic() + 20
    while line not in shown.toPlainText() and time.monotonic() < deadline:
        app.processEvents()
        time.sleep(0.01)
print(shown.toPlainText())
graph.stop()
graph.wait()
"""

DRIVE_MONITOR = """
import sys, time
from PyQt5 import Qt
import usrp_monitor

app = Qt.QApplication([])
graph = usrp_monitor.usrp_monitor(device=sys.argv[1], freq=915e6)
graph.start()
while not graph.get_status().startswith("98 packets"):
    app.processEvents()
    time.sleep(0.01)
print("status:", graph.get_status(), flush=True)
graph.stop()
graph.wait()
"""

# Both ends in one namespace, whose only network is its own loopback interface.
DRIVE_USRP_LINK = """
import socket, subprocess, sys
import usrp_link

subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
sockets, graphs = [], []
ends = (sys.argv[1], 52001, 915e6, 917e6), (sys.argv[2], 52002, 917e6, 915e6)
for device, port, there, here in ends:
    graphs.append(usrp_link.usrp_link(device=device, port=str(port), tx_freq=there, rx_freq=here))
    graphs[-1].start()
    sockets.append(socket.socket(type=socket.SOCK_DGRAM))
    sockets[-1].connect(("127.0.0.1", port))
    sockets[-1].settimeout(0.3)
heard = {}
for _ in range(100):
    for number, end in enumerate(sockets):
        end.send(b"from %d" % number)
        try:
            heard[number] = end.recv(100)
        except TimeoutError:
            pass
    if len(heard) == 2:
        break
print("heard:", heard[0], heard[1], flush=True)
for graph in graphs:
    graph.stop()
    graph.wait()
"""


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    sources = sorted(companion.EXAMPLES.glob("*.grc"))
    assert [source.stem for source in sources] == sorted(RADIO_EXAMPLES + OTHER_EXAMPLES)
    done = subprocess.run(["grcc", "-o", folder, *sources], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder


@pytest.mark.parametrize("example", RADIO_EXAMPLES + OTHER_EXAMPLES)
def test_companion_finds_no_error_and_there_is_a_note(example):
    graph = companion.load(example)
    assert companion.errors(graph) == ""
    assert graph.get_block("what_to_try").params["comment"].value


@pytest.mark.parametrize("example", RADIO_EXAMPLES)
def test_a_radio_example_asks_for_its_radio_before_it_makes_any_block(compiled, example):
    script = (compiled / f"{example}.py").read_text()
    functions = {n.name: n for n in ast.walk(ast.parse(script)) if isinstance(n, ast.FunctionDef)}
    assert "device=''" in ast.unparse(functions["__init__"].args)
    assert "snipfcn_ask_for_radio(" in ast.unparse(functions["snippets_init_before_blocks"])
    guard = ast.unparse(functions["snipfcn_ask_for_radio"])
    assert re.search(r"if not \(self.device.strip\(\) and .*\n *raise SystemExit", guard)
    first_radio = re.search(r"uhd\.usrp_|soapy\.source", script).start()
    assert script.index("snippets_init_before_blocks(self)") < first_radio


def test_the_first_loopback_prints_its_packet(compiled):
    payload, status = companion.first_pdu(compiled / "first_loopback.py")
    assert payload.split()[1:] == b"ping".hex(" ").split()
    assert status == 0


def test_the_papers_link_loses_few_packets_and_fewer_with_the_list_decoder(compiled):
    def wrong(*args):
        report = python(compiled, "paper_link.py", *args)
        return int(re.search(r"(\d+) of 10000 packets wrong", report)[1])

    assert wrong("--algorithm", "list") < wrong() < 500


def test_the_stock_ofdm_link_delivers_every_packet(compiled):
    assert "100 of 100 packets received" in python(compiled, "stock_ofdm_link.py")


def test_the_qt_loopbacks_sliders_are_true_and_a_low_snr_shows_as_loss(compiled):
    lines = python(compiled, "-c", DRIVE_QT_LOOPBACK).splitlines()
    before, measured, after = [line for line in lines if ":info:" not in line][-3:]
    snr_db, cfo_hz = map(float, measured.split())
    assert snr_db == pytest.approx(10, abs=1) and cfo_hz == pytest.approx(3000, abs=100)
    assert " 0 lost" in before and before.endswith("recent loss 0.0%")
    assert int(re.search(r"(\d+) lost", after)[1]) > 30 and after.endswith("recent loss 100.0%")


def test_the_chat_shows_the_whole_conversation(compiled):
    shown = python(compiled, "-c", DRIVE_CHAT).splitlines()[-3:]
    assert shown == ["Alice: Hello, Bob", "Bob: <b>Hi</b>", "Alice: Bye"]


def test_a_file_crosses_the_byte_stream_input_whole(compiled, tmp_path):
    data = random.Random(1).randbytes(200_000)
    (tmp_path / "in").write_bytes(data)
    python(compiled, "file_loopback.py", "--send", tmp_path / "in", "--receive", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == data


def test_the_ofdm_payload_example_carries_long_packets(compiled):
    report = python(compiled, "ofdm_payload.py", "--packet-len", "1000", "--packets", "20")
    assert "20 of 20 packets received" in report


def start_example(bench, compiled, example, radio):
    device = bench.device(radio).removeprefix("driver=")  # gr-soapy's block adds that itself
    script = compiled / f"{example}.py"
    return bench.spawn(sys.executable, "-u", script, "--device", device, "--freq", "915M")


def printed_payload(child):
    payload = bytes.fromhex(await_line(child.stdout, "0000:").removeprefix("0000:"))
    assert finish(child, b"\n").status == 0
    return payload


def test_the_beacon_example_is_heard_30_ppm_off_by_each_receiver_example(compiled, bench):
    start_example(bench, compiled, "usrp_tx", "b210,ppm=30")
    for example, radio in (
        ("usrp_rx", "n210"),
        *(("soapy_rx", r) for r in ("hackrf", "pluto", "rtlsdr")),
    ):
        assert printed_payload(start_example(bench, compiled, example, radio)) == b"ping"


@pytest.mark.parametrize("dead", [0, 1])
def test_the_two_antenna_example_needs_only_one_of_them(compiled, bench, dead):
    bench.emit(dmsvc.Link(dmsvc.Code.preset("dm32c")).modulate(b"ping"))
    child = start_example(bench, compiled, "b210_two_antennas", f"b210,replay=1,dead={dead}")
    assert printed_payload(child) == b"ping" and "rx start timed" in bench.log()


def test_the_monitor_example_shows_a_link_tests_status(compiled, bench):
    link = dmsvc.Link(dmsvc.Code.preset("dm32c"))
    bursts = np.array([np.pad(link.modulate(p), 500) for p in ends.link_test_payloads(link, 100)])
    bursts[[10, 50]] = 0
    bench.emit(bursts.ravel(), freq=FREQ + 20e3)
    bench.env["PYTHONPATH"] += f":{compiled}"
    child = bench.spawn(sys.executable, "-c", DRIVE_MONITOR, bench.device("b210,replay=1"))
    pattern = rb"status: 98 packets, 2 lost, SNR 2\d\.\d dB, -2\d dBFS, offset \+(199|200)\d\d Hz"
    assert re.search(pattern, finish(child).out)


def test_the_two_way_example_carries_datagrams(compiled, bench):
    bench.env["PYTHONPATH"] += f":{compiled}"
    radios = bench.device("b210,ppm=10"), bench.device("n210,ppm=-10")
    done = finish(bench.spawn(sys.executable, "-c", DRIVE_USRP_LINK, *radios))
    assert b"heard: b'from 1' b'from 0'" in done.out, done.err
