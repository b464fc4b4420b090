"""Bursts that overlap: how many are lost, and that the receiver stays truthful about the rest."""

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc._native import radio

from support.link_senders import TRANSMITTER_FLAWS, Air, crowd, outcome
from support.link_trials import Scene, random_payloads, receive, white_noise

CODE = dmsvc.Code.preset("dm32c")
PACKETS = dmsvc.Link(CODE)
MESSAGES = dmsvc.Link(CODE, framing="message")
LONGEST_DELAY = 36 * 144
either_framing = pytest.mark.parametrize("link", [PACKETS, MESSAGES], ids=["packet", "message"])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def heard(air, **settings):
    return outcome(air, *air.receive(**settings))


def faults(air):
    found = heard(air)
    return found.lost, found.wrong, found.twice, found.counted


@pytest.mark.parametrize(
    ("link", "load", "ebn0_db", "channel", "most_lost"),
    [
        (PACKETS, 0.1, 25, {}, 0.005),
        (PACKETS, 1, 12, {}, 0.015),
        (PACKETS, 2, 25, {"taps": 1}, 0.02),
        (PACKETS, 1, 25, {"taps": 4}, 0.01),
        (PACKETS, 3, 25, {"taps": 1, "antennas": 2}, 0.002),
        (PACKETS, 4, 25, {"taps": 1, "antennas": 4}, 0.005),
        (MESSAGES, 1, 25, {"taps": 1, "size": 9}, 0.025),
        (MESSAGES, 2, 25, {"taps": 1, "size": 9, "antennas": 2}, 0.01),
        (dmsvc.Link(dmsvc.Code.preset("dm32")), 2, 25, {"taps": 1}, 0.02),
        (dmsvc.Link(dmsvc.Baseline("polar", bits=32, m=80)), 1, 25, {"taps": 1}, 0.02),
        (dmsvc.Link(dmsvc.Code(m=48), fft_len=64, cp_len=8), 0.5, 25, {}, 0.04),
    ],
)
def test_few_of_many_senders_are_lost(link, load, ebn0_db, channel, most_lost, rng):
    found = heard(crowd(link, rng, 1000, load, ebn0_db, **channel))
    assert found.lost <= most_lost * found.sent
    assert found.wrong <= 1 and found.twice == 0
    assert found.counted <= found.lost


def test_strict_gives_nothing_wrong_in_a_crowd_that_is_too_large(rng):
    found = heard(crowd(PACKETS, rng, 1000, 3, 12), strict=True)
    assert found.wrong == 0 and 0 < found.counted < found.lost < 700


def test_without_cancellation_packets_come_in_order_and_most_are_lost(rng):
    air = crowd(PACKETS, rng, 300, 2, 25, taps=1)
    packets, counters = air.receive(cancel=False)
    assert np.all(np.diff([packet.sample_index for packet in packets]) > 0)
    assert outcome(air, packets, counters).lost > 150


@either_framing
def test_cancellation_leaves_lone_bursts_as_they_were(link, rng):
    samples = Scene(link, rng, 300, 6.5, size=4).samples

    def fields(cancel):
        return {
            (p.payload, p.sample_index, round(p.snr_db))
            for p in receive(link, samples, cancel=cancel)
        }

    without = fields(False)
    assert len(without) > 30 and len(without - fields(True)) <= 0.02 * len(without)


@either_framing
def test_a_crowd_gives_the_same_packets_however_it_is_cut_and_none_comes_late(link, rng):
    air = crowd(link, rng, 300, 2.5, 20, antennas=2, taps=1)
    length = air.samples.shape[1]
    air.samples = np.hstack([air.samples, white_noise(rng, (2, LONGEST_DELAY), 1e-3)])

    def in_pieces(size):
        demod, fields = dmsvc.Demodulator(link, antennas=2), []
        for first in range(0, air.samples.shape[1], size):
            for p in demod.push(air.samples[:, first : first + size]):
                assert first <= p.sample_index + link.burst_len(4) + LONGEST_DELAY
                fields.append((p.payload, p.sample_index, p.snr_db, p.cfo_hz, p.confidence))
        assert demod.flush() == []
        return fields, repr(demod.counters)

    assert in_pieces(7) == in_pieces(1000) == in_pieces(2 * length)


@either_framing
@pytest.mark.parametrize("apart", [30, 100, 144, 288, 400])
def test_two_senders_of_one_payload_both_count(link, apart, rng):
    air = Air(link, rng, 42_000, 25)
    for start in range(1000, 41_000, 2000):
        air.send(b"same", start + rng.random(), cfo=-0.5)
        air.send(b"same", start + apart + rng.random(), db=rng.uniform(-6, 6), cfo=0.3)
    assert faults(air) == (0, 0, 0, 0)


def test_two_equal_bursts_that_start_together_are_told_from_an_echo(rng):
    air = Air(PACKETS, rng, 62_000, 25)
    for start in range(1000, 61_000, 1000):
        for payload in random_payloads(PACKETS, rng, 2, 4):
            air.send(payload, start + rng.uniform(0, 4))
    found = heard(air)
    assert found.lost <= 20 and found.wrong <= 2 and found.twice == 0


@either_framing
@pytest.mark.parametrize("flaw", TRANSMITTER_FLAWS)
def test_what_a_flawed_transmitter_leaves_is_neither_a_packet_nor_a_loss(link, flaw, rng):
    air = Air(link, rng, 80_000, 50)
    for start in 1000 + np.cumsum(link.burst_len(4) + rng.choice([0, 144, 300.5], 60)):
        air.send(rng.bytes(4), start, flaw=flaw)
    assert faults(air) == (0, 0, 0, 0)


@pytest.mark.parametrize("preset", ["dm32", "dm32c"])
@pytest.mark.parametrize("delay", [3, 8, 16, 30])
def test_an_echo_is_no_second_sender(preset, delay, rng):
    air = Air(dmsvc.Link(dmsvc.Code.preset(preset)), rng, 42_000, 35)
    gain = 0.3 if delay > 16 else 0.9j
    for start in range(1000, 41_000, 1000):
        air.send(
            rng.bytes(4),
            start + rng.random(),
            flaw=lambda burst: np.convolve(burst, np.r_[1, np.zeros(delay - 1), gain]),
        )
    assert faults(air) == (0, 0, 0, 0)


@pytest.mark.parametrize("link", [PACKETS, MESSAGES], ids=["packet", "message"])
@pytest.mark.parametrize(("ebn0_db", "db"), [(50, -36), (36, -22)])
def test_a_weak_burst_is_heard_that_barely_reaches_into_a_strong_one(link, ebn0_db, db, rng):
    """It hardly shows in the strong one's noise, so that would pass for a lone burst."""
    air, length = Air(link, rng, 303_000, ebn0_db), link.burst_len(4)
    for start in range(2000, 302_000, 3000):
        air.send(rng.bytes(4), start + rng.random())
        air.send(rng.bytes(4), start + rng.choice([-1, 1]) * (length - rng.uniform(0, 60)), db=db)
    assert faults(air) == (0, 0, 0, 0)


def test_a_burst_that_was_filtered_and_resampled_uncovers_one_25_db_below(rng):
    stream, air = radio.TxStream(PACKETS, 2.4e6, 0, True), Air(PACKETS, rng, 102_000, 40)
    lead = round(stream.lead_s * PACKETS.samp_rate)
    for start in range(1000, 101_000, 2000):
        payload = rng.bytes(4)
        arrived = radio.down_convert(PACKETS, 2.4e6, 0, stream.burst(payload)[0])
        air.send(payload, start - lead + rng.random(), flaw=lambda _, burst=arrived: burst)
        air.send(rng.bytes(4), start + rng.choice([-1, 1]) * rng.uniform(20, 420), db=-25)
    assert faults(air) == (0, 0, 0, 0)


@pytest.mark.parametrize("db", [0, -6, -12])
def test_a_burst_that_cannot_be_decoded_is_counted_also_under_another(db, rng):
    air = Air(PACKETS, rng, 102_000, 35)
    for start in range(1000, 101_000, 2000):
        air.link = dmsvc.Link(dmsvc.Code.preset("paper"))
        (foreign,) = random_payloads(air.link, rng, 1, air.link.max_payload)
        air.send(foreign, start + rng.choice([-1, 1]) * rng.uniform(30, 400), db=db)
        air.link = PACKETS
        air.send(rng.bytes(4), start + rng.random())
    found = heard(air)
    assert (found.lost, found.wrong) == (50, 0) and 48 <= found.counted <= 50


@pytest.mark.parametrize("db", [-10, -3, 0, 6])
def test_short_messages_and_a_long_one_all_arrive(db, rng):
    air = Air(MESSAGES, rng, 60_000, 22, size=1500)
    air.send(rng.bytes(1500), 1000.3)
    for start in range(1200, 55_000, 2500):
        air.send(rng.bytes(9), start + rng.uniform(0, 1000), db=db)
    assert faults(air) == (0, 0, 0, 0)


def test_three_long_messages_are_under_way_at_once(rng):
    air = Air(MESSAGES, rng, 30_000, 25, size=500)
    for start, db in (1000.5, -12), (3050.2, 0), (7000.9, -6):
        air.send(rng.bytes(500), start, db=db)
    assert faults(air) == (0, 0, 0, 0)


@either_framing
def test_a_hopeless_load_leaves_the_receiver_sound(link, rng):
    demod = dmsvc.Demodulator(link)
    demod.push(crowd(link, rng, 600, 30, 25, taps=1).samples)
    air = crowd(link, rng, 20, 0.1, 25)
    payloads = {packet.payload for packet in demod.push(air.samples) + demod.flush()}
    assert payloads >= {payload for _, payload in air.sent}


@either_framing
def test_the_edges_of_a_deaf_time_are_no_bursts(link, rng):
    samples = white_noise(rng, 1_000_000)
    samples[np.arange(len(samples)) % 3001 < 900] = 0
    demod = dmsvc.Demodulator(link)
    assert demod.push(samples) + demod.flush() == [] and demod.counters.detected == 0


@pytest.mark.parametrize("cut", [0, 3])
def test_a_lone_burst_at_the_very_start_is_not_held_back(cut):
    samples = np.pad(PACKETS.modulate(b"ping"), (0, 256))[cut:]
    assert [packet.payload for packet in dmsvc.Demodulator(PACKETS).push(samples)] == [b"ping"]
