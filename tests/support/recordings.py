"""Makes and decodes small recordings."""

import numpy as np
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

LINK = dmsvc.Link(dmsvc.Code.preset(), samp_rate=2e6, framing="message")
PAYLOADS = [b"first", bytes(range(256)), b"\0"]
SAMPLES = np.concatenate([np.pad(LINK.modulate(payload), 128) for payload in PAYLOADS])


def record(to, link=LINK, payloads=PAYLOADS, **options):
    with ends.Transmitter(to, link, **options) as transmitter:
        for payload in payloads:
            transmitter.send(payload)
    return to


def packets(source, link=None, **options):
    with ends.Receiver(source, link, **options) as receiver:
        return list(receiver)


def payloads(source, link=None, **options):
    return [packet.payload for packet in packets(source, link, **options)]


def read(path, channels=None):
    """All samples, the positions of the gaps, and whether the file was cut."""
    pieces, gaps = [np.zeros((len(channels), 0) if channels else 0, np.complex64)], []
    with ends.Recording(path)._open() as reader:
        for chunk in reader.chunks(channels):
            if chunk is None:
                gaps.append(sum(piece.shape[-1] for piece in pieces))
            else:
                pieces.append(chunk)
    return np.concatenate(pieces, axis=-1), gaps, reader.cut
