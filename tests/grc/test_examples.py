"""Every example compiles with grcc; those that need no radio run. No radio example ever does."""

import ast
import os
import random
import re
import subprocess
import sys
import threading

import pytest

from support import companion
from support.block_rig import PATIENCE_S

RADIO_EXAMPLES = ["soapy_rx", "usrp_link", "usrp_rx", "usrp_tx"]
OTHER_EXAMPLES = [
    "chat",
    "file_loopback",
    "first_loopback",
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
    while not wanted(graph.get_loss()) and time.monotonic() < deadline:
        app.processEvents()
        time.sleep(0.01)
    print(graph.get_loss())

app = Qt.QApplication([])
graph = qt_loopback.qt_loopback()
store = blocks.message_debug()
graph.msg_connect(graph.rx, "pdus", store, "store")
graph.start()
show_when(lambda text: text.startswith("0 of"))
heard = [pmt.to_python(store.get_message(i))[0] for i in range(store.num_messages())]
print(*(statistics.median(meta[key] for meta in heard) for key in ("snr_db", "cfo_hz")))
graph.set_snr_db(-20)
show_when(lambda text: int(text.split()[0]) > 30)
graph.stop()
graph.wait()
"""

DRIVE_CHAT = """
import time
from PyQt5 import Qt, QtTest
import chat

app = Qt.QApplication([])
graph = chat.chat()
graph.start()
for writer, reader, line in [("alice", "bob", "Hello, Bob"), ("bob", "alice", "Hi")]:
    typed, shown = (
        getattr(graph, f"_{name}_win").findChildren(Qt.QLineEdit)[-1]
        for name in (f"{writer}_types", f"{reader}_reads")
    )
    QtTest.QTest.keyClicks(typed, line)
    QtTest.QTest.keyClick(typed, Qt.Qt.Key_Return)
    deadline = time.monotonic() + 20
    while not shown.text() and time.monotonic() < deadline:
        time.sleep(0.01)
    print(shown.text())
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


def python(folder, *args):
    done = subprocess.run(
        [sys.executable, *args],
        cwd=folder,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(folder)},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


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
    command = [sys.executable, "-u", "first_loopback.py"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=compiled, text=True, **pipes) as process:
        watchdog = threading.Timer(PATIENCE_S, process.kill)
        watchdog.start()
        payload = next((line for line in process.stdout if line.startswith("0000:")), "")
        process.communicate("\n")
        watchdog.cancel()
    assert payload.split()[1:] == b"ping".hex(" ").split()
    assert process.returncode == 0


def test_the_papers_link_loses_few_packets_and_fewer_with_the_list_decoder(compiled):
    def wrong(*args):
        report = python(compiled, "paper_link.py", *args)
        return int(re.search(r"(\d+) of 10000 packets wrong", report)[1])

    assert wrong("--algorithm", "list") < wrong() < 500


def test_the_stock_ofdm_link_delivers_every_packet(compiled):
    assert "100 of 100 packets received" in python(compiled, "stock_ofdm_link.py")


def test_the_qt_loopbacks_sliders_are_true_and_a_low_snr_shows_as_loss(compiled):
    before, measured, after = python(compiled, "-c", DRIVE_QT_LOOPBACK).splitlines()[-3:]
    snr_db, cfo_hz = map(float, measured.split())
    assert snr_db == pytest.approx(10, abs=1) and cfo_hz == pytest.approx(3000, abs=100)
    assert before.startswith("0 of the last")
    assert int(after.split()[0]) > 30


def test_the_chat_works_both_ways(compiled):
    assert python(compiled, "-c", DRIVE_CHAT).splitlines()[-2:] == ["Hello, Bob", "Hi"]


def test_a_file_crosses_the_byte_stream_input_whole(compiled, tmp_path):
    data = random.Random(1).randbytes(200_000)
    (tmp_path / "in").write_bytes(data)
    python(compiled, "file_loopback.py", "--send", tmp_path / "in", "--receive", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == data


def test_the_ofdm_payload_example_carries_long_packets(compiled):
    report = python(compiled, "ofdm_payload.py", "--packet-len", "1000", "--packets", "20")
    assert "20 of 20 packets received" in report
