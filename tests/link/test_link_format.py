"""The burst on the air, against docs/reference/burst.md, and the settings that Link accepts."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import dmsvc

from support import link_reference as reference
from support.link_trials import random_payloads

PAPER = dmsvc.Code.preset("paper")


def test_golden_header_crc_and_scrambler():
    assert reference.message_frame(b"Hi").hex() == "0053d348699c9bc0c9"
    scrambling = np.angle(reference.scrambler(80, "packet", 0)[:8]) / (np.pi / 2)
    assert list(scrambling.round() % 4) == [0, 2, 3, 0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("framing", "payload", "length", "samples"),
    [
        (
            "packet",
            b"\x124Vx",
            432,
            {
                0: -0.13170 - 0.12285j,
                100: 0.05196 - 0.13200j,
                144: -0.18667 - 0.09298j,
                200: 0.18246 + 0.27131j,
                300: 0.03845 + 0.05346j,
            },
        ),
        (
            "message",
            b"Hi",
            720,
            {144: -0.05821 - 0.05727j, 432: 0.19584 + 0.06830j, 719: 0.18346 - 0.20140j},
        ),
    ],
)
def test_golden_samples(framing, payload, length, samples):
    burst = dmsvc.Link(PAPER, framing=framing).modulate(payload)
    assert burst.dtype == np.complex64
    assert len(burst) == length
    np.testing.assert_allclose(burst[list(samples)], list(samples.values()), atol=1e-5)


@pytest.mark.parametrize(("framing", "size"), [("packet", 0), ("message", 1), ("message", 1500)])
@pytest.mark.parametrize(
    ("code", "geometry"),
    [
        (PAPER, {}),
        (dmsvc.Code.preset("dm32"), {}),
        (dmsvc.Code(m=45), {"fft_len": 56, "cp_len": 7}),
    ],
)
def test_modulator_equals_the_specification(code, geometry, framing, size):
    link = dmsvc.Link(code, framing=framing, **geometry)
    for payload in random_payloads(link, np.random.default_rng(1), 3, size or link.max_payload):
        burst = link.modulate(payload)
        assert len(burst) == link.burst_len(len(payload))
        np.testing.assert_allclose(burst, reference.modulate(link, payload), atol=2e-6)


def test_a_burst_that_would_clip_is_scaled_down_whole():
    link = dmsvc.Link(dmsvc.Code(block_len=2, singles=0, qam=64))
    payloads = random_payloads(link, np.random.default_rng(1), 5000, link.max_payload)
    peaks = np.array([np.abs(link.modulate(payload)).max() for payload in payloads])
    assert peaks.max() <= 1
    for index in np.argsort(peaks)[-5:]:
        payload = payloads[index]
        assert np.abs(reference.unlimited_burst(link, payload)).max() > 0.999
        np.testing.assert_allclose(
            link.modulate(payload), reference.modulate(link, payload), atol=2e-6
        )


@pytest.mark.parametrize(("framing", "size", "bits"), [("packet", 4, 30), ("message", 20, 160)])
def test_noise_variance_counts_all_of_the_burst(framing, size, bits):
    link = dmsvc.Link(PAPER, framing=framing)
    payloads = random_payloads(link, np.random.default_rng(1), 2000, size)
    energy = np.mean([np.sum(np.abs(link.modulate(payload)) ** 2) for payload in payloads])
    assert link.noise_variance(10, size) == pytest.approx(energy / bits / 10, rel=0.01)


def test_properties_and_pickling():
    link = pickle.loads(pickle.dumps(dmsvc.Link(PAPER, 2e6, "message", cp_len=8)))
    assert (link.samp_rate, link.framing, link.fft_len, link.cp_len) == (2e6, "message", 128, 8)
    assert (link.min_payload, link.max_payload, link.code.params) == (1, 1500, PAPER.params)
    assert link.max_cfo_hz == 1.5 * 2e6 / 128
    assert "framing='message'" in repr(link)


def test_any_buffer_of_bytes_is_a_payload():
    link = dmsvc.Link(PAPER, framing="message")
    for payload in (bytearray(b"ace"), np.frombuffer(b"abcde", np.uint8)[::2]):
        np.testing.assert_array_equal(link.modulate(payload), link.modulate(b"ace"))


def test_threads_may_share_a_link():
    link = dmsvc.Link(PAPER, framing="message")
    payloads = random_payloads(link, np.random.default_rng(1), 40, 1500)
    with ThreadPoolExecutor(4) as pool:
        for payload, burst in zip(payloads, pool.map(link.modulate, payloads), strict=True):
            np.testing.assert_array_equal(burst, link.modulate(payload))


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"code": None}, "code must be"),
        ({"samp_rate": 0}, "samp_rate must be from 1"),
        ({"samp_rate": float("nan")}, "samp_rate"),
        ({"framing": "frames"}, "'packet', 'message'"),
        ({"fft_len": 64}, "fft_len must be from 88 to 640"),
        ({"fft_len": 100}, "multiple of 8"),
        ({"cp_len": 0}, "cp_len must be from 4 to 64"),
        ({"max_cfo_hz": -1}, "max_cfo_hz"),
        ({"max_cfo_hz": float("nan")}, "max_cfo_hz"),
        ({"max_cfo_hz": 2e5}, "from 0 to 156250 .*samp_rate"),
        ({"code": dmsvc.Code(m=200)}, "fft_len must be from 208"),
        ({"code": dmsvc.Code(n=100, m=12)}, "m must be from 16"),
        ({"code": dmsvc.Code(n=262, block_len=2), "framing": "message"}, "use framing 'packet'"),
    ],
)
def test_impossible_settings_are_refused(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        dmsvc.Link(**{"code": PAPER, **settings})


@pytest.mark.parametrize(
    ("framing", "payload", "error", "complaint"),
    [
        ("packet", bytes(5), ValueError, "must be 4 bytes.*'message'"),
        ("packet", b"\0\0\0\1", ValueError, "last 2 bits zero"),
        ("message", b"", ValueError, "from 1 to 1500"),
        ("message", bytes(1501), ValueError, "from 1 to 1500"),
        ("message", np.arange(4), ValueError, "uint8"),
        ("message", "text", TypeError, "encode text"),
    ],
)
def test_impossible_payloads_are_refused(framing, payload, error, complaint):
    with pytest.raises(error, match=complaint):
        dmsvc.Link(PAPER, framing=framing).modulate(payload)
