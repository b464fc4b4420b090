"""A burst modulator in plain NumPy, written from docs/reference/burst.md alone."""

import zlib

import numpy as np

MASK = 2**64 - 1


def splitmix64(state):
    while True:
        state = (state + 0x9E3779B97F4A7C15) & MASK
        z = ((state ^ state >> 30) * 0xBF58476D1CE4E5B9) & MASK
        z = ((z ^ z >> 27) * 0x94D049BB133111EB) & MASK
        yield z ^ z >> 31


def subcarriers(m):
    return np.r_[-(m // 2) : 0, 1 : m - m // 2 + 1]


def scrambler(m, framing, index):
    source = splitmix64({"packet": 1, "message": 2}[framing] * 2**32 + index)
    words = [next(source) for _ in range(0, m, 32)]
    return np.array([1j ** (words[i // 32] >> 2 * (i % 32) & 3) for i in range(m)])


def header(length):
    return (length << 13 | zlib.crc32(length.to_bytes(2, "big")) % 2**13).to_bytes(3, "big")


def message_frame(payload):
    body = header(len(payload)) + payload
    return body + zlib.crc32(body).to_bytes(4, "big")


def unlimited_burst(link, frame):
    """The burst that carries these bytes as they are, before its peak is limited."""
    code, k = link.code, subcarriers(link.code.m)
    bits = np.unpackbits(np.frombuffer(frame, np.uint8))
    if link.framing == "packet":
        bits = bits[: code.bits]
    words = code.encode(np.pad(bits, (0, -len(bits) % code.bits)).reshape(-1, code.bits))
    data = [word * scrambler(code.m, link.framing, i) for i, word in enumerate(words)]
    pilot = np.sqrt(3 / 8) * (-1.0) ** k * np.exp(-1j * np.pi * k**2 / (code.m + 1))
    n = np.arange(link.fft_len + link.cp_len) - link.cp_len // 2
    waves = np.exp(2j * np.pi * np.outer(k, n) / link.fft_len) / (4 * np.sqrt(code.m))
    return (np.array([pilot, data[0], pilot.conj(), *data[1:]]) @ waves).ravel()


def modulate(link, payload):
    burst = unlimited_burst(link, message_frame(payload) if link.framing == "message" else payload)
    return burst * min(1, 0.999 / np.abs(burst).max())
