"""The receiver as a consumer of a stream: chunks, delay, gaps, memory and hostile samples."""

import resource
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from gnuradio import dmsvc
from scipy import signal

from support import link_reference as reference
from support.link_trials import Scene, carrier, random_payloads, receive, tone, white_noise

CODE = dmsvc.Code.preset("dm32")
PACKETS = dmsvc.Link(CODE)
MESSAGES = dmsvc.Link(CODE, framing="message")
either_framing = pytest.mark.parametrize("link", [PACKETS, MESSAGES], ids=["packet", "message"])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def payloads_of(packets):
    return [packet.payload for packet in packets]


def noisy(rng, *parts, variance=1e-3):
    samples = np.concatenate(parts)
    return samples + white_noise(rng, len(samples), variance)


@either_framing
def test_a_receiver_inherits_nothing_from_an_earlier_one(link, rng):
    """It takes over that one's FFTs, with their buffers."""
    samples = carrier(Scene(link, rng, 30, 11, taps=8, size=4))

    def heard():
        demod = dmsvc.Demodulator(link)
        return [(p.payload, p.snr_db, p.cfo_hz) for p in demod.push(samples) + demod.flush()]

    first = heard()
    dmsvc.Demodulator(link).push(1e6 * samples[::-1].conj())
    assert len(first) > 20 and heard() == first


@either_framing
def test_any_chunking_gives_identical_packets(link, rng):
    samples = carrier(Scene(link, rng, 30, 11, taps=8, size=4)) + np.complex64(0.5)

    def cut_at(edges):
        demod = dmsvc.Demodulator(link)
        packets = [p for chunk in np.split(samples, edges) for p in demod.push(chunk)]
        fields = [
            (p.payload, p.sample_index, p.snr_db, p.cfo_hz, p.confidence)
            for p in packets + demod.flush()
        ]
        return fields, repr(demod.counters)

    whole = cut_at([])
    assert len(whole[0]) > 10
    for size in (1, 7, 4096):
        assert cut_at(range(size, len(samples), size)) == whole
    assert cut_at(np.sort(rng.integers(0, len(samples), 300))) == whole


@pytest.mark.parametrize(("link", "count"), [(PACKETS, 10_000), (MESSAGES, 1000)])
def test_each_burst_arrives_once_on_a_perfect_channel(link, count, rng):
    sizes = rng.integers(link.min_payload, min(link.max_payload, 40) + 1, count)
    payloads = [rng.bytes(size) for size in sizes]
    pauses = rng.integers(0, 300, count) * rng.integers(0, 2, count)
    parts = [np.pad(link.modulate(p), (0, n)) for p, n in zip(payloads, pauses, strict=True)]
    demod = dmsvc.Demodulator(link)
    packets = demod.push(np.concatenate(parts)) + demod.flush()
    assert payloads_of(packets) == payloads
    assert [p.sample_index for p in packets] == list(np.cumsum([0, *map(len, parts[:-1])]))
    assert demod.counters.detected == demod.counters.delivered == count


@pytest.mark.parametrize("payload", [bytes(range(256)), bytes(1500), b"\xff" * 1500, b"\0"])
def test_binary_messages_survive(payload):
    assert payloads_of(receive(MESSAGES, MESSAGES.modulate(payload))) == [payload]


@either_framing
def test_a_stream_may_end_on_the_last_sample_of_a_burst(link, rng):
    demod, pushed = dmsvc.Demodulator(link), 0
    for lead_in in range(100):
        samples = noisy(rng, np.zeros(lead_in), link.modulate(b"last"))
        (packet,) = demod.push(samples) + demod.flush()
        assert (packet.payload, packet.sample_index) == (b"last", pushed + lead_in)
        pushed += len(samples)
    assert demod.flush() == []


@either_framing
def test_a_packet_is_out_by_256_samples_after_its_burst(link, rng):
    scene = Scene(link, rng, 300, 25, taps=8, size=4)
    deadlines = scene.starts.astype(int) + scene.burst_len + 256
    chunks = np.split(np.pad(scene.samples, (0, 256)), deadlines)
    demod = dmsvc.Demodulator(link)
    assert [payloads_of(demod.push(c)) for c in chunks[:-1]] == [[p] for p in scene.payloads]


@either_framing
def test_a_gap_anywhere_in_a_burst_gives_nothing_wrong_and_keeps_the_count(link, rng):
    demod, pushed, cuts = dmsvc.Demodulator(link), 0, range(0, link.burst_len(4), 5)
    for cut in cuts:
        before = noisy(rng, np.zeros(50), link.modulate(b"cut1")[:cut])
        after = noisy(rng, link.modulate(b"cut2")[cut:], link.modulate(b"next"))
        *damaged, last = demod.push(before) + demod.gap() + demod.push(after) + demod.flush()
        assert set(payloads_of(damaged)) <= {b"cut1", b"cut2"}
        pushed += len(before) + len(after)
        assert (last.payload, last.sample_index) == (b"next", pushed - link.burst_len(4))
    counts = demod.counters
    assert counts.gaps == len(cuts)
    assert counts.detected == counts.delivered + counts.rejected + counts.crc_failures


def test_a_burst_that_stops_short_is_not_delivered_wrong(rng):
    demod = dmsvc.Demodulator(PACKETS)
    for cut in range(100, 432):
        (payload,) = random_payloads(PACKETS, rng, 1, 4)
        burst = PACKETS.modulate(payload)[:cut] * tone(cut, rng.uniform(-0.011, 0.011))
        assert payloads_of(demod.push(noisy(rng, burst, np.zeros(700)))) in ([], [payload])


def test_a_false_length_hides_no_later_message(rng):
    liar = reference.unlimited_burst(MESSAGES, reference.header(1500) + b"short")
    demod = dmsvc.Demodulator(MESSAGES)
    packets = demod.push(noisy(rng, liar, MESSAGES.modulate(b"true"), np.zeros(256)))
    assert payloads_of(packets) == [b"true"]
    assert demod.counters.rejected == 1


@pytest.mark.parametrize(("byte", "counter"), [(1, "rejected"), (9, "crc_failures")])
def test_a_damaged_message_is_counted_and_not_delivered(byte, counter, rng):
    frame = bytearray(reference.message_frame(bytes(20)))
    frame[byte] ^= 0x40
    demod = dmsvc.Demodulator(MESSAGES)
    assert demod.push(noisy(rng, reference.unlimited_burst(MESSAGES, frame))) + demod.flush() == []
    assert getattr(demod.counters, counter) == demod.counters.detected == 1


@either_framing
@pytest.mark.parametrize("value", [0, np.nan, np.inf, -np.inf, 3e38, 1e-42])
def test_unusable_samples_give_nothing_and_the_receiver_recovers(link, value, rng):
    demod = dmsvc.Demodulator(link)
    bad = np.full(3000, value, np.complex64)
    assert demod.push(bad) == []
    packets = demod.push(noisy(rng, np.zeros(300), link.modulate(b"fine"))) + demod.push(bad)
    assert payloads_of(packets + demod.flush()) == [b"fine"]


def test_the_receiver_recovers_from_a_huge_dc_level(rng):
    huge = np.full(3000, 1e11)
    samples = noisy(rng, huge, np.zeros(10_000), PACKETS.modulate(b"fine"))
    assert payloads_of(receive(PACKETS, samples)) == [b"fine"]


def test_one_nan_does_not_spoil_its_burst(rng):
    samples = noisy(rng, PACKETS.modulate(b"fine"))
    samples[200] = np.nan
    assert payloads_of(receive(PACKETS, samples)) == [b"fine"]


@either_framing
def test_noise_at_any_gain_gives_nothing(link, rng):
    demod = dmsvc.Demodulator(link)
    for exponent in range(-36, 37, 3):
        assert demod.push(white_noise(rng, 100_000) * np.float32(10.0**exponent)) == []


@pytest.mark.parametrize("kind", ["dc", "tone", "coloured"])
def test_interference_alone_triggers_nothing(kind, rng):
    samples = white_noise(rng, 2_000_000)
    if kind == "coloured":
        samples = signal.oaconvolve(samples, signal.firwin(63, 0.2).astype(np.float32))
    else:
        samples += 10 * tone(len(samples), 0 if kind == "dc" else 0.1234)
    demod = dmsvc.Demodulator(PACKETS)
    assert demod.push(samples) == []
    assert demod.counters.detected <= 2


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs Linux's /proc")
@either_framing
def test_memory_stays_flat(link, rng):
    def resident_bytes():
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()

    samples = noisy(rng, *(link.modulate(rng.bytes(4)) for _ in range(100)))
    demod = dmsvc.Demodulator(link)
    demod.push(samples)
    before = resident_bytes()
    for _ in range(200):
        demod.push(samples)
    assert demod.counters.delivered > 20_000
    assert resident_bytes() - before < 500_000


def test_threads_may_share_a_demodulator(rng):
    samples = noisy(rng, *[PACKETS.modulate(b"same")] * 100, np.zeros(300))
    demod = dmsvc.Demodulator(PACKETS)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(demod.push, [samples] * 20))
    assert [payloads_of(packets) for packets in results] == [[b"same"] * 100] * 20


def test_wrong_arguments_are_refused():
    with pytest.raises(ValueError, match="samples must have shape"):
        dmsvc.Demodulator(PACKETS).push(np.zeros((2, 2), np.complex64))
    with pytest.raises(ValueError, match="decoder must be one of"):
        dmsvc.Demodulator(PACKETS, "viterbi")
    with pytest.raises(ValueError, match="link must be"):
        dmsvc.Demodulator(None)
