"""The real gr-soapy blocks on the driver in soapy/, which is the only one that can load."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
import sigmf
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

from support.paths import BUILD

MODULES = BUILD / "tests/support/soapy/modules"
LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")
DATA = bytes(range(256)) * 8


class Bench:
    """Runs the commands on the test radio, whose air is a file."""

    def __init__(self, folder):
        assert any(MODULES.glob("*.so")), "./run test builds the driver"
        self.folder = folder
        self.air = folder / "air.cf32"
        self.env = os.environ | {
            "SOAPY_SDR_ROOT": str(folder),
            "SOAPY_SDR_PLUGIN_PATH": str(MODULES),
        }
        self.env["MALLOC_PERTURB_"] = "254"  # nothing may rest on gr-soapy's uninitialised memory

    def start(self, command, options="", driver=""):
        radio = ["--soapy", f"driver=dmsvc_test,air={self.air}{driver}", "--freq", "433.92M"]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        words = ["dmsvc", command, *radio, *options.split()]
        return subprocess.Popen(words, env=self.env, cwd=self.folder, **pipes)

    def run(self, command, options="", driver="", data=b""):
        child = self.start(command, options, driver)
        try:
            out, err = child.communicate(data, timeout=60)
        finally:
            child.kill()
        return child.returncode, out, err.decode()

    def log(self):
        return Path(f"{self.air}.log").read_text().splitlines()

    def on_air(self):
        with ends.Receiver(self.air, LINK) as receiver:
            return list(receiver)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_a_file_crosses_from_sink_to_source(bench):
    tuning = "--rate 2M --gain 12.5 --antenna B --lo-offset -1.5M"
    settings = ["rate 2000000", "RF 432420000", "BB 1500000", "antenna B", "gain 12.5"]
    status, _, err = bench.run("tx", f"{tuning} --size 1024 --no-continuous", data=DATA)
    assert (status, err) == (0, "sent 2 packets\n")
    assert bench.log() == settings
    assert bench.air.stat().st_size == 8 * 2 * (LINK.burst_len(1024) + 256)

    status, out, _ = bench.run("rx", f"{tuning} --duration 0.1 --record r.sigmf --datatype ci16")
    assert (status, out) == (0, DATA)
    assert bench.log()[-5:] == settings
    recorded = sigmf.fromfile(bench.folder / "r.sigmf")
    assert (recorded.sample_count, len(recorded.get_annotations())) == (200_000, 2)
    assert recorded.get_captures()[0]["core:frequency"] == 433.92e6


@pytest.mark.parametrize(
    ("options", "arrived"),
    [("--no-continuous", []), ("--no-continuous --pad-multiple 4096", [b"hi"]), ("", [b"hi"])],
)
def test_padding_or_continuous_mode_frees_a_held_burst(bench, options, arrived):
    status, _, err = bench.run("tx", f"--text hi {options}", driver=",hold=4096")
    assert (status, err) == (0, "sent 1 packet\n")
    assert [packet.payload for packet in bench.on_air()] == arrived


def test_ctrl_c_stops_a_receiver_with_its_output_saved(bench):
    LINK.modulate(b"live\n").tofile(bench.air)
    rx = bench.start("rx", "--record r.sigmf-meta")
    try:
        assert rx.stdout.readline() == b"live\n"
        rx.send_signal(signal.SIGINT)
        assert rx.wait(60) == 130
    finally:
        rx.kill()
    assert len(sigmf.fromfile(bench.folder / "r.sigmf-meta").get_annotations()) == 1


def test_the_hosts_clock_spaces_bursts_in_a_continuous_stream(bench):
    assert bench.run("tx", "--text hi --repeat 3 --interval 0.1 --pad-before 0")[0] == 0
    first, _, last = bench.on_air()
    assert last.sample_index - first.sample_index > 2 * (LINK.burst_len(2) + 128)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--gain 41", "gain must be from 0 to 40 dB"),
        ("--antenna C", "antenna must be one of A, B"),
        ("--rate 1.1M", "runs at 1000000 samples/s when asked for 1100000"),
        ("--freq 5G", "when asked for 5000000000"),
    ],
)
def test_settings_that_the_radio_cannot_do_are_refused(bench, options, words):
    status, _, err = bench.run("rx", f"--duration 0.01 {options}")
    assert status == 2
    assert words in err
