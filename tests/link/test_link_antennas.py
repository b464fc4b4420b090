"""Several antennas, through Demodulator, Decoder and both receiving blocks."""

import numpy as np
import pytest
from gnuradio import blocks, dmsvc, gr
from gnuradio.dmsvc import sim

from support import block_rig
from support.link_trials import Scene, carrier, other_antennas, receive, tally, white_noise

CODE = dmsvc.Code.preset("dm32")
PACKETS = dmsvc.Link(CODE)
MESSAGES = dmsvc.Link(CODE, framing="message")
either_framing = pytest.mark.parametrize("link", [PACKETS, MESSAGES], ids=["packet", "message"])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def errors(subject, packets, **given):
    return sim.run(subject, errors=None, packets=packets, workers=1, **given).points[0].errors


def two_antennas(scene, gain=0.1j):
    noise = white_noise(scene.rng, len(scene.signal), scene.sigma**2)
    return np.array([scene.samples, gain * (scene.signal + noise)], np.complex64)


@pytest.mark.parametrize(
    ("channel", "antennas", "ebn0_db", "most_lost"),
    [("awgn", 2, 4.8, 1e-3), ("awgn", 4, 2.5, 1e-3), ("1-tap", 2, 20, 1e-3), ("8-tap", 3, 8, 2e-3)],
)
def test_antennas_add_up(channel, antennas, ebn0_db, most_lost):
    lost = errors(PACKETS, 3000, ebn0_db=ebn0_db, channel=channel, antennas=antennas)
    assert lost <= 3000 * most_lost


@pytest.mark.parametrize(
    ("link", "count", "ebn0_db", "size"), [(PACKETS, 400, 8, 4), (MESSAGES, 40, 6, 60)]
)
def test_a_bad_antenna_does_not_spoil_a_good_one(link, count, ebn0_db, size, rng):
    scene = Scene(link, rng, count, ebn0_db, size=size)
    for name, other in other_antennas(scene).items():
        found = tally(scene, receive(link, np.array([other, scene.samples]), antennas=2))
        assert found.lost <= 1 and found.wrong == 0, name


@either_framing
def test_a_packet_describes_all_its_antennas(link, rng):
    scene = Scene(link, rng, 50, 20, size=4)
    alone = receive(link, scene.samples)
    both = receive(link, two_antennas(scene, gain=10j), antennas=2)
    assert [p.payload for p in both] == scene.payloads
    gained = np.mean(
        [
            [b.snr_db - a.snr_db, b.level_dbfs - a.level_dbfs]
            for a, b in zip(alone, both, strict=True)
        ],
        0,
    )
    np.testing.assert_allclose(gained, [3, 20], atol=0.25)
    assert (alone[0].channel.shape, both[0].channel.shape) == ((80,), (2, 80))
    assert np.mean([p.channel[1] / p.channel[0] for p in both]) == pytest.approx(10j, abs=0.2)


@either_framing
def test_any_chunking_gives_identical_packets_while_one_antenna_is_notched(link, rng):
    scene = Scene(link, rng, 20, 12, size=4)
    samples = np.array([carrier(scene), two_antennas(scene)[1]])

    def in_pieces(size):
        demod = dmsvc.Demodulator(link, antennas=2)
        pieces = np.split(samples, range(size, samples.shape[1], size), axis=1)
        packets = [p for piece in pieces for p in demod.push(piece)] + demod.flush()
        return [(p.payload, p.sample_index, p.snr_db, p.level_dbfs) for p in packets]

    whole = in_pieces(10**6)
    assert [fields[0] for fields in whole] == scene.payloads
    assert in_pieces(7) == in_pieces(96) == whole


def test_burst_rx_takes_an_input_for_each_antenna_and_ends_with_the_shortest(rng):
    scene = Scene(PACKETS, rng, 60, 12)
    samples = two_antennas(scene)
    samples[0, : samples.shape[1] // 2] = 0
    samples[1, samples.shape[1] // 2 + 500 :] = 0
    graph, rx = gr.top_block(), dmsvc.burst_rx(PACKETS, antennas=2)
    graph.connect(blocks.vector_source_c(np.pad(samples[0], (0, 30_000))), (rx, 0))
    graph.connect(blocks.vector_source_c(samples[1]), (rx, 1))
    inbox = block_rig.Inbox(graph, rx)
    block_rig.run(graph)
    assert inbox.payloads() == scene.payloads


def faded(rng, packets, noise_variances, gains):
    bits = rng.integers(0, 2, (packets, CODE.bits), np.uint8)
    h = white_noise(rng, (packets, len(gains), CODE.m))
    y = (
        h * CODE.encode(bits)[:, None]
        + white_noise(rng, h.shape) * np.sqrt(noise_variances)[:, None]
    )
    scale = np.array(gains)[:, None]
    return bits, (y * scale).astype(np.complex64), (h * scale).astype(np.complex64)


def count_wrong(bits, y, h):
    return np.any(dmsvc.Decoder(CODE).decode(y, h).bits != bits, axis=1).sum()


def test_the_decoder_is_as_good_as_one_that_is_told_each_noise(rng):
    variances, gains = np.array([2, 5, 1e4]), np.array([1, 1e3, 1e-3])
    bits, y, h = faded(rng, 2000, variances, gains)
    weights = 1 / (variances * gains**2)[:, None]
    power = np.sqrt(np.sum(weights * np.abs(h) ** 2, axis=1))
    told = count_wrong(bits, np.sum(weights * h.conj() * y, axis=1) / power, power)
    assert 30 < told < count_wrong(bits, y[:, 0], h[:, 0]) / 4
    assert count_wrong(bits, y, h) < 1.2 * told


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_the_decoder_leaves_out_an_unusable_antenna(value, rng):
    bits, y, h = faded(rng, 50, [0.1, 0.1], [1, 1])
    y[:, 0] = value
    assert count_wrong(bits, y, h) == 0
    y[:, 1] = value
    assert not dmsvc.Decoder(CODE).decode(y, h).valid.any()


def test_one_channel_may_serve_all_packets_and_noise_is_not_valid(rng):
    bits, _, h = faded(rng, 20, [1, 1], [1, 1])
    assert count_wrong(bits, h[0] * CODE.encode(bits)[:, None], h[0]) == 0
    assert not dmsvc.Decoder(CODE).decode(white_noise(rng, h.shape), h).valid.any()


def test_svc_decoder_combines_as_the_decoder_does(rng):
    bits, y, h = faded(rng, 30, [0.3, 100], [1, 5])
    graph, block, sink = gr.top_block(), dmsvc.svc_decoder(CODE, antennas=2), blocks.vector_sink_b()
    for port, values in enumerate((y, h)):
        graph.connect(blocks.vector_source_c(values.ravel(), False, 2 * CODE.m), (block, port))
    graph.connect(block, sink)
    block_rig.run(graph)
    assert list(sink.data()) == bits.ravel().tolist()


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: dmsvc.Demodulator(PACKETS, antennas=0), "antennas must be from 1 to 4"),
        (lambda: dmsvc.burst_rx(PACKETS, antennas=5), "antennas must be from 1 to 4"),
        (lambda: dmsvc.svc_decoder(CODE, antennas=-1), "antennas must be from 1 to 4"),
        (lambda: dmsvc.Demodulator(PACKETS, antennas=2).push(np.zeros(8)), r"\(2, count\)"),
        (lambda: dmsvc.Demodulator(PACKETS, antennas=2).push(np.zeros((8, 2))), r"\(2, count\)"),
        (lambda: dmsvc.Decoder(CODE).decode(np.ones((1, 5, 80))), "1 to 4 antennas"),
        (lambda: dmsvc.Decoder(CODE).decode(np.ones((3, 2, 80)), np.ones((3, 80))), "h must have"),
    ],
)
def test_wrong_shapes_and_counts_are_refused(call, complaint):
    with pytest.raises(ValueError, match=complaint):
        call()
