"""Runs programs on the virtual radio, through the real libuhd or the real SoapySDR.

UHD's discovery broadcasts, so every program runs in an empty network namespace. The driver in
virtual_radio/ is the only one that Soapy can load there, and it is always named.
"""

import functools
import json
import os
import shlex
import signal
import struct
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from gnuradio.dmsvc import ends

from support.block_rig import PATIENCE_S
from support.paths import BUILD

MODULES = BUILD / "tests/support/virtual_radio/modules"
NO_NETWORK = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]
USRPS = ("b210", "n210")
FREQ = 915e6
EMISSION = struct.Struct("dddQQ")  # start, rate, frequency, sender, count: see air.h


@functools.cache
def what_is_missing():
    if not any(MODULES.glob("*.so")):
        return "the virtual radio was not built: it needs libsoapysdr-dev"
    if not any(Path("/usr").glob("lib/*/uhd/modules/libsoapySupport.so")):
        return "UHD needs uhd-soapysdr to run on the virtual radio"
    if subprocess.run([*NO_NETWORK, "true"], capture_output=True).returncode:
        return "no network namespace can be had, and UHD must not run outside one"
    return None


class Outcome(NamedTuple):
    status: int
    out: bytes
    err: str

    @property
    def lines(self):
        """What the command said, without the notices that UHD and GNU Radio give on starting."""
        notices = ("[INFO]", "vmcircbuf_prefs")
        return [line for line in self.err.splitlines() if line and not line.startswith(notices)]

    @property
    def packets(self):
        return [json.loads(line) for line in self.out.splitlines()]


class Bench:
    """Radios that share one air, which is a file in `folder`."""

    def __init__(self, folder):
        if reason := what_is_missing():
            pytest.skip(reason)
        self.folder = folder
        self.air = folder / "air"
        self.children = []
        self.env = os.environ | {
            "SOAPY_SDR_ROOT": str(folder),
            "SOAPY_SDR_PLUGIN_PATH": str(MODULES),
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_CONFIG_HOME": str(folder),
        }

    def device(self, radio):
        """The arguments for a model and its switches, such as "b210,ppm=3"."""
        bridge = "type=soapy," if radio.startswith(USRPS) else ""
        return f"{bridge}driver=dmsvc_test,air={self.air},model={radio}"

    def spawn(self, *words):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        before = signal.signal(signal.SIGINT, signal.default_int_handler)  # also under nohup
        child = subprocess.Popen(
            [*NO_NETWORK, *words], env=self.env, cwd=self.folder, bufsize=0, **pipes
        )
        signal.signal(signal.SIGINT, before)
        self.children.append(child)
        return child

    def start(self, command, radio, options=""):
        api = "--uhd" if radio.startswith(USRPS) else "--soapy"
        words = [command, api, self.device(radio), "--freq", str(FREQ), *shlex.split(options)]
        return self.spawn("dmsvc", *words)

    def run(self, command, radio, options="", data=b""):
        return finish(self.start(command, radio, options), data)

    def close(self):
        for child in self.children:
            child.kill()
            child.wait()

    def log(self):
        return Path(f"{self.air}.log").read_text().splitlines()

    def settings(self, prefix):
        """The last value of each, for a prefix such as "rx0"."""
        rows = [line.split() for line in self.log() if line.startswith(prefix + " ")]
        return {name: value if name == "antenna" else float(value) for _, name, value in rows}

    def emit(self, samples, rate=1e6, freq=FREQ):
        """For a receiver with replay=1, which hears them 0.1 s after it starts."""
        head = EMISSION.pack(0, rate, freq, 0, len(samples))
        self.air.write_bytes(head + np.asarray(samples, np.complex64).tobytes())

    def emitted(self):
        """What has left the one transmitter: its samples from the first on, rate and frequency."""
        data, at, pieces, end = self.air.read_bytes(), 0, [], np.inf
        while at < len(data):
            start, rate, freq, _, count = EMISSION.unpack_from(data, at)
            if count:
                samples = np.frombuffer(data, np.complex64, count, at + EMISSION.size)
                pieces.append((start, samples, rate, freq))
            else:
                end = start
            at += EMISSION.size + 8 * count
        if not pieces:
            return np.zeros(0, np.complex64), 1e6, FREQ
        first, _, rate, freq = pieces[0]
        places = [round((start - first) * rate) for start, *_ in pieces]
        stream = np.zeros(places[-1] + len(pieces[-1][1]), np.complex64)
        for place, (_, samples, *_) in zip(places, pieces, strict=True):
            stream[place : place + len(samples)] += samples
        return stream[: int(np.clip((end - first) * rate, 0, len(stream)))], rate, freq

    def on_air(self, link):
        """The packets that have left, with sample indices at the transmitter's rate."""
        samples, rate, freq = self.emitted()
        samples.tofile(path := self.folder / "emitted.cf32")
        recording = ends.Recording(path, samp_rate=rate, lo_offset=freq - FREQ)
        with ends.Receiver(recording, link) as receiver:
            return list(receiver)


def finish(child, data=b""):
    out, err = child.communicate(data, timeout=PATIENCE_S)
    return Outcome(child.returncode, out, err.decode())


def await_line(stream, words):
    """Reads up to the line that has them."""
    seen = b""
    for line in iter(stream.readline, b""):
        if words.encode() in line:
            return line.decode()
        seen += line
    raise AssertionError(f"it ended without saying {words!r}: {seen.decode()}")
