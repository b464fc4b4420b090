"""``--test`` and ``--file`` through recordings that lose bursts, and the status line."""

import os
import pty
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import sim

from support.block_rig import noise


def rows(dmsvc_, options, count):
    assert dmsvc_(f"tx sent.cf32 {options}")[0] == 0
    return np.fromfile("sent.cf32", np.complex64).reshape(count, -1)


@pytest.mark.parametrize("framing", ["--framing packet", "--framing packet --preset dm30", ""])
def test_sent_lost_wrong_and_doubled(dmsvc_, framing):
    bursts = rows(dmsvc_, f"--test --count 100 --size 4 {framing}", 100)
    bursts[[20, 21, 60, 99]] = 0
    bursts[40] = rows(dmsvc_, f"--text abcd {framing}", 1)
    bursts[21] = bursts[19]
    bursts[10:].tofile("a.cf32")
    status, out, _ = dmsvc_(f"rx a.cf32 --test {framing}")
    assert status == 1
    assert out.decode().splitlines()[:2] == [
        "sent 90, received 85, lost 4, wrong 1, doubled 1",
        "lost or wrong 5.56e-02, 95% interval 1.83e-02 to 1.25e-01",
    ]


def test_points_go_into_a_result_file_that_is_drawn_beside_a_simulation(dmsvc_):
    link = dmsvc.Link(dmsvc.Code.preset())
    samples = rows(dmsvc_, "--test --framing packet", 1).ravel()
    for ebn0_db in 5, 12:
        (samples + noise(len(samples), link.noise_variance(ebn0_db, 4))).tofile("a.cf32")
        dmsvc_("rx a.cf32 --test --framing packet --out air.json --label cable")
    weak, strong = sim.Result.load("air.json").points
    assert (weak.packets, strong.packets, strong.errors) == (1000, 1000, 0) and weak.errors > 10
    assert (weak.ebn0_db, strong.ebn0_db) == pytest.approx((5, 12), abs=0.5)

    assert dmsvc_("sim --link --ebn0 5 --packets 200 --workers 1 --out sim.json")[0] == 0
    assert dmsvc_("plot sim.json air.json --out both.svg")[0] == 0
    assert "cable" in Path("both.svg").read_text()
    for other in "--out sim.json --framing packet", "--out air.json":
        status, _, err = dmsvc_(f"rx a.cf32 --test {other}")
        assert status == 2 and "holds another" in err


def test_other_traffic_is_no_test(dmsvc_):
    dmsvc_("tx a.sigmf --text hello")
    status, _, err = dmsvc_("rx a.sigmf --test --out air.json")
    assert status == 1 and "no test packet came" in err and not Path("air.json").exists()


@pytest.mark.parametrize(("loss", "arrives"), [(0.1, True), (0.3, False)])
def test_a_file_arrives_whole_or_not_at_all(dmsvc_, loss, arrives):
    data = np.random.default_rng(1).bytes(30_000)
    Path("file").write_bytes(data)
    Path("copy").write_bytes(b"old")
    count = int(re.search(r"\d+", dmsvc_("tx sent.cf32 --file file")[2])[0])
    bursts = np.fromfile("sent.cf32", np.complex64).reshape(count, -1)
    bursts[np.random.default_rng(2).random(count) < loss] = 0
    bursts.tofile("a.cf32")
    status, out, err = dmsvc_("rx a.cf32 --file copy")
    assert (status, out) == (1 - arrives, b"") and ("missing" in err) != arrives
    assert Path("copy").read_bytes() == (data if arrives else b"old")


def test_a_file_can_go_to_standard_output(dmsvc_):
    Path("file").write_bytes(b"some bytes")
    dmsvc_("tx a.sigmf --file file --repair 100 --repeat 2")
    assert dmsvc_("rx a.sigmf --file -")[:2] == (0, b"some bytes")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tx a.cf32 --test --size 3", "4 bytes or more"),
        ("tx a.cf32 --text a --repair 10", "--repair needs --file"),
        ("tx kept.cf32 --file kept.cf32", "is being read"),
        ("tx a.cf32 --file kept.cf32 --framing packet", "needs message framing"),
        ("rx kept.cf32 --file kept.cf32", "is being read"),
        ("rx kept.cf32 --file a --out b", "give one"),
        ("rx kept.cf32 --test --out kept.cf32", "is being read"),
        ("rx kept.cf32 --label x", "need --test and --out"),
    ],
)
def test_mistakes_change_no_file(dmsvc_, line, words):
    Path("kept.cf32").write_bytes(b"12345678")
    status, _, err = dmsvc_(line)
    assert status == 2 and words in err
    assert os.listdir() == ["kept.cf32"] and Path("kept.cf32").read_bytes() == b"12345678"


def test_a_terminal_shows_a_status_line_that_leaves_payloads_whole(dmsvc_):
    samples = rows(dmsvc_, "--text hello", 1).ravel()
    np.clip(2.5 * samples.view(np.float32), -1, 1).tofile("a.cf32")
    ours, theirs = pty.openpty()
    words, env = ["dmsvc", "rx", "a.cf32"], os.environ | {"TERM": "xterm"}
    subprocess.run(words, stdout=theirs, stderr=theirs, env=env, check=True, timeout=60)
    os.close(theirs)
    shown = os.read(ours, 10_000).decode()
    os.close(ours)
    assert re.search(
        r"1 packet, 0 lost, SNR \d+\.\d dB, -[56] dBFS, offset [+-]\d+ Hz, CLIPPING", shown
    )
    assert [line.rpartition("\x1b[K")[2] for line in shown.split("\r\n")][1:] == [
        "hello",
        "received 1 packet",
        "",
    ]


@pytest.mark.parametrize(
    ("name", "words"), [("a.sigmf-data", "sent 600, received 200"), ("a.cf32", "nothing came in")]
)
def test_a_link_that_dies_does_not_look_perfect(dmsvc_, name, words):
    dmsvc_(f"tx {name} --test --count 600 --framing packet")
    samples = np.fromfile(name, np.complex64)
    samples[len(samples) // 3 :] = 0
    samples.tofile(name)
    status, out, err = dmsvc_(f"rx {name} --test --framing packet --duration 60")
    assert status == 1 and words in out.decode() + err
