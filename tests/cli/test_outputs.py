"""The rule for outputs: none is an input or another output, and a refusal changes no file."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import pytest
from gnuradio.dmsvc import cli, ends
from gnuradio.dmsvc.ends._radios import open_radio

from support.recordings import LINK, PAYLOADS, payloads, record


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.sigmf-meta", "keep.sigmf-meta", "keep.sigmf", "keep.cf32", "keep.wav"):
        record(name)
    os.link("a.sigmf-data", "hard.cf32")
    os.symlink("a.sigmf-data", "soft.cf32")
    os.symlink("new.cf32", "dangling")
    os.symlink(".", "here")
    Path("late").write_bytes(b"abc\0" * 9 + b"abc\3")
    Path("empty.cf32").touch()
    text = Path("a.sigmf-meta").read_text()
    named = text.replace('"core:version"', '"core:dataset": "keep.cf32", "core:version"')
    Path("named.sigmf-meta").write_text(named)


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rx a.sigmf-meta --out a.sigmf-data", "is being read"),
        ("rx a --out a.sigmf-meta", "is being read"),
        ("rx a.sigmf-data --out hard.cf32", "is being read, as a.sigmf-data"),
        ("rx a.sigmf-meta --record soft.cf32", "is being read"),
        ("rx hard.cf32 --record here/a.sigmf-meta", "is being read"),
        ("rx named.sigmf-meta --out keep.cf32", "is being read"),
        ("tx a.sigmf-meta --in a.sigmf-data", "is being read"),
        ("tx a.sigmf-data --in a.sigmf-meta", "is being read"),
        ("loopback --in soft.cf32 --out hard.cf32", "is being read"),
        ("rx a --record new.cf32 --out new.cf32", "written twice"),
        ("rx a --record here/new.cf32 --out dangling", "written twice"),
        ("rx a --record new.sigmf-meta --out new.sigmf-data", "written twice"),
        ("rx a --record keep.sigmf-meta --out nodir/x", "there is no folder nodir"),
        ("rx a --record keep.sigmf-meta --out nodir/../x", "there is no folder"),
        ("rx a --record keep.sigmf-meta --out here", "Is a directory"),
        (f"rx a --record keep.sigmf-meta --out {'x' * 300}", "too long"),
        ("rx a --record keep.sigmf-meta --udp nowhere", "PORT or HOST:PORT"),
        ("rx a --record new.txt --out keep.cf32", "does not tell the sample type"),
        ("rx a --record keep.wav --out keep.cf32 --decoder none", "none"),
        ("rx --soapy driver=none --freq 1G --record keep.wav --out keep.cf32", "no device"),
        ("loopback --out keep.cf32 --snr 999", "snr_db must be"),
        ("loopback --out nodir/x", "there is no folder"),
        ("tx keep.wav --text Hello --datatype ci8", "WAV holds"),
        ("tx keep.cf32 --text hi --tx-time 1700000000", "The limit is 1,000,000,000 samples"),
        ("tx keep.cf32 --text hi --repeat 2 --interval 1001", "limit is|GB free"),
        ("tx keep.cf32 --text hi --repeat 2000000000 --pad-after 1000000", "GB free"),
        *(
            (f"tx {name} {options}", words)
            for name in ("keep.sigmf", "keep.sigmf-meta", "new.sigmf-meta", "empty.cf32")
            for options, words in [
                ("--text Hello --interval 1e-5", "interval must be"),
                ("--in late --framing packet --preset dm30", "bits"),
            ]
        ),
    ],
)
def test_a_refused_command_changes_no_file(line, words, capfd, monkeypatch):
    # With a module of this name loaded, the driver runs in this process, where no radio is sought.
    monkeypatch.setitem(sys.modules, "SoapySDR", mock.Mock())
    monkeypatch.setattr(open_radio, "_connect", mock.Mock(side_effect=RuntimeError("no device")))
    before = snapshot()
    assert cli.main(line.split()) == 2
    (error,) = capfd.readouterr().err.splitlines()
    assert any(word in error for word in words.split("|"))
    assert snapshot() == before


@pytest.mark.parametrize(
    "line",
    [
        "rx - --datatype cf32 --out keep.cf32 < keep.cf32",
        "rx keep.cf32 >> keep.cf32",
        "rx a --record keep.cf32 >> keep.cf32",
        "tx a.sigmf-meta < a.sigmf-data",
    ],
)
def test_a_redirected_stream_is_a_file_too(line):
    before = snapshot()
    assert subprocess.run(f"dmsvc {line}", shell=True, timeout=60).returncode == 2
    assert snapshot() == before


def test_the_null_device_may_take_several_outputs():
    os.symlink(os.devnull, "null.cf32")
    assert cli.main(["rx", "a", "--out", os.devnull, "--record", "null.cf32"]) == 0


def test_a_replaced_recording_keeps_its_link_and_its_mode():
    os.chmod("a.sigmf-data", 0o640)
    record("soft.cf32", payloads=[b"new"])
    assert Path("soft.cf32").is_symlink() and os.stat("a.sigmf-data").st_mode & 0o777 == 0o640
    assert payloads("soft.cf32", LINK) == [b"new"]
    assert not list(Path().glob(".*"))


def test_python_keeps_what_was_sent_unless_the_transmitter_refuses():
    with pytest.raises(ValueError, match="1500"):
        record("keep.sigmf", payloads=[b"fine", bytes(1501)])
    assert payloads("keep.sigmf") == PAYLOADS
    with pytest.raises(ZeroDivisionError):
        record("keep.sigmf", payloads=(bytes(1 // count) for count in (1, 0)))
    assert payloads("keep.sigmf") == [b"\0"]


def test_a_receiver_on_a_fifo_without_a_writer_can_be_stopped():
    os.mkfifo("pipe.cf32")
    with ends.Receiver("pipe.cf32", LINK) as receiver:
        receiver.stop()
        assert list(receiver) == []


def catches_signals(pid):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    status = dict(line.split(":", 1) for line in lines)
    return int(status["SigCgt"], 16) >> (signal.SIGALRM - 1) & 1


@pytest.mark.parametrize(
    "line",
    [
        "rx pipe.cf32 --out keep.cf32",
        "rx a --out pipe.cf32",
        "tx keep.cf32 --in pipe.cf32",
        "loopback --in pipe.cf32 --out keep.cf32",
        "tx - --datatype cf32 --text a --repeat 9999",
        "rx long.cu8 --json",
    ],
)
def test_sigterm_ends_a_wait_for_a_pipe(line):
    os.mkfifo("pipe.cf32")
    record("long.cu8", payloads=[b"a"] * 700)
    before = snapshot()
    with subprocess.Popen(["dmsvc", *line.split()], stdout=subprocess.PIPE) as child:
        try:
            while child.poll() is None and not catches_signals(child.pid):
                time.sleep(0.02)
            time.sleep(0.3)
            child.terminate()
            assert child.wait(60) == 130
        finally:
            child.kill()
    assert snapshot() == before


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("b_7100kHz.wav", "ci16_le, 2000000 samples/s from its WAV header; centre 7100000 Hz from"),
        ("g001_433.92M_2000k.cu8", "cu8, 2000000 samples/s, centre 433920000 Hz from its name"),
        ("b.complex16s", "ci8 from its name\nb.complex16s states no rate"),
    ],
)
def test_rx_says_what_it_took_from_a_header_or_a_name(name, said, capfdbinary):
    assert cli.main(["rx", record(name)]) == 0
    out, err = capfdbinary.readouterr()
    assert out == b"".join(PAYLOADS) and f"{name}: {said}" in err.decode()


def test_wav_goes_through_a_pipe_and_dev_stdout_is_standard_output():
    line = "cat keep.wav | dmsvc rx - --out /dev/stdout"
    assert subprocess.check_output(line, shell=True, timeout=60) == b"".join(PAYLOADS)


def test_a_file_that_cannot_be_renamed_over_is_still_replaced(monkeypatch):
    def busy(*names):
        raise OSError(errno.EBUSY, "mounted on its own, as in a container")

    monkeypatch.setattr(Path, "replace", busy)
    assert payloads(record("keep.sigmf", payloads=[b"new"])) == [b"new"]
    assert not list(Path().glob(".*"))
