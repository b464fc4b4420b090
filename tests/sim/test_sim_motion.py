"""Doppler and antennas in the simulator."""

import numpy as np
import pytest
from gnuradio import blocks, channels, dmsvc, gr
from gnuradio.dmsvc import sim
from gnuradio.dmsvc._native.sim import Multipath, pass_air
from scipy import special, stats

CODE = dmsvc.Code.preset("dm32")
LINK = dmsvc.Link(CODE)
DOPPLER = 1e-3  # cycles a sample
LAGS = np.arange(0, 1500, 50)


@pytest.fixture(scope="module")
def gains():
    """The gain of a moving path at two antennas: (bursts, 2, 2000)."""
    paths = Multipath([0], [1], antennas=2, doppler_hz=DOPPLER)
    return np.array([pass_air([1] * 2200, 16, paths, 0, 0, n)[:, 100:2100] for n in range(400)])


def autocorrelation(rows):
    return np.array([np.mean(rows[..., lag:] * rows[..., : -lag or None].conj()) for lag in LAGS])


def fades_a_sample(rows, level=0.3):
    return np.mean(np.diff((np.abs(rows) < level).astype(int)) == 1)


def test_the_gain_is_rayleigh_with_jakes_autocorrelation(gains):
    assert stats.kstest(np.abs(gains[:, :, 1000].ravel()) ** 2, "expon").pvalue > 1e-3
    np.testing.assert_allclose(
        autocorrelation(gains), special.j0(2 * np.pi * DOPPLER * LAGS), atol=0.05
    )
    rice = np.sqrt(2 * np.pi) * DOPPLER * 0.3 * np.exp(-(0.3**2))
    assert fades_a_sample(gains) == pytest.approx(rice, rel=0.1)


def test_it_agrees_with_the_fading_model_of_gr_channels(gains):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    ones = blocks.vector_source_c(np.ones(1_000_000, np.complex64))
    graph.connect(ones, channels.fading_model(16, DOPPLER, False, 0, 1), sink)
    graph.run()
    theirs = np.array(sink.data())
    theirs /= np.sqrt(np.mean(np.abs(theirs) ** 2))
    # One run of it has its own directions, and so a spectrum that is not symmetric.
    np.testing.assert_allclose(autocorrelation(gains), autocorrelation(theirs).real, atol=0.08)
    assert fades_a_sample(gains) == pytest.approx(fades_a_sample(theirs), rel=0.15)


def test_antennas_fade_independently_and_have_their_own_noise(gains):
    assert abs(np.mean(gains[:, 0] * gains[:, 1].conj())) < 0.06
    noise = pass_air([0] * 20_000, 16, Multipath([], [], antennas=4), 0, 1, 0)
    np.testing.assert_allclose(noise @ noise.conj().T / noise.shape[1], np.eye(4), atol=0.03)


def test_two_antennas_are_worth_3_db_to_the_code():
    def errors(snr_db, antennas):
        given = {"errors": None, "packets": 4000, "workers": 1, "antennas": antennas}
        return sim.run(CODE, snr_db=snr_db, **given).points[0].errors

    assert errors(-6.01, 2) == pytest.approx(errors(-3, 1), rel=0.2)


def test_a_result_records_only_what_is_not_the_default(tmp_path):
    given = {"ebn0_db": 20, "channel": "1-tap", "packets": 5, "workers": 1, "out": tmp_path / "r"}
    assert sim.run(LINK, antennas=1, doppler_hz=0, **given).settings["channel"] == {"name": "1-tap"}
    with pytest.raises(ValueError, match=r"another sweep.*antennas"):
        sim.run(LINK, antennas=2, **given)
    moving = sim.run(LINK, antennas=2, doppler_hz=50, **given | {"out": None})
    assert moving.label == "dm32, list, link, 1-tap, 50 Hz, 2 antennas"


@pytest.mark.parametrize(
    ("subject", "given", "complaint"),
    [
        (LINK, {"antennas": 5}, "antennas must be"),
        (LINK, {"doppler_hz": 100}, "a channel that fades"),
        (LINK, {"doppler_hz": 6000, "channel": "1-tap"}, "doppler_hz must be from 0 to 5000"),
        (LINK, {"doppler_hz": -1, "channel": "1-tap"}, "doppler_hz must be"),
        (CODE, {"doppler_hz": 100, "channel": "1-tap"}, "only for a Link"),
    ],
)
def test_impossible_settings_are_refused(subject, given, complaint):
    with pytest.raises(ValueError, match=complaint):
        sim.run(subject, ebn0_db=10, packets=1, **given)
