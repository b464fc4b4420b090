"""``dmsvc tx`` and ``dmsvc rx`` on recordings: payload sources and sinks, hints, and Ctrl-C."""

import json
import os
import pty
import signal
import socket
import subprocess
import sys

import pytest
import sigmf
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")
BINARY = bytes(range(256)) * 3 + b"\r\n\x1a"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_survives_byte_for_byte(tmp_path, dmsvc_):
    (tmp_path / "in").write_bytes(BINARY)
    assert dmsvc_("tx a.sigmf --in in --size 100") == (0, b"", "sent 8 packets\n")
    assert dmsvc_("rx a.sigmf")[:2] == (0, BINARY)
    assert dmsvc_("rx a.sigmf --out copy --count 2")[:2] == (0, b"")
    assert (tmp_path / "copy").read_bytes() == BINARY[:200]


def test_an_empty_input_gives_an_empty_output(dmsvc_):
    assert dmsvc_("tx a.sigmf --in", os.devnull)[0] == 0
    assert dmsvc_("rx a.sigmf")[:2] == (0, b"")


def test_payloads_and_samples_go_through_pipes():
    line = "dmsvc tx - --datatype cu8 | dmsvc rx - --datatype cu8"
    result = subprocess.run(line, shell=True, input=BINARY, capture_output=True, timeout=60)
    assert (result.returncode, result.stdout) == (0, BINARY)


def test_json_has_one_ascii_object_a_line(dmsvc_):
    dmsvc_("tx a.sigmf --size 4 --text", "\xe9\x1b\n\udcff")
    lines = dmsvc_("rx a.sigmf --json")[1].decode("ascii").splitlines()
    assert all(line.isprintable() for line in lines)
    first, second = map(json.loads, lines)
    assert (
        " ".join(first) == "payload text sample_index snr_db cfo_hz confidence rx_time level_dbfs"
    )
    assert (first["payload"], first["text"], first["sample_index"]) == ("c3a91b0a", "é\x1b\n", 128)
    assert (second["payload"], second["text"]) == ("ff", None)


def test_a_terminal_never_gets_control_codes(dmsvc_):
    dmsvc_("tx a.sigmf --text", "ok\x1b[2J\x07\r\x7f\x9b\u202e\udc9b")
    ours, theirs = pty.openpty()
    subprocess.run(["dmsvc", "rx", "a.sigmf"], stdout=theirs, check=True, timeout=60)
    assert os.read(ours, 1000) == rb"ok\x1b[2J\x07\r\x7f\x9b\u202e\x9b" + b"\r\n"
    os.close(ours)
    os.close(theirs)


def test_what_gnu_radio_logs_stays_out_of_the_payloads():
    script = """
from gnuradio import gr
from gnuradio.dmsvc.cli import console
with console.own_stdout("rx") as out:
    gr.logger("radio").warn("overflow")
    out.write(b"payload")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert result.stdout == b"payload"
    assert b"overflow" in result.stderr


def test_packet_framing_says_that_it_pads(dmsvc_, caplog):
    dmsvc_("tx a.sigmf --framing packet --text Hello")
    assert "filled with 3 zero bytes" in caplog.text
    assert dmsvc_("rx a.sigmf")[1] == b"Hello\0\0\0"


def test_a_recording_brings_its_settings(dmsvc_):
    dmsvc_("tx a.sigmf --text hi --repeat 2 --preset paper --code-seed 5 --cp-len 24 --rate 2M")
    assert dmsvc_("rx a.sigmf") == (0, b"hihi", "received 2 packets\n")


def test_an_assumed_rate_is_stated(dmsvc_):
    dmsvc_("tx a.cf32 --text hi")
    assert "a.cf32 states no rate: assuming 1000000" in dmsvc_("rx a.cf32")[2]
    assert dmsvc_("rx a.cf32 --rate 2M") == (0, b"hi", "received 1 packet\n")


def test_other_settings_than_the_recordings_are_named(dmsvc_, caplog):
    dmsvc_("tx a.sigmf --text hi")
    status, out, err = dmsvc_("rx a.sigmf --framing packet --code-seed 99")
    assert (status, out) == (1, b"")
    assert "not 99; framing message, not packet" in caplog.text
    assert "1 missing" in err


def test_another_preset_is_named_as_one(dmsvc_, caplog):
    dmsvc_("tx a.sigmf --text hello")
    assert dmsvc_("rx a.sigmf --preset dm30")[0] == 1
    assert "a.sigmf was made with preset dm32, not dm30" in caplog.text


def test_in_a_shared_log_the_summary_starts_a_line(tmp_path, dmsvc_):
    dmsvc_("tx a.cf32 --text Hello")
    log = subprocess.check_output(
        ["dmsvc", "rx", "-", "--datatype", "cf32"],
        input=(tmp_path / "a.cf32").read_bytes(),
        stderr=subprocess.STDOUT,
    )
    assert log.startswith(b"standard input states no rate")
    assert log.endswith(b"\nHello\nreceived 1 packet\n")


@pytest.mark.parametrize("option", ["--preset paper", "--framing packet", "--fft-len 256"])
def test_other_settings_on_a_raw_file_get_a_hint(dmsvc_, option):
    dmsvc_("tx a.cf32 --text hello")
    _, out, err = dmsvc_(f"rx a.cf32 {option}")
    assert out == b""
    assert option.split()[0] in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rx", "name a recording"),
        ("rx missing.sigmf", "missing.sigmf: No such file"),
        ("rx missing.iq", "missing.iq: No such file"),
        ("rx .", ".: Is a directory"),
        ("tx . --text a", ".: Is a directory"),
        ("rx kept.cf32 --out kept.cf32", "is being read"),
        ("rx kept.cf32 --udp nowhere", "PORT or HOST:PORT"),
        ("tx kept.cf32 --in missing", "missing: No such file"),
        ("tx kept.cf32 --in kept.cf32", "is being read"),
        ("tx kept.cf32 --text a --gain 3", "--gain needs a radio"),
        ("tx kept.cf32 --text a --pad-after -1", "pad_after must be from 0"),
        ("tx kept.txt --text a", "does not tell the sample type"),
    ],
)
def test_mistakes_get_one_line_and_harm_no_file(tmp_path, dmsvc_, line, words):
    kept = [tmp_path / "kept.cf32", tmp_path / "kept.txt"]
    for path in kept:
        path.write_bytes(b"12345678")
    status, _, err = dmsvc_(line)
    assert status == 2
    assert words in err and err.count("\n") == 1
    assert all(path.read_bytes() == b"12345678" for path in kept)


def test_datagrams_go_in_and_come_out(tmp_path, dmsvc_, start):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    tx = start(f"tx - --datatype cf32 --udp {port}")
    assert b"waiting for datagrams" in tx.stderr.readline()
    with ends.udp_sender(port) as send:
        for payload in (b"one", bytes(1501), b"", b"two"):
            send(payload)
    (tmp_path / "a.cf32").write_bytes(tx.stdout.read(2 * 8 * (LINK.burst_len(3) + 256)))
    tx.terminate()
    err = tx.communicate(timeout=60)[1]
    assert b"dropped a datagram (2 so far)" in err and b"sent 2 packets" in err

    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(60)
        assert dmsvc_(f"rx a.cf32 --udp {listener.getsockname()[1]}")[:2] == (0, b"")
        assert [listener.recv(2000), listener.recv(2000)] == [b"one", b"two"]


def test_ctrl_c_leaves_a_whole_archive_of_what_was_sent(tmp_path, start):
    tx = start("tx a.sigmf")
    tx.stdin.write(bytes(100_000))  # more than a pipe holds, so it has begun when this returns
    tx.stdin.flush()
    tx.send_signal(signal.SIGINT)
    assert tx.wait(60) == 130
    assert b"Traceback" not in tx.stderr.read()
    notes = sigmf.fromfile(tmp_path / "a.sigmf").get_annotations()
    with ends.Receiver("a.sigmf", duration=0.1) as receiver:
        assert next(iter(receiver)).payload == bytes(256)
    assert len(notes) >= 50


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_on_a_silent_pipe_saves_payloads_and_recording(tmp_path, start, number):
    rx = start("rx - --datatype cf32 --json --out copy --record a.sigmf")
    rx.stdin.write(LINK.modulate(b"saved").tobytes() + bytes(8 * 1000))
    rx.stdin.flush()
    assert json.loads(rx.stdout.readline())["text"] == "saved"
    rx.send_signal(number)
    assert rx.wait(60) == 130
    assert rx.stderr.read().endswith(b"received 1 packet\n")
    assert (tmp_path / "copy").read_bytes() == b"saved"
    assert len(sigmf.fromfile(tmp_path / "a.sigmf").get_annotations()) == 1
