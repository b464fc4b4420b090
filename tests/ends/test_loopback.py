"""The loopback, through its API and its command."""

import re

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, ends

DATA = np.random.default_rng(7).bytes(100_000)
MESSAGES = dmsvc.Link(dmsvc.Code.preset(), framing="message")


def copy(tmp_path, data, *options):
    (tmp_path / "in").write_bytes(data)
    words = ["loopback", "--in", str(tmp_path / "in"), "--out", str(tmp_path / "out"), *options]
    return cli.main(words), (tmp_path / "out").read_bytes()


def test_the_demo_shows_the_text_arriving(capfd):
    assert cli.main(["loopback"]) == 0
    out = capfd.readouterr().out
    sent, received = re.findall(r"Text (?:in|out): +(.*)", out)
    assert sent == received != ""
    assert "lost 0" in out


@pytest.mark.parametrize(("length", "packets"), [(100_000, 391), (0, 0), (1, 1)])
def test_a_file_is_copied(tmp_path, capfd, length, packets):
    assert copy(tmp_path, DATA[:length]) == (0, DATA[:length])
    assert f"sent {packets}, received {packets}, lost 0" in capfd.readouterr().out


@pytest.mark.parametrize("preset", ["dm32", "dm30", "paper"])
def test_packet_framing_carries_any_length_and_all_bits(tmp_path, preset):
    options = ("--framing", "packet", "--preset", preset, "--snr", "15")
    assert copy(tmp_path, DATA[:1001], *options) == (0, DATA[:1001])


def test_a_low_snr_names_the_lost_bytes_and_fails(tmp_path, capfd):
    status, arrived = copy(tmp_path, DATA[:1000], "--snr", "-15")
    assert (status, arrived) == (1, bytes(1000))
    out = capfd.readouterr().out
    assert "sent 4, received 0, lost 4" in out
    assert "lost 1,000 of 1,000 bytes: 0-999" in out


@pytest.mark.parametrize("framing", ["message", "packet"])
def test_all_outside_the_damaged_ranges_is_right(framing):
    link = dmsvc.Link(dmsvc.Code.preset("dm30"), framing=framing)
    result = ends.loopback(DATA[:4000], link, snr_db=-1.5, size=4)
    assert 0 < result.lost < result.sent
    good = np.ones(4000, bool)
    for span in result.damaged:
        good[span.start : span.stop] = False
    same = np.frombuffer(result.data, np.uint8) == np.frombuffer(DATA[:4000], np.uint8)
    assert same[good].all()
    assert same[~good].mean() < 0.2


@pytest.mark.parametrize("taps", [[1], [2, 0, 1j]])
def test_the_receiver_measures_the_channel_that_was_set(taps):
    result = ends.loopback(DATA[:5000], MESSAGES, snr_db=6, cfo_hz=-7000, taps=taps)
    assert result.snr_db == pytest.approx(6, abs=0.7)
    assert result.cfo_hz == pytest.approx(-7000, abs=100)


def test_stopping_keeps_what_was_sent():
    calls = iter(range(10**6))
    result = ends.loopback(DATA, MESSAGES, stop=lambda: next(calls) >= 5)
    assert 0 < result.sent <= 5
    assert result.data == DATA[: 256 * result.sent]


def test_an_offset_beyond_the_range_gets_a_hint(capfd):
    assert cli.main(["loopback", "--cfo", "-60k"]) == 1
    assert "raise --max-cfo" in capfd.readouterr().out
    assert cli.main(["loopback", "--cfo", "-60k", "--max-cfo", "65k"]) == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--in", "no-such-file"], "no-such-file: No such file"),
        (["--snr", "nan"], "snr_db must be"),
        (["--taps", "0"], "taps must be"),
        (["--size", "1501"], "size must be from 1 to 1500"),
        (["--fft-len", "9" * 20], "--fft-len is far out of range"),
        (["--decoder", "best"], "list"),
    ],
)
def test_mistakes_get_one_line(capfd, options, words):
    assert cli.main(["loopback", *options]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert words in line
