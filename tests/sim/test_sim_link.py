"""Sweeps of the whole link, and the air that its bursts go through."""

import dataclasses
import math

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import sim
from gnuradio.dmsvc._native.sim import pass_air
from gnuradio.dmsvc.sim._channels import multipath
from scipy import stats

CODE = dmsvc.Code.preset("dm32")
LINK = dmsvc.Link(CODE)
FLAT = multipath({"name": "awgn"}, 128)


def point(link=LINK, **given):
    (found,) = sim.run(link, **{"errors": None, "packets": 300, "workers": 1} | given).points
    return dataclasses.replace(found, seconds=0)


def spectra(paths, bursts):
    """The air's gain on the middle 80 of 128 subcarriers."""
    answers = [pass_air([1], 128, paths, 0, 0, number) for number in range(bursts)]
    return np.fft.fftshift([np.fft.fft(answer, 1024) for answer in answers], 1)[:, 192:832]


def test_the_delay_is_uniform_with_its_fraction_and_costs_no_power():
    gains = spectra(FLAT, 400)
    assert np.abs(np.abs(gains) - 1).max() < 0.005
    delays = -np.angle(np.sum(gains[:, 1:] * gains[:, :-1].conj(), axis=1)) * 1024 / (2 * np.pi)
    assert stats.kstest(delays, "uniform", (256, 128)).pvalue > 1e-3
    assert stats.kstest(delays % 1, "uniform").pvalue > 1e-3


def test_taps_are_one_sample_apart():
    power = np.abs(spectra(multipath({"name": "8-tap"}, 128), 1500)) ** 2
    assert power.mean() == pytest.approx(1, abs=0.04)
    for subcarriers in (4, 8, 16):
        expected = abs(np.mean(np.exp(2j * np.pi * np.arange(8) * subcarriers / 128))) ** 2
        pairs = power[:, 8 * subcarriers :].ravel(), power[:, : -8 * subcarriers].ravel()
        assert np.corrcoef(*pairs)[0, 1] == pytest.approx(expected, abs=0.04)


def test_the_frequency_offset_is_uniform():
    tones = [pass_air([1] * 300, 128, FLAT, 0.01, 0, number)[420:500] for number in range(400)]
    offsets = [np.angle(np.vdot(tone[:-1], tone[1:])) / (2 * np.pi) for tone in tones]
    assert stats.kstest(offsets, "uniform", (-0.01, 0.02)).pvalue > 1e-3


def test_noise_fills_the_whole_slot():
    slots = np.array([pass_air([0] * 400, 128, FLAT, 0, 3, number)[:900] for number in range(400)])
    assert np.abs(np.mean(np.abs(slots.reshape(400, 9, 100)) ** 2, axis=(0, 2)) - 3).max() < 0.06


def test_losses_are_counted_apart_and_fall_with_the_noise():
    buried, weak = point(ebn0_db=-10), point(ebn0_db=4)
    assert buried.missed > 290
    assert min(weak.missed, weak.rejected, weak.wrong) > 0
    assert weak.missed + weak.rejected + weak.wrong == weak.errors < 290
    assert point(ebn0_db=4, strict=True).wrong < weak.wrong
    assert point(ebn0_db=20, channel="tdl-c").errors <= 3
    assert point(ebn0_db=math.inf).errors == 0


def test_offsets_beyond_the_search_are_lost():
    assert point(ebn0_db=15, cfo_hz=4 * LINK.max_cfo_hz).errors > 120


def test_messages_carry_the_payload_size():
    link = dmsvc.Link(CODE, framing="message")
    clear = point(link, ebn0_db=15, payload_bytes=50, packets=40)
    assert (clear.bits, clear.errors) == (400, 0)
    noisy = point(link, ebn0_db=2, payload_bytes=50, packets=40)
    assert noisy.rejected > 0 and noisy.wrong == 0


def test_workers_and_resuming_do_not_change_the_counts(tmp_path):
    given = {"ebn0_db": 6, "channel": "8-tap", "link": dmsvc.Link(dmsvc.Code.preset("dm30"))}
    point(out=tmp_path / "r.json", **given)
    given["packets"] = 1200  # more than one receiver hears
    assert point(workers=3, out=tmp_path / "r.json", **given) == point(**given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ebn0_db": None, "snr_db": 0}, "swept over Eb/N0"),
        ({"channel": "rayleigh"}, "awgn, T-tap or TDL for a link"),
        ({"channel": "tdl-a", "spacing_hz": 15e3}, "samp_rate / fft_len"),
        ({"payload_bytes": 5}, "payload_bytes must be"),
        ({"cfo_hz": -1}, "cfo_hz must be"),
        ({"false_alarm": 0.1}, "for the code alone"),
    ],
)
def test_what_a_link_cannot_do_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        point(**{"ebn0_db": 5} | given)
