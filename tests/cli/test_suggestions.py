"""Each command that ./run, a help page or an example's note suggests is run as it is printed."""

import os
import re
import shlex
from pathlib import Path

import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, ends
from gnuradio.dmsvc.sim import _reproduce

from support.paths import ROOT
from support.radio_rig import await_line, finish

# What the output of a command's examples must hold, in their order.
SHOWN = {
    "": ["arrived intact", "sent 1 packet", "Hello"],
    "loopback": ["Text out: Hello", r"Measured: SNR -(.|\n)*arrived intact", "arrived intact"],
    "tx": ["sent 1 packet", r"sent \d+ packets"],
    "rx": ["Hello", "wrote COPY"],
    "sim": [r"-2\b", r"-3\b", r"\b4\b"],
    "plot": ["", ""],
    "reproduce": ["Pictures are in figures", "Pictures are in paper"],
    "info": ["32", "32"],
    "bench": ["ofdm_rx", "Simulator"],
    "doctor": ["GNU Radio", "GNU Radio"],
}
DATA = bytes(range(256)) * 4


def suggested(text):
    return [shlex.split(line, comments=True) for line in re.findall(r"(?m)^ +dmsvc (.*)", text)]


def on_a_radio(words):
    return "--uhd" in words or "--soapy" in words


@pytest.fixture
def page(capfdbinary):
    def read(command, option="--help"):
        with pytest.raises(SystemExit, match="0"):
            cli.main([*command.split(), option])
        return capfdbinary.readouterr().out.decode()

    return read


@pytest.fixture
def follow(dmsvc_, page):
    """Runs those examples of a command that need no radio, and checks what they print."""
    Path("FILE").write_bytes(DATA)

    def run(command, more=()):
        examples = [words for words in suggested(page(command)) if not on_a_radio(words)]
        for words, wanted in zip(examples, SHOWN[command], strict=True):
            status, out, err = dmsvc_("", *(words[:-2] if ">" in words else words), *more)
            assert status == 0 and re.search(wanted, out.decode() + err), (words, out, err)

    return run


@pytest.mark.parametrize("command", ["", *cli.COMMANDS])
def test_help_opens_with_examples_is_short_and_names_every_option(page, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = page(command)
    assert len(suggested(text.partition("usage:")[0])) in (2, 3) and text.count("\n") <= 45
    assert command in SHOWN or all(map(on_a_radio, suggested(text)))
    if "--help-all" in text:
        options = re.findall(r"(?m)^  (--[\w-]+)", page(command, "--help-all"))
        assert set(options) <= set(re.findall(r"--[\w-]+", text))


def test_what_the_first_run_suggests(dmsvc_, page):
    *steps, last = suggested(dmsvc_("loopback")[1].decode())
    assert last == ["--help"] and len(steps) == 4
    assert all(step in suggested(page("") + page("loopback")) for step in steps)


@pytest.mark.parametrize("commands", [[""], ["info"], ["doctor"], ["loopback"], ["tx", "rx"]])
def test_the_examples_without_a_radio(follow, commands):
    for command in commands:
        follow(command)
    if commands[-1] in ("loopback", "rx"):
        assert Path("COPY").read_bytes() == DATA


def test_the_simulators_examples(follow):
    follow("sim")
    follow("plot")
    assert Path("codes.png").read_bytes().startswith(b"\x89PNG")
    assert len(Path("points.csv").read_text().splitlines()) == 4


def test_the_figures_examples_with_fewer_packets(follow, monkeypatch):
    monkeypatch.setitem(_reproduce.QUICK, "packets", 10)
    monkeypatch.setattr("gnuradio.dmsvc.cli.reproduce.FIGURES", ["2"])
    follow("reproduce")
    assert os.listdir("paper/images") == os.listdir("figures/images") == ["fig2.png"]


def test_the_benchmarks_examples_in_less_time(follow):
    follow("bench", ["--seconds", "0.02"])


def start(bench, words, more=""):
    """With the virtual radio of that model in place of the real one."""
    models = {"type=b200": "b210", "driver=plutosdr": "pluto"}
    at = 1 + words.index("--uhd" if "--uhd" in words else "--soapy")
    return bench.spawn(
        "dmsvc", *words[:at], bench.device(models[words[at]] + more), *words[at + 1 :]
    )


def test_the_radio_examples_of_tx_and_rx_hear_each_other(page, bench):
    (tx,), (rx,) = (filter(on_a_radio, suggested(page(command))) for command in ("tx", "rx"))
    listener = start(bench, rx)
    await_line(listener.stderr, "listening")
    assert finish(start(bench, tx)).status == 0
    assert listener.stdout.read(5) == b"Hello"


def test_the_ping_examples_hear_each_other(page, bench):
    answer, ask = suggested(page("ping"))
    await_line(start(bench, answer).stderr, "Ctrl-C")
    done = finish(start(bench, ask))
    assert done.status == 0, done


@pytest.mark.parametrize("example", ["usrp_monitor", "b210_two_antennas"])
def test_the_command_in_a_note_is_heard_with_the_examples_link(bench, example):
    (words,) = suggested((ROOT / f"examples/{example}.grc").read_text())
    assert finish(start(bench, [*words, "--repeat", "3"])).status == 0
    link = dmsvc.Link(dmsvc.Code.preset("dm32c"))
    wanted = ends.link_test_payloads(link, 3) if "--test" in words else [b"ping"] * 3
    assert [packet.payload for packet in bench.on_air(link)] == list(wanted)
