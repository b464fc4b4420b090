"""Draws the pictures of docs/reference/how-it-works.md: ./run measure pictures"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import dmsvc
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Rectangle
from scipy import signal

from support.paths import ROOT

BLOCK, SINGLE, GUARD, PLAIN = "#0072B2", "#D55E00", "#d9d9d9", "#f3f3f3"


def canvas(width: float, height: float, scale: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * scale, height * scale))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return figure, axes


def save(figure: Figure, name: str) -> None:
    figure.savefig(ROOT / "docs/images" / f"{name}.png", dpi=100)


def sparse_vector() -> None:
    """x = G s for a code small enough to draw."""
    rows, columns, block, single = 6, 28, (8, 9), 20
    figure, axes = canvas(37, 14.4, 0.25)
    text = {"ha": "center", "va": "center", "size": 11}
    colours = dict.fromkeys(block, BLOCK) | {single: SINGLE}
    signs = np.random.default_rng(3).choice(["+", "\N{MINUS SIGN}"], (rows, columns))
    for column in range(columns):
        left, chosen = 2.5 + column, colours.get(column)
        is_guard = column in (block[0] - 1, block[-1] + 1)
        fill = chosen or (GUARD if is_guard else "white")
        axes.add_patch(Rectangle((left, 10), 1, 1, fc=fill, ec="0.4"))
        axes.text(left + 0.5, 10.45, "" if chosen else "0", color="0.45", **text)
        for row in range(rows):
            axes.add_patch(Rectangle((left, 2 + row), 1, 1, fc=chosen or PLAIN, ec="white"))
            colour = "white" if chosen else "0.55"
            axes.text(left + 0.5, 2.47 + row, signs[row, column], color=colour, **text)
        if chosen:
            arrow = {"arrowstyle": "->", "color": chosen}
            axes.annotate("", (left + 0.5, 8), (left + 0.5, 10), arrowprops=arrow)
    for row in range(rows):
        axes.add_patch(Rectangle((33.8, 2 + row), 1, 1, fc="#009E73", ec="white"))
    for x, y, words, colour in (
        (11.5, 13, "a block: adjacent elements,\neach a QAM symbol", BLOCK),
        (23, 13, "a single: one element,\na QAM symbol", SINGLE),
        (8.9, 11.5, "guard", "0.35"),
        (14.1, 11.5, "guard", "0.35"),
        (16.5, 1, "the codebook: N columns of +1 and \N{MINUS SIGN}1, each M long", "black"),
        (34.2, 1, "M subcarriers", "black"),
        (32.1, 5.8, "sum", "black"),
    ):
        axes.text(x, y, words, color=colour, **text)
    axes.annotate("", (33.6, 5), (30.7, 5), arrowprops={"arrowstyle": "->"})
    for x, y, name in (1.3, 10.5, "s"), (1.3, 5, "G"), (34.3, 8.8, "x = G s"):
        axes.text(x, y, name, weight="bold", **text | {"size": 13})
    save(figure, "sparse-vector")


def chain(name: str, stages: Sequence[str], signals: Sequence[str], coding: Sequence[int]) -> None:
    """Boxes in a row. Those of the code itself are coloured."""
    figure, axes = canvas(17 * len(stages) + 5, 10.5, 0.085)
    for index, words in enumerate(signals):
        left = 17 * index
        axes.annotate("", (left + 5, 4.5), (left, 4.5), arrowprops={"arrowstyle": "->"})
        axes.text(left + 2.5, 9.3, words, ha="center", va="center", size=9, style="italic")
    for index, words in enumerate(stages):
        fill = "#cfe6f4" if index in coding else PLAIN
        corner = (17 * index + 5.4, 1.4)
        axes.add_patch(FancyBboxPatch(corner, 11.2, 6.2, "round,pad=0.4", fc=fill, ec="0.4"))
        axes.text(17 * index + 11, 4.5, words, ha="center", va="center", size=9)
    save(figure, name)


def burst() -> None:
    link = dmsvc.Link(dmsvc.Code.preset("dm32"), framing="message")
    samples, symbol = link.modulate(b"Hi"), link.fft_len + link.cp_len
    figure = Figure(figsize=(9.2, 3.4), layout="constrained")
    axes = figure.subplots()
    window = signal.windows.hann(24)
    pieces = np.lib.stride_tricks.sliding_window_view(np.pad(samples, 12), len(window)) * window
    power = abs(np.fft.fftshift(np.fft.fft(pieces, 256), axes=1)).T ** 2
    levels = 10 * np.log10(power / power.max() + 1e-9)
    axes.imshow(
        levels, extent=(0, len(samples), -500, 500), origin="lower", aspect="auto", vmin=-24
    )
    names = ["up-chirp\n(pilot)", "codeword 0", "down-chirp\n(pilot)"]
    more = (f"codeword {number}\n(messages only)" for number in itertools.count(1))
    for start, name in zip(
        range(0, len(samples), symbol), itertools.chain(names, more), strict=False
    ):
        axes.axvline(start, color="white", lw=1)
        axes.text(start + symbol / 2, 530, name, ha="center", va="bottom")
    axes.set(xlabel="Time in µs, at 1 Msample/s", ylabel="Frequency in kHz")
    axes.set_xticks(range(0, len(samples) + 1, symbol))
    save(figure, "burst")


if __name__ == "__main__":
    sparse_vector()
    chain(
        "transmitter",
        [
            "Framing:\nlength, CRC",
            "Choose\npositions and\nsymbols",
            "Spread\nwith G",
            "Scramble,\nadd pilots",
            "IFFT,\nprefix",
            "Filter,\nresample",
        ],
        ["bytes", "bits", "s", "x", "", "burst", "radio"],
        coding=(1, 2),
    )
    chain(
        "receiver",
        [
            "Resample;\nremove DC\nand carriers",
            "Detect the\ntwo chirps",
            "Synchronise,\nFFT, estimate\nthe channel",
            "Correlate\nwith G",
            "Search for\nthe nearest\ncodeword",
            "Accept or\nreject; CRC",
        ],
        ["radio", "", "time, offset", "y, h", "", "bits", "bytes"],
        coding=(3, 4),
    )
    burst()
