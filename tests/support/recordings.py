"""Makes and decodes small recordings."""

import struct
import zlib

import numpy as np
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
from gnuradio.dmsvc.ends._capture import Capture

LINK = dmsvc.Link(dmsvc.Code.preset(), samp_rate=2e6, framing="message")
PAYLOADS = [b"first", bytes(range(256)), b"\0"]
SAMPLES = np.concatenate([np.pad(LINK.modulate(payload), 128) for payload in PAYLOADS])


def record(to, link=LINK, payloads=PAYLOADS, **options):
    with ends.Transmitter(to, link, **options) as transmitter:
        for payload in payloads:
            transmitter.send(payload)
    return to


def sdriq(bits, start):
    head = struct.pack("<IQQII", 2_000_000, 5_800_000_000, start, bits, 0)
    parts = np.rint(SAMPLES.view(np.float32) * 2 ** (bits - 1))
    stored = parts.astype("<i2" if bits == 16 else "<i4").tobytes()
    return head + struct.pack("<I", zlib.crc32(head)) + stored


def packets(source, link=None, **options):
    with ends.Receiver(source, link, **options) as receiver:
        return list(receiver)


def payloads(source, link=None, **options):
    return [packet.payload for packet in packets(source, link, **options)]


def read_captures(path, channels=(0,)):
    """All samples of these channels, the captures, and whether the file was cut."""
    pieces, captures = [np.zeros((len(channels), 0), np.complex64)], []
    with ends.Recording(path).open(wait=False) as reader:
        for item in reader.read(channels):
            (captures if isinstance(item, Capture) else pieces).append(item)
    return np.hstack(pieces), captures, reader.cut


def read(path, channels=None):
    """All samples, the positions of the gaps, and whether the file was cut."""
    samples, captures, cut = read_captures(path, channels or [0])
    gaps = [capture.sample_index for capture in captures[1:] if capture.lost != 0]
    return samples if channels else samples[0], gaps, cut
