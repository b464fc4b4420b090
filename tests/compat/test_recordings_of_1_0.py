"""Recordings that release 1.0.0 wrote open whole, and its waveforms are still the ones sent."""

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, ends

from support.paths import ROOT

FOLDER = ROOT / "tests/compat/1.0.0/recordings"
PRESETS = ["paper", "dm30", "dm32"]
PAYLOADS = {
    **{f"{preset}-message.sigmf-meta": [b"Hello"] for preset in PRESETS},
    **{f"{preset}-packet.sigmf-meta": [b"abcd", b"efgh"] for preset in PRESETS},
    **{f"archive.sigmf{ending}": [b"Hello"] for ending in ("", ".gz", ".xz", ".zip")},
    "custom.sigmf-meta": [b"Hello"],
    "received.sigmf-meta": [b"Hello"],
}


@pytest.mark.parametrize("name", [*PAYLOADS, "raw.ci16"])
def test_rx_gives_every_payload_with_no_option_and_no_warning(name, capfdbinary, caplog):
    assert cli.main(["rx", str(FOLDER / name)]) == 0
    assert capfdbinary.readouterr().out == b"".join(PAYLOADS.get(name, [b"Hello"]))
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize("name", PAYLOADS)
def test_the_receiver_finds_each_annotated_packet_in_its_place(name):
    with ends.Receiver(FOLDER / name) as receiver:
        packets = list(receiver)
    assert [packet.payload for packet in packets] == PAYLOADS[name]
    assert packets[0].sample_index == 16
    assert ends.Recording(FOLDER / name).info().packets == len(packets)


def test_type_rate_and_frequency_come_back():
    info = ends.Recording(FOLDER / "archive.sigmf").info()
    assert (info.datatype, info.samp_rate, info.freq) == ("ci8", 2e6, 433.92e6)


def test_a_custom_link_comes_back():
    link = ends.Recording(FOLDER / "custom.sigmf-meta").info().link
    code = dict(n=900, m=48, blocks=1, block_len=2, singles=1, qam=4, alpha=0.4, seed=7)
    assert link.code == dmsvc.Code(**code, structure="random")
    assert (link.samp_rate, link.framing, link.fft_len, link.cp_len) == (250e3, "message", 64, 12)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(
    ("framing", "part", "scale"), [("message", "<i2", 32768), ("packet", "<f4", 1)]
)
def test_a_preset_still_sends_the_stored_samples(preset, framing, part, scale):
    name = f"{preset}-{framing}.sigmf-meta"
    link = dmsvc.Link(dmsvc.Code.preset(preset), framing=framing)
    assert ends.Recording(FOLDER / name).info().link.code == link.code
    stored = np.fromfile((FOLDER / name).with_suffix(".sigmf-data"), part) / scale
    sent = np.concatenate([np.pad(link.modulate(payload), 16) for payload in PAYLOADS[name]])
    np.testing.assert_allclose(sent.view(np.float32), stored, atol=2e-5)
