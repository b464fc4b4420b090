"""The statistics of the simulator's source, noise and channels, and its bound."""

import numpy as np
import pytest
from gnuradio.dmsvc import sim
from gnuradio.dmsvc._native.sim import pass_channel, source
from gnuradio.dmsvc.sim import _channels
from scipy import stats

M = 80


def draw(name, packets, variance=1.0, first=0, seed=1, spread_ns=None, spacing_hz=None):
    """Noise and gains."""
    paths = _channels.multipath(_channels.describe(name, spread_ns, spacing_hz), M)
    return pass_channel(np.zeros((packets, M), np.complex64), paths, variance, seed, first)


def covariance(h):
    return h.T @ h.conj() / len(h)


def test_source_bits_are_fair_and_independent():
    signs = source(1, 0, 20_000, 70) * 2.0 - 1
    assert np.abs(signs.mean(axis=0)).max() < 0.035
    assert np.abs(covariance(signs) - np.eye(70)).max() < 0.035
    assert abs(np.mean(signs[1:] * signs[:-1])) < 0.004


def test_noise_is_white_circular_and_gaussian():
    noise, h = draw("awgn", 20_000, variance=0.25)
    assert np.all(h == 1)
    assert np.mean(np.abs(noise) ** 2) == pytest.approx(0.25, rel=0.003)
    assert np.abs(covariance(noise) / 0.25 - np.eye(M)).max() < 0.035
    assert abs(np.mean(noise**2)) < 0.001
    assert abs(np.mean(noise[1:] * noise[:-1].conj())) < 0.001
    assert stats.kstest(noise[:2000].view(np.float32).ravel() * 8**0.5, "norm").pvalue > 1e-3


def test_noise_has_gaussian_tails():
    sigmas = np.array([3, 4, 4.5, 5])
    beyond, total = np.zeros(len(sigmas)), 0
    for first in range(0, 400_000, 5000):
        parts = np.abs(draw("awgn", 5000, variance=2, first=first)[0].view(np.float32))
        beyond += (parts[parts > 3] > sigmas[:, None]).sum(axis=1)
        total += parts.size
    expected = total * 2 * stats.norm.sf(sigmas)  # 37 beyond 5 sigma
    assert np.all(np.abs(beyond - expected) < 3.5 * np.sqrt(expected))


@pytest.mark.parametrize("taps", [1, 8, 21])
def test_taps_are_equal_independent_and_rayleigh(taps):
    noise, h = draw(f"{taps}-tap", 20_000)
    gains = np.fft.ifft(h)
    assert np.abs(gains[:, taps:]).max() < 1e-5
    assert np.abs(covariance(gains[:, :taps]) * taps - np.eye(taps)).max() < 0.03
    assert stats.kstest(np.abs(h[:, 17]) ** 2, "expon").pvalue > 1e-3
    assert abs(np.mean(gains[:, 0] * noise[:, 0].conj())) * taps**0.5 < 0.03


def test_rayleigh_subcarriers_fade_independently():
    h = draw("rayleigh", 20_000)[1]
    assert np.abs(covariance(h) - np.eye(M)).max() < 0.035
    assert stats.kstest(np.abs(h[:500].ravel()) ** 2, "expon").pvalue > 1e-3


@pytest.mark.parametrize("name", _channels.TDL)
def test_tdl_has_its_delay_spread_and_correlation(name):
    delays, powers_db = np.array(_channels.TDL[name])
    powers = 10 ** (powers_db / 10) / np.sum(10 ** (powers_db / 10))
    # The standard scales each table to a spread of 1, which checks every digit that matters.
    assert powers @ delays**2 - (powers @ delays) ** 2 == pytest.approx(1, abs=3e-4)

    h = draw(name, 20_000, spread_ns=1000, spacing_hz=15e3)[1]
    expected = np.exp(-2j * np.pi * np.outer(np.arange(M) * 15e3, delays * 1e-6)) @ powers
    assert np.abs(covariance(h)[:, 0] - expected).max() < 0.03


def test_a_packet_depends_on_its_seed_and_number_alone():
    whole, part = draw("8-tap", 10), draw("8-tap", 3, first=7)
    assert np.array_equal(whole[0][7:], part[0]) and np.array_equal(whole[1][7:], part[1])
    assert not np.isin(draw("8-tap", 10, seed=2)[0], whole[0]).any()
    assert not np.isin(draw("8-tap", 10, first=2**32)[0], whole[0]).any()


def test_sphere_packing_meets_the_published_values():
    assert sim.sphere_packing(51, 63, [2, 3]) == pytest.approx([1.29e-3, 7.1e-6], rel=0.05)


@pytest.mark.parametrize(("ebn0_db", "rate"), [(1.91, 1e-3), (2.49, 1e-4), (2.97, 1e-5)])
def test_sphere_packing_for_30_bits_on_80_subcarriers(ebn0_db, rate):
    above, below = sim.sphere_packing(30, 80, [ebn0_db - 0.01, ebn0_db + 0.01])
    assert above > rate > below


def test_sphere_packing_is_exact_for_one_bit():
    assert sim.sphere_packing(1, 4, 6) == pytest.approx(stats.norm.sf((2 * 10**0.6) ** 0.5))
