"""Recordings that any release wrote open whole, and their waveforms are still the ones sent."""

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, ends
from gnuradio.dmsvc.ends._link_test.packets import Numbering

from support.paths import ROOT

FOLDER = ROOT / "tests/compat"
OF_1_1 = FOLDER / "1.1.0/recordings"
PRESETS = {"1.0.0": ["paper", "dm30", "dm32"], "1.1.0": ["paper", "dm30", "dm32", "dm30c", "dm32c"]}
SENT = {"message": [b"Hello"], "packet": [b"abcd", b"efgh"]}
OTHERS = ["custom.sigmf-meta", "received.sigmf-meta"]
OTHERS += [f"archive.sigmf{ending}" for ending in ("", ".gz", ".xz", ".zip")]
WAVEFORMS = [
    *((r, preset, framing) for r in PRESETS for preset in PRESETS[r] for framing in SENT),
    ("1.1.0", "ofdm48", "message"),
]
PAYLOADS = {
    **{f"{r}/recordings/{p}-{framing}.sigmf-meta": SENT[framing] for r, p, framing in WAVEFORMS},
    **{f"{r}/recordings/{name}": [b"Hello"] for r in PRESETS for name in OTHERS},
}
UNANNOTATED = [*(f"{r}/recordings/raw.ci16" for r in PRESETS), "1.1.0/recordings/sound.wav"]


@pytest.mark.parametrize("name", [*PAYLOADS, *UNANNOTATED])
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


@pytest.mark.parametrize("release", PRESETS)
def test_type_rate_and_frequency_come_back(release):
    info = ends.Recording(FOLDER / release / "recordings/archive.sigmf").info()
    assert (info.datatype, info.samp_rate, info.freq) == ("ci8", 2e6, 433.92e6)


@pytest.mark.parametrize("release", PRESETS)
def test_a_custom_link_comes_back(release):
    link = ends.Recording(FOLDER / release / "recordings/custom.sigmf-meta").info().link
    code = dict(n=900, m=48, blocks=1, block_len=2, singles=1, qam=4, alpha=0.4, seed=7)
    assert link.code == dmsvc.Code(**code, structure="random")
    assert (link.samp_rate, link.framing, link.fft_len, link.cp_len) == (250e3, "message", 64, 12)


@pytest.mark.parametrize(("release", "preset", "framing"), WAVEFORMS)
def test_a_preset_still_sends_the_stored_samples(release, preset, framing):
    name = f"{release}/recordings/{preset}-{framing}.sigmf-meta"
    part, scale = ("<i2", 32768) if framing == "message" else ("<f4", 1)
    fft_len = 64 if preset == "ofdm48" else 128
    link = dmsvc.Link(dmsvc.Code.preset(preset), framing=framing, fft_len=fft_len)
    assert ends.Recording(FOLDER / name).info().link.code == link.code
    stored = np.fromfile((FOLDER / name).with_suffix(".sigmf-data"), part) / scale
    sent = np.concatenate([np.pad(link.modulate(payload), 16) for payload in PAYLOADS[name]])
    np.testing.assert_allclose(sent.view(np.float32), stored, atol=2e-5)


def test_a_link_off_the_centre_and_at_another_rate_is_found(dmsvc_):
    assert dmsvc_(f"rx {OF_1_1}/shifted.sigmf-meta")[:2] == (0, b"Hello")


def test_two_antennas_a_gap_and_a_ping_come_back():
    with ends.Receiver(OF_1_1 / "radio.sigmf.xz", channels=[0, 1]) as receiver:
        ping, hello = receiver
    assert (ping.sample_index, hello.sample_index, hello.payload) == (6250, 9345, b"Hello")
    assert receiver.counters.gaps == 1
    assert Numbering(receiver.link, b"ping").read(ping.payload).number == 0


def test_a_file_transfer_is_put_together(dmsvc_, tmp_path):
    assert dmsvc_(f"rx {OF_1_1}/file.sigmf.xz --file copy")[0] == 0
    assert (tmp_path / "copy").read_bytes() == (FOLDER / "1.1.0/sent.txt").read_bytes()


@pytest.mark.parametrize("framing", SENT)
def test_test_packets_are_counted(dmsvc_, framing):
    status, out, _ = dmsvc_(f"rx {OF_1_1}/test-{framing}.sigmf.xz --test")
    assert status == 0 and out.startswith(b"sent 10, received 10, lost 0, wrong 0, doubled 0")
