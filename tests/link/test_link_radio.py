"""The receiver's error rates and estimates. measure/link.py runs the same trials for longer."""

import numpy as np
import pytest
from gnuradio import dmsvc

from support import link_trials as trials
from support.link_trials import Scene, receive, run, tally, tone

CODE = dmsvc.Code.preset("dm32")
PACKETS = dmsvc.Link(CODE)
MESSAGES = dmsvc.Link(CODE, framing="message")
SPACING_HZ = 1e6 / 128


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(
    ("taps", "ebn0_db", "most_lost"),
    [(0, 7.5, 1e-3), (8, 12, 1e-2), (8, 16, 5e-4), (0, 30, 0), (8, 30, 0)],
)
def test_sensitivity(taps, ebn0_db, most_lost):
    assert run(PACKETS, 4000, ebn0_db, taps=taps).lost <= 4000 * most_lost


@pytest.fixture(scope="module")
def lost_without_flaws():
    return run(PACKETS, 1500, 5.5).lost, run(MESSAGES, 100, 3.5, size=100).lost


@pytest.mark.parametrize("flaw", trials.FLAWS)
def test_a_flaw_costs_under_1_db(flaw, lost_without_flaws):
    assert run(PACKETS, 1500, 6.5, flaw).lost < lost_without_flaws[0]
    assert run(MESSAGES, 100, 4.5, flaw, size=100).lost < lost_without_flaws[1]
    assert run(PACKETS, 200, 30, flaw).lost == 0


@pytest.mark.parametrize(("ppm", "ebn0_db"), [(50, 6.5), (-50, 6.5), (400, 10), (-400, 10)])
def test_a_long_message_follows_the_sample_clock(ppm, ebn0_db):
    def flaw(scene):
        return trials.clock_error(scene, ppm)

    assert run(MESSAGES, 8, ebn0_db, flaw, size=1500).lost == 0


def test_a_long_message_follows_a_moving_channel_and_oscillator(rng):
    payload = rng.bytes(1500)
    burst = MESSAGES.modulate(payload)
    time = np.arange(len(burst)) / 1e6
    echo = 0.7 * np.roll(burst, 5) * trials.phasor(2 * np.pi * 30 * time)  # 30 Hz of Doppler
    samples = (burst + echo) * trials.phasor(np.pi * 1e4 * time**2)  # drifts 10 kHz a second
    samples += trials.white_noise(rng, len(burst), MESSAGES.noise_variance(10, 1500))
    assert [packet.payload for packet in receive(MESSAGES, samples)] == [payload]


def test_a_message_of_weak_codewords_still_meets_its_crc():
    # About 1.3 dB under the noise, where the strict setting would refuse every other codeword.
    total = run(MESSAGES, 200, 3.7, size=100)
    assert total.wrong == 0
    assert total.lost < 120


def test_strict_withholds_what_the_default_gets_wrong():
    assert run(PACKETS, 1000, 4.5).wrong > 10
    assert run(PACKETS, 5000, 4.5, strict=True).wrong == 0
    assert run(PACKETS, 2000, 10, strict=True).lost <= 2


@pytest.mark.parametrize("ebn0_db", [20, 30])
def test_strict_has_no_floor_in_fading(ebn0_db):
    assert run(PACKETS, 2000, ebn0_db, strict=True, taps=8).lost == 0


def test_confidence_predicts_the_wrong_payloads(rng):
    scene = Scene(PACKETS, rng, 3000, 4.5)
    packets = receive(PACKETS, scene.samples)
    predicted = sum(1 - packet.confidence for packet in packets)
    assert 0.5 < tally(scene, packets).wrong / predicted < 2


@pytest.mark.parametrize("link", [PACKETS, MESSAGES], ids=["packet", "message"])
@pytest.mark.parametrize(("snr_db", "cfo_error_hz"), [(3, 100), (25, 10)])
def test_estimates_are_true(link, snr_db, cfo_error_hz, rng):
    variance = 128 / 80 / 16 / 10 ** (snr_db / 10)
    scene = Scene(link, rng, 200, 10 * np.log10(link.noise_variance(0, 4) / variance), size=4)
    packets = receive(link, scene.samples)
    assert [p.payload for p in packets] == scene.payloads
    assert np.abs([p.sample_index for p in packets] - scene.starts).max() < 1
    assert np.sqrt(np.mean(([p.cfo_hz for p in packets] - scene.cfo_hz) ** 2)) < cfo_error_hz
    assert np.mean([p.snr_db for p in packets]) == pytest.approx(snr_db, abs=0.3)


def test_channel_and_symbols_are_reported():
    (packet,) = receive(PACKETS, 0.5j * PACKETS.modulate(b"plot"))
    codeword = CODE.encode(np.unpackbits(np.frombuffer(b"plot", np.uint8)))
    np.testing.assert_allclose(packet.channel, 0.5j, atol=0.01)
    np.testing.assert_allclose(packet.symbols, codeword, atol=0.03)


@pytest.mark.parametrize("gain", [1e-9, 1e-3, 32768, 1e9])
def test_gain_does_not_matter(gain, rng):
    scene = Scene(PACKETS, rng, 100, 10)
    assert tally(scene, receive(PACKETS, scene.samples * np.float32(gain))).lost == 0


@pytest.mark.parametrize("max_cfo_hz", [0, None, 50e3, 156_250])
@pytest.mark.parametrize(("ebn0_db", "taps"), [(10, 0), (30, 0), (30, 8)])
def test_offsets_are_found_in_range_and_missed_beyond(max_cfo_hz, ebn0_db, taps, rng):
    link = dmsvc.Link(CODE, max_cfo_hz=max_cfo_hz)
    scene = Scene(link, rng, 401, ebn0_db, taps, cfo_hz=0)
    offsets = np.linspace(-1, 1, 401) * (link.max_cfo_hz + 6 * SPACING_HZ)
    samples = scene.samples
    for slot, offset in zip(samples[trials.LEAD_IN :].reshape(401, -1), offsets, strict=True):
        slot *= tone(len(slot), offset / 1e6)
    got = {packet.payload for packet in receive(link, samples)}
    assert got <= set(scene.payloads)
    arrived = np.array([payload in got for payload in scene.payloads])
    assert arrived[np.abs(offsets) <= link.max_cfo_hz].all()
    assert not arrived[np.abs(offsets) > link.max_cfo_hz + SPACING_HZ / 2].any()


@pytest.mark.parametrize("max_cfo_hz", [None, 50e3])
@pytest.mark.parametrize("echo", [0.5, 1, 2])
@pytest.mark.parametrize(("ebn0_db", "most_lost"), [(11, 3), (20, 0)])
def test_two_paths_a_whole_prefix_apart(ebn0_db, most_lost, echo, max_cfo_hz, rng):
    link = dmsvc.Link(CODE, max_cfo_hz=max_cfo_hz)
    scene = Scene(link, rng, 300, ebn0_db)
    samples = (scene.signal + echo * np.roll(scene.signal, 16)) / np.hypot(1, echo) + scene.noise
    assert tally(scene, receive(link, samples)).lost <= most_lost


@pytest.mark.parametrize("framing", ["packet", "message"])
@pytest.mark.parametrize(
    ("code", "geometry"),
    [
        (dmsvc.Code.preset("paper"), {}),
        (dmsvc.Code(m=48), {"fft_len": 64, "cp_len": 8}),
        (dmsvc.Code(m=45), {"fft_len": 56, "cp_len": 7}),
        (dmsvc.Code(m=40), {}),
        (dmsvc.Code(m=124), {"cp_len": 64}),
        (dmsvc.Code(m=200, blocks=2, singles=2, qam=16), {"fft_len": 256, "cp_len": 4}),
    ],
)
def test_other_codes_and_geometries(code, geometry, framing):
    link = dmsvc.Link(code, framing=framing, **geometry)
    assert run(link, 50, 20, size=link.max_payload if framing == "packet" else 30).lost == 0


def test_the_smallest_symbol():
    link = dmsvc.Link(dmsvc.Code(n=64, m=16, blocks=0, singles=1), fft_len=24, cp_len=4)
    scene = Scene(link, np.random.default_rng(1), 100, 25)
    assert [packet.payload for packet in receive(link, scene.samples)] == scene.payloads


@pytest.mark.parametrize("decoder", CODE.decoders)
def test_every_decoder_can_serve(decoder, rng):
    link = dmsvc.Link(dmsvc.Code.preset("paper"))
    scene = Scene(link, rng, 30, 20)
    assert tally(scene, receive(link, scene.samples, decoder=decoder)).lost <= 1


@pytest.mark.parametrize(("sender", "receiver"), [(PACKETS, MESSAGES), (MESSAGES, PACKETS)])
def test_the_other_framing_is_rejected(sender, receiver, rng):
    demod = dmsvc.Demodulator(receiver)
    assert demod.push(Scene(sender, rng, 200, 25, size=4).samples) + demod.flush() == []
    assert demod.counters.rejected == 200
