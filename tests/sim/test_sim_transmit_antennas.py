"""A second transmit antenna, which sends the same burst a few samples late."""

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, sim
from gnuradio.dmsvc._native.sim import diversity_delay, pass_air
from gnuradio.dmsvc.sim._channels import multipath
from scipy import stats

CODE = dmsvc.Code.preset("dm32c")


def path_gains(channel, bursts):
    """The gains of the two paths, fitted to the air's answer to an impulse."""
    paths, bins = multipath({"name": channel}, 128, tx_delay=3), np.arange(-40, 41)
    shapes = np.exp(-2j * np.pi * np.outer(bins, [0, 3]) / 128)
    gains = []
    for number in range(bursts):
        # A burst's number fixes its delay, whatever the paths are.
        answer, delay = (
            np.fft.fft(pass_air([1], 128, each, 0, 0, number), 1024)[8 * bins]
            for each in (paths, multipath({"name": "awgn"}, 128))
        )
        gains.append(np.linalg.lstsq(shapes, answer / delay, rcond=None)[0])
    return np.transpose(gains)


def test_without_fading_the_paths_have_half_the_power_each_and_any_phase():
    first, second = path_gains("awgn", 200)
    assert np.abs([first, second]) ** 2 == pytest.approx(0.5, abs=0.01)
    assert stats.kstest(np.angle(second / first), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3


def test_the_paths_fade_independently():
    powers = np.abs(path_gains("1-tap", 600)) ** 2
    assert all(stats.kstest(power, "expon", (0, 0.5)).pvalue > 1e-3 for power in powers)
    assert abs(np.corrcoef(powers)[0, 1]) < 0.12


@pytest.mark.parametrize(
    ("fft_len", "cp_len", "delay"),
    [(128, 16, 3), (128, 64, 3), (128, 4, 2), (88, 16, 1), (512, 32, 6), (640, 8, 4)],
)
def test_the_delay_follows_the_band_and_leaves_half_the_prefix(fft_len, cp_len, delay):
    assert diversity_delay(dmsvc.Link(CODE, fft_len=fft_len, cp_len=cp_len)) == delay


def test_two_antennas_lose_far_fewer_packets_in_flat_fading(tmp_path):
    command = "sim --link --preset dm32c --channel 1-tap --ebn0 20 --packets 5000 --workers 1"
    assert cli.main([*command.split(), "--tx-antennas", "2", "--out", str(tmp_path / "r")]) == 0
    result = sim.Result.load(tmp_path / "r")
    assert result.label.endswith("1-tap, 2 transmit antennas")
    assert result.points[0].packets == 5000 and 0 < result.points[0].errors < 20  # one loses 130


def test_three_are_refused():
    with pytest.raises(ValueError, match="tx_antennas must be a whole number from 1 to 2"):
        sim.run(dmsvc.Link(CODE), ebn0_db=5, tx_antennas=3)
