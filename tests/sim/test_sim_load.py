"""Sweeps of a link with many senders."""

import csv
import dataclasses
import math

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, sim
from gnuradio.dmsvc._native.sim import Multipath, link_trial
from gnuradio.dmsvc.sim import _plot

CODE = dmsvc.Code.preset("dm32c")
LINK = dmsvc.Link(CODE)
COMMAND = "sim --link --preset dm32c --ebn0 25 --no-cancel --errors 0 --packets 500 --workers 1"


def points(link=LINK, **given):
    usual = {"ebn0_db": 25, "cancel": False, "errors": None, "packets": 1000, "workers": 1}
    found = sim.run(link, **usual | given).points
    return [dataclasses.replace(point, seconds=0) for point in found]


def test_the_losses_are_those_of_a_stream_that_is_made_apart_from_the_simulator():
    rng, length, count = np.random.default_rng(1), LINK.burst_len(4), 1000
    samples = rng.normal(scale=(LINK.noise_variance(25, 4) / 2) ** 0.5, size=2 * 1001 * length)
    samples, payloads = samples.view(complex), [rng.bytes(4) for _ in range(count)]
    for payload, start in zip(payloads, rng.integers(count * length, size=count), strict=True):
        turns = rng.uniform() + np.arange(length) * rng.uniform(-1.5, 1.5) / LINK.fft_len
        samples[start : start + length] += LINK.modulate(payload) * np.exp(2j * np.pi * turns)
    demod = dmsvc.Demodulator(LINK, cancel=False)
    heard = {packet.payload for packet in demod.push(samples) + demod.flush()}

    (point,) = points(load=1)
    assert point.bler == pytest.approx(len(set(payloads) - heard) / count, abs=0.05)
    assert point.errors == point.missed + point.rejected + point.wrong
    assert point.rejected > 0 and point.throughput == 1 - point.bler


def test_bursts_at_the_ends_of_a_stretch_meet_the_full_load():
    def outcomes(stride, count):
        trial = link_trial(LINK, Multipath([], []), 25, 1, 4, 1e4, stride, False, "", 0, False, 0.5)
        return trial.run(0, count) & 1

    first, last = outcomes(2, 200).reshape(-1, 2).mean(axis=0)
    assert [first, last] == pytest.approx([outcomes(600, 600).mean()] * 2, abs=0.09)


def test_a_light_load_loses_what_a_lone_sender_does():
    given = {"ebn0_db": 8, "channel": "1-tap", "antennas": 2}
    assert points(load=1e-5, **given)[0].bler == pytest.approx(points(**given)[0].bler, abs=0.025)


def test_one_byte_messages_are_told_apart_by_their_times():
    messages = dmsvc.Link(CODE, framing="message")
    (point,) = points(messages, load=1, payload_bytes=1, packets=256, ebn0_db=math.inf)
    assert point.wrong == 0 and 0.3 < point.bler < 0.7


def test_workers_and_resuming_do_not_change_the_counts(tmp_path):
    points(load=1, packets=300, out=tmp_path / "r.json")
    resumed = points(load=[1.0], packets=1100, workers=3, out=tmp_path / "r.json")
    assert resumed == points(load=1, packets=1100)
    with pytest.raises(ValueError, match=r"link\.cancel is False there"):
        points(load=1, cancel=True, out=tmp_path / "r.json")


def test_the_command_sweeps_loads_and_plots_them_beside_aloha(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.main(f"{COMMAND} --load 1,0.25:0.5:0.25 --out r.json --csv r.csv".split()) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == ["load", "0.25", "0.5", "1"]
    assert max(map(len, lines)) <= 80
    result = sim.Result.load("r.json")
    carried = [point.load * (1 - point.errors / 500) for point in result.points]
    with open("r.csv") as file:
        assert [float(row["throughput"]) for row in csv.DictReader(file)] == pytest.approx(carried)
    assert result.label == "dm32c, list, link, no cancellation, awgn"

    figures = []
    monkeypatch.setattr(_plot, "save", lambda figure, out: figures.append(figure))
    assert cli.main(["plot", "r.json", "--out", "r.png"]) == 0
    loss, throughput = figures[0].axes
    assert list(throughput.lines[0].get_ydata()) == pytest.approx(carried)
    assert max(throughput.lines[-1].get_ydata()) == pytest.approx(1 / (2 * math.e), rel=1e-3)
    assert np.interp(0.5, *loss.lines[-1].get_data()) == pytest.approx(1 - 1 / math.e, rel=1e-3)


@pytest.mark.parametrize("load", [0, -1, 101, math.inf, math.nan, [1, "much"], []])
def test_a_load_out_of_range_is_refused(load):
    with pytest.raises(ValueError, match="load must"):
        points(load=load)


@pytest.mark.parametrize("given", [{"load": 1}, {"cancel": False}, {"tx_antennas": 2}])
def test_the_code_alone_refuses_what_needs_a_link(given):
    with pytest.raises(ValueError, match=f"{next(iter(given))}: only for a Link"):
        sim.run(CODE, ebn0_db=5, **given)


def test_cancellation_is_on_by_default_and_saves_most_of_the_losses():
    (point,) = sim.run(LINK, ebn0_db=25, load=0.5, packets=1000, errors=None, workers=1).points
    assert point.errors < points(load=0.5)[0].errors / 5
