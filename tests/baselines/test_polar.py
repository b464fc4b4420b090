"""The 5G uplink polar code, against another encoder's output and independent error rates."""

import hashlib
import pickle

import numpy as np
import pytest
from gnuradio import dmsvc

from support.known_channel import count_errors, gaussian, transmit

PAYLOAD = np.unpackbits(np.frombuffer(bytes.fromhex("c0ffee24") * 32, np.uint8))

# (payload bits, coded bits): the start of the SHA-256 of PAYLOAD's coded bits, one a byte, as
# NeoRadium 0.5.3 encodes them. Below 20 bits it was given the places of the three parity bits by
# srsRAN's rule, since it picks them by index where the standard says by reliability.
CODED = {
    (30, 160): "7bafac1415538c01",  # punctured
    (32, 160): "e1334e66b08fe124",
    (20, 32): "c95d703588d5259f",
    (100, 200): "b499985d031f80d0",  # shortened
    (40, 128): "49f8c8fe6d3256fe",
    (30, 140): "17a75da3f5ac992d",  # repeated
    (20, 600): "4b1ca17d17826981",
    (200, 1200): "2aed94193cdd9e12",
    (1012, 1086): "65c0f09d7d78bb8a",
    (12, 40): "3448422a9442cff8",
    (16, 64): "27bde3fef2c8ce02",
    (19, 100): "7370f334ae956d9d",
    (15, 256): "2713de347a7d7b0f",  # one parity bit is placed by row weight
    (16, 256): "52ec8bc9c84e4236",
    (19, 300): "17a1f20d4d14f812",
}


@pytest.mark.parametrize(("bits", "coded_bits"), CODED)
def test_codewords_are_those_of_another_encoder(bits, coded_bits):
    qpsk = dmsvc.Baseline("polar", bits, coded_bits // 2).encode(PAYLOAD[:bits])
    coded = qpsk.view(np.float32) < 0
    assert hashlib.sha256(coded.tobytes()).hexdigest()[:16] == CODED[bits, coded_bits]
    bpsk = dmsvc.Baseline("polar", bits, coded_bits, qam=2).encode(PAYLOAD[:bits])
    turns = 1j ** (np.arange(coded_bits) % 2)
    np.testing.assert_allclose(bpsk, (1 - 2.0 * coded) * turns * (1 + 1j) / 2**0.5, atol=1e-6)


@pytest.mark.parametrize(("bits", "coded_bits"), [*CODED, (12, 21), (359, 8192), (1012, 1023)])
def test_round_trip(bits, coded_bits):
    qam = 2 if coded_bits % 2 else 4
    scheme = dmsvc.Baseline("polar", bits, coded_bits * 2 // qam, qam=qam)
    sent, y, h = transmit(scheme, 20, taps=4)
    for paths in (1, 3, 8):
        found = dmsvc.Decoder(scheme, effort=paths, false_alarm=1).decode(y, h)
        assert (found.bits == sent).all()
        assert found.valid.all()


@pytest.mark.parametrize(
    ("snr_db", "taps", "reference"), [(-1.5, 0, 1.0e-2), (-1, 0, 2.4e-3), (1.5, 8, 1.3e-2)]
)
def test_error_rate_matches_the_reference(snr_db, taps, reference):
    packets = round(150 / reference)
    errors, _ = count_errors(dmsvc.Decoder(dmsvc.Baseline("polar")), packets, snr_db, taps)
    assert 0.75 < errors / packets / reference < 1.33


@pytest.mark.parametrize("bits", [16, 30])
def test_a_longer_list_makes_fewer_errors(bits):
    scheme = dmsvc.Baseline("polar", bits, m=40)
    one, eight = (
        count_errors(dmsvc.Decoder(scheme, effort=n), 3000, bits / 5 - 4)[0] for n in (1, 8)
    )
    assert 0 < eight < one / 3


def test_valid_means_that_the_crc_holds_and_keeps_to_the_false_alarm_rate():
    scheme = dmsvc.Baseline("polar")
    noise = gaussian(np.random.default_rng(1), 20_000, 80)
    assert 55 < dmsvc.Decoder(scheme, false_alarm=4e-3).decode(noise).valid.sum() < 105
    assert dmsvc.Decoder(scheme).decode(noise).valid.sum() <= 6
    sent, y, h = transmit(scheme, 2000, -3)
    found = dmsvc.Decoder(scheme, false_alarm=1).decode(y, h)
    wrong = np.any(found.bits != sent, axis=1)
    assert found.valid[wrong].sum() < 0.03 * wrong.sum()
    assert not found.confidence[~found.valid].any()


def test_it_pickles_and_has_no_codebook():
    scheme = dmsvc.Baseline("polar", 40, 64)
    assert pickle.loads(pickle.dumps(scheme)) == scheme
    assert scheme.n == 128
    with pytest.raises(ValueError, match="no codebook"):
        _ = scheme.codebook


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"bits": 11}, "bits must be from 12 to 149"),
        ({"bits": 20, "m": 15}, "bits must be from 12 to 19"),
        ({"bits": 360, "m": 544}, "from 12 to 359 .* without segmentation"),
        ({"bits": 1013, "m": 543}, "from 12 to 1012"),
        ({"m": 4097}, "m must be from 11 to 4096"),
        ({"qam": 16}, "qam must be 2 or 4"),
        ({"seed": 2}, "do not apply to polar"),
    ],
)
def test_sizes_outside_the_standard_are_refused(shape, message):
    with pytest.raises(ValueError, match=message):
        dmsvc.Baseline("polar", **shape)
