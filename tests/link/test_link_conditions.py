"""The receiver in motion, beside keyed neighbours, and where its model does not hold."""

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import sim
from scipy import signal

from support import link_trials as trials
from support.link_trials import Scene, receive, tally, white_noise

CODE = dmsvc.Code.preset("dm32")
PACKETS = dmsvc.Link(CODE)
MESSAGES = dmsvc.Link(CODE, framing="message")
CHECKED = dmsvc.Link(dmsvc.Code.preset("dm32c"))


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def point(link, packets, **given):
    return sim.run(link, errors=None, packets=packets, workers=1, **given).points[0]


@pytest.mark.parametrize(
    ("doppler_hz", "packets", "most_lost"), [(100, 8000, 4e-3), (300, 3000, 1e-2)]
)
def test_packets_in_flat_fading_with_motion(doppler_hz, packets, most_lost):
    assert (
        point(PACKETS, packets, ebn0_db=30, channel="1-tap", doppler_hz=doppler_hz).bler
        <= most_lost
    )


@pytest.mark.parametrize(
    ("ebn0_db", "doppler_hz", "most_lost"), [(25, 200, 0), (25, 400, 2), (14, 200, 3)]
)
def test_messages_follow_moving_echoes(ebn0_db, doppler_hz, most_lost):
    given = {"channel": "8-tap", "doppler_hz": doppler_hz, "payload_bytes": 256}
    assert point(MESSAGES, 60, ebn0_db=ebn0_db, **given).errors <= most_lost


def test_a_message_follows_motion_and_a_sample_clock_at_once(rng):
    scene = Scene(MESSAGES, rng, 4, 25, size=1500)
    echo = np.roll(scene.signal, 4) * trials.tone(len(scene.signal), 300e-6)
    scene.signal = scene.signal + 0.8 * echo
    assert tally(scene, receive(MESSAGES, trials.clock_error(scene, 400))).lost == 0


@pytest.mark.parametrize("max_cfo_hz", [None, 96e3])
@pytest.mark.parametrize(("db", "frequency"), [(50, 3e-4), (60, 0), (50, 0.1), (20, -0.2)])
def test_bursts_in_the_gaps_of_a_keyed_carrier(db, frequency, max_cfo_hz, rng):
    link = dmsvc.Link(CODE, max_cfo_hz=max_cfo_hz)
    scene = Scene(link, rng, 200, 10, room=True)
    found = tally(scene, receive(link, trials.keyed_neighbour(scene, db, frequency)))
    assert (found.lost, found.wrong) == (0, 0)


@pytest.mark.parametrize("ebn0_db", [8, 15, 30])
@pytest.mark.parametrize("error", [0.004, -0.005, 0.008, 0.02])
def test_a_wrong_sample_rate_gives_no_wrong_payload_with_confidence(error, ebn0_db, rng):
    scene = Scene(PACKETS, rng, 100, ebn0_db)
    packets = receive(PACKETS, trials.wrong_rate(scene, error))
    assert [p for p in packets if p.payload not in scene.payloads and p.confidence > 0.999] == []
    if abs(error) < 0.006 and ebn0_db >= 15:
        assert tally(scene, packets).lost <= 12


@pytest.mark.parametrize("degrees", [90, 135, 180])
@pytest.mark.parametrize("at", [144, 216, 288])
def test_a_jump_of_phase_gives_no_wrong_payload_with_confidence(at, degrees, rng):
    scene = Scene(PACKETS, rng, 40, 20)
    for start in scene.starts.astype(int):
        scene.signal[start + at : start + scene.burst_len] *= np.exp(1j * np.radians(degrees))
    packets = receive(PACKETS, scene.samples)
    assert [p for p in packets if p.payload not in scene.payloads and p.confidence > 0.999] == []


@pytest.mark.parametrize("flaw", [trials.iq_imbalance, trials.phase_noise, trials.eight_bits])
@pytest.mark.parametrize("code", [CODE, dmsvc.Code(block_len=2, singles=1, qam=16)])
def test_a_sound_radio_costs_strict_nothing(code, flaw):
    assert trials.run(dmsvc.Link(code), 200, 30, flaw, strict=True).lost == 0


def test_the_checked_code_gains_in_a_link_too():
    assert point(CHECKED, 5000, ebn0_db=6.3).bler <= 1e-3
    assert point(CHECKED, 3000, ebn0_db=7.7, strict=True).bler <= 1e-3
    assert point(CHECKED, 1000, ebn0_db=4.5, strict=True).wrong == 0


def test_filtered_noise_gives_nothing_over_a_wide_range(rng):
    noise = signal.oaconvolve(white_noise(rng, 3_000_000), signal.firwin(63, 0.82).astype("f4"))
    demod = dmsvc.Demodulator(dmsvc.Link(CODE, max_cfo_hz=156_250))
    assert demod.push(noise) == [] and demod.counters.detected == 0


@pytest.mark.parametrize("gain", [1, 1e-3])
@pytest.mark.parametrize(("link", "size"), [(PACKETS, 4), (MESSAGES, 100)])
def test_the_level_is_the_mean_power_of_the_burst(link, size, gain, rng):
    burst = gain * link.modulate(rng.bytes(size))
    (packet,) = receive(link, np.pad(burst, 500))
    assert packet.level_dbfs == pytest.approx(10 * np.log10(np.mean(np.abs(burst) ** 2)), abs=0.05)


def test_a_packet_is_out_by_256_samples_while_a_carrier_is_notched(rng):
    scene = Scene(PACKETS, rng, 200, 15)
    samples = np.concatenate([trials.carrier(scene), np.zeros(256)])
    chunks = np.split(samples, scene.starts.astype(int) + scene.burst_len + 256)
    demod = dmsvc.Demodulator(PACKETS)
    assert [[p.payload for p in demod.push(c)] for c in chunks[:-1]] == [
        [p] for p in scene.payloads
    ]


@pytest.mark.parametrize("samples_per_bit", [24, 40])
def test_a_neighbours_fsk_is_not_counted_as_lost_bursts(samples_per_bit, rng):
    steps = np.repeat(rng.choice([-1, 1], 2_000_000 // samples_per_bit), samples_per_bit)
    fsk = np.exp(4j * np.pi / samples_per_bit * np.cumsum(steps))
    keyed = fsk * (np.arange(len(fsk)) % 4000 < 1500)
    demod = dmsvc.Demodulator(dmsvc.Link(dmsvc.Code.preset(), max_cfo_hz=96e3))
    assert demod.push(10 * keyed + white_noise(rng, len(keyed))) == []
    assert demod.counters.rejected == 0
