"""``dmsvc info``: what a code carries, and at what rates."""

import argparse
import math

from gnuradio.eng_arg import eng_float

from .._native.code import Code
from .._native.link import Link
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_code(parser)
    parser.add_argument(
        "--rate", type=eng_float, default=1e6, metavar="HZ", help="samples/s; default: 1M"
    )


def run(args: argparse.Namespace) -> int:
    code = options.code_from(args)
    for name, text in _code_rows(code) + _link_rows(code, args.rate):
        print(f"{name:17}{text}")
    return 0


def _code_rows(code: Code) -> list[tuple[str, str]]:
    symbols = code.blocks * code.block_len + code.singles
    symbol_bits = symbols * (code.qam.bit_length() - 1)
    return [
        ("code", repr(code)),
        ("bits", f"{code.bits}: {code.bits - symbol_bits} in positions, {symbol_bits} in symbols"),
        ("bits/subcarrier", f"{code.bits / code.m:.3f}"),
        ("Eb/N0", f"SNR {10 * math.log10(code.m / code.bits):+.2f} dB"),
        ("decoders", ", ".join(code.decoders)),
    ]


def _link_rows(code: Code, samp_rate: float) -> list[tuple[str, str]]:
    try:
        packet, message = (Link(code, samp_rate, framing) for framing in ("packet", "message"))
    except ValueError as error:
        if not 0 < samp_rate < math.inf:
            raise
        return [("link", f"none with the default geometry: {error}")]

    def burst(link: Link, bits: int) -> str:
        samples = link.burst_len(link.max_payload)
        seconds = samples / samp_rate
        return f"{samples} samples, {1e3 * seconds:.3f} ms, {bits / seconds / 1e3:.1f} kbit/s"

    spacing_hz = samp_rate / packet.fft_len
    return [
        ("bandwidth", f"{(code.m + 1) * spacing_hz / 1e3:g} kHz at {samp_rate / 1e6:g} Msamples/s"),
        ("offset searched", f"{packet.max_cfo_hz / 1e3:g} kHz either way"),
        ("packet", f"{code.bits} bits: {burst(packet, code.bits)}"),
        ("message", f"{message.max_payload} bytes: {burst(message, 8 * message.max_payload)}"),
    ]
