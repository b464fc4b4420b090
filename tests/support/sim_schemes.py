"""Schemes written in Python, as a user of the simulator would write them."""

import numpy as np
from gnuradio import dmsvc


class Repetition:
    """BPSK, with each bit on `copies` subcarriers."""

    def __init__(self, bits=4, copies=2):
        self.params = {"bits": bits, "copies": copies}
        self.bits, self.m = bits, bits * copies

    def encode(self, bits):
        return np.repeat(1 - 2.0 * bits, self.m // self.bits, axis=1)

    def decode(self, y, h):
        return (y * h.conj()).real.reshape(len(y), self.bits, -1).sum(axis=2) < 0


class Wrapped:
    """A built-in code and decoder, behind the Python interface."""

    def __init__(self, code, algorithm):
        self.bits, self.m, self.encode = code.bits, code.m, code.encode
        self.decode_batch = dmsvc.Decoder(code, algorithm).decode

    def decode(self, y, h):
        return self.decode_batch(y, h)
