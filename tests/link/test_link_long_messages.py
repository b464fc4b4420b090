"""A message while the receiver's gain steps, or the frequency drifts."""

import numpy as np
import pytest
from gnuradio import dmsvc

from support.link_trials import amplitude, phasor, receive, white_noise

either_code = pytest.mark.parametrize("preset", ["dm32", "dm32c"])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def arrives(link, payload, samples):
    packets = receive(link, samples, antennas=len(np.atleast_2d(samples)))
    return [packet.payload for packet in packets] == [payload]


@either_code
@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("step_db", [-20, -12, -6, 12, 20])
def test_a_message_survives_steps_in_the_gain(preset, antennas, step_db, rng):
    link = dmsvc.Link(dmsvc.Code.preset(preset), framing="message")
    payload = rng.bytes(1500)
    burst = np.pad(link.modulate(payload), 600)
    samples = burst + white_noise(rng, (antennas, len(burst)), 1e-3)
    for first in range(
        1100, len(burst) - 4000, 4000
    ):  # there and back, at each antenna's own times
        for row in samples:
            row[first + rng.integers(1000) : first + rng.integers(2000, 3000)] *= amplitude(step_db)
    assert arrives(link, payload, samples)


@either_code
@pytest.mark.parametrize(
    ("samp_rate", "hz_per_s", "size"),
    [(24e3, 150, 256), (24e3, -150, 1500), (24e3, 800, 256), (9600, 150, 100), (1e6, 3e5, 256)],
)
@pytest.mark.parametrize("noise", [1e-3, 0.04])
def test_a_message_follows_a_drifting_frequency(preset, samp_rate, hz_per_s, size, noise, rng):
    link = dmsvc.Link(dmsvc.Code.preset(preset), samp_rate, "message")
    payload = rng.bytes(size)
    burst = np.pad(link.modulate(payload), 600)
    time = np.arange(len(burst)) / samp_rate
    samples = burst * phasor(np.pi * hz_per_s * time**2) + white_noise(rng, len(burst), noise)
    assert arrives(link, payload, samples)
