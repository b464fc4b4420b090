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
    if not 1 <= args.rate <= 1e12:
        raise ValueError(f"--rate must be from 1 to 1e12, not {args.rate:g}")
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
        ("check", "yes: one more single, which carries no bits" if code.checked else "no"),
        ("decoders", ", ".join(code.decoders)),
    ]


def _link_rows(code: Code, samp_rate: float) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] = []
    for framing in ("packet", "message"):
        try:
            link = Link(code, samp_rate, framing)
        except ValueError as error:
            return [*rows, (framing, f"no link with the default geometry: {error}")]
        rows = [*(rows or _band_rows(link)), (framing, _longest_burst(link))]
    return rows


def _band_rows(link: Link) -> list[tuple[str, str]]:
    width_hz = (link.code.m + 1) * link.samp_rate / link.fft_len
    return [
        ("bandwidth", f"{width_hz / 1e3:.1f} kHz at {link.samp_rate / 1e6:g} Msamples/s"),
        ("offset searched", f"{link.max_cfo_hz / 1e3:.1f} kHz either way"),
    ]


def _longest_burst(link: Link) -> str:
    bits = link.code.bits if link.framing == "packet" else 8 * link.max_payload
    samples = link.burst_len(link.max_payload)
    ms = 1e3 * samples / link.samp_rate
    return f"{bits} bits in {samples} samples, {ms:.3f} ms, {bits / ms:.1f} kbit/s"
