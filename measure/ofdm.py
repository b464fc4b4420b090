"""Measures docs/measurements/ofdm-results.md: ./run measure ofdm [PART ...]"""

import argparse
import csv
import functools
from dataclasses import asdict, replace

import numpy as np
from gnuradio import dmsvc, gr
from matplotlib.figure import Figure
from numpy.typing import NDArray

from support import stock_ofdm
from support.paths import ROOT
from support.stock_ofdm import Channel

CODES = {
    "QPSK": None,
    "ofdm48": dmsvc.Code.preset("ofdm48"),
    "4 bytes": dmsvc.Code(n=8196, m=48, block_len=2, alpha=0.36),
    "6 bytes": dmsvc.Code(n=1456, m=48, blocks=2, block_len=4, alpha=0.36),
}
PAIR = ("QPSK", "ofdm48")
PACKETS = {4: 2000, 96: 1000, 1000: 200}  #: How many are sent of each size.
#: For each panel: the channel, the synchroniser's threshold, and the SNRs.
PANELS = {
    "AWGN, offset of 2.3 subcarriers": (Channel(0, 2.3), 0.9, (11, 12, 13, 14, 15, 16, 18)),
    "The same, sync threshold 0.6": (Channel(0, 2.3), 0.6, (4, 6, 8, 10, 12, 14, 16)),
    "8 Rayleigh taps, offset of 0.3": (Channel(0, 0.3, 8), 0.9, (12, 16, 20, 24, 28, 32, 36, 40)),
}
CONDITIONS = {
    "No noise to speak of, 60 dB": Channel(60),
    "AWGN, 14 dB, offset 0": Channel(14),
    "AWGN, 14 dB, offset 0.5": Channel(14, 0.5),
    "AWGN, 14 dB, offset -1.2": Channel(14, -1.2),
    "AWGN, 14 dB, offset 2.9": Channel(14, 2.9),
    "AWGN, 14 dB, sample clock 50 ppm off": Channel(14, 0.3, clock_ppm=50),
    "Flat Rayleigh, 25 dB": Channel(25, 0.3, 1),
    "3 taps, 25 dB": Channel(25, 0.3, 3),
    "8 taps, 25 dB": Channel(25, 0.3, 8),
    "Flat Rayleigh, 25 dB, Doppler 0.001": Channel(25, 0.3, 1, 0.001),
    "Flat Rayleigh, 25 dB, Doppler 0.005": Channel(25, 0.3, 1, 0.005),
    "8 taps, 25 dB, Doppler 0.001": Channel(25, 0.3, 8, 0.001),
    "8 taps, 25 dB, Doppler 0.01": Channel(25, 0.3, 8, 0.01),
}


@functools.cache
def frames(size: int, payload: str) -> NDArray[np.complex64]:
    return stock_ofdm.transmit(stock_ofdm.random_packets(PACKETS[size], size), CODES[payload])


def lost(size: int, payload: str, channel: Channel, threshold: float = 0.9) -> tuple[int, int]:
    packets = stock_ofdm.random_packets(PACKETS[size], size)
    return stock_ofdm.count_lost(
        packets, frames(size, payload), channel, CODES[payload], threshold=threshold
    )


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: object) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def curves() -> None:
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    points = []
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (title, (channel, threshold, snrs)) in zip(panels, PANELS.items(), strict=True):
        heading(title, *(f"{snr} dB" for snr in snrs))
        for colour, (size, sent) in enumerate(PACKETS.items()):
            for payload, style in zip(PAIR, ("x--", "o-"), strict=True):
                channels = [replace(channel, snr_db=snr) for snr in snrs]
                counts = [lost(size, payload, each, threshold) for each in channels]
                row(f"{size} bytes, {payload}, of {sent}", *(count for count, _ in counts))
                shared = {"bytes": size, "payload": payload, "threshold": threshold, "sent": sent}
                points += [
                    shared | asdict(each) | {"lost": count, "headers_lost": headers}
                    for each, (count, headers) in zip(channels, counts, strict=True)
                ]
                rates = [count / sent or np.nan for count, _ in counts]
                axes.semilogy(snrs, rates, style, c=f"C{colour}", label=f"{payload}, {size} bytes")
        axes.set(title=title, xlabel="SNR per subcarrier (dB)")
        axes.grid(alpha=0.3)
    panels[0].set(ylabel="Packets lost")
    panels[0].legend()
    figure.savefig(ROOT / "docs/images/stock-ofdm.png", dpi=90)
    with (ROOT / "docs/data/stock-ofdm.csv").open("w") as file:
        table = csv.DictWriter(file, list(points[0]), lineterminator="\n")
        table.writeheader()
        table.writerows(points)


def conditions() -> None:
    heading("Channel", *(f"{size:,} bytes, of {sent:,}" for size, sent in PACKETS.items()))
    for name, channel in CONDITIONS.items():
        pairs = [[lost(size, payload, channel)[0] for payload in PAIR] for size in PACKETS]
        row(name, *(f"{qpsk} / {ours}" for qpsk, ours in pairs))


def air_time() -> None:
    channel = CONDITIONS["8 taps, 25 dB"]
    heading("Payload", *(f"{size:,} bytes" for size in PACKETS), f"Lost of {PACKETS[96]:,}")
    for payload in CODES:
        symbols = [frames(size, payload).shape[1] // stock_ofdm.SYMBOL_LEN for size in PACKETS]
        row(payload, *symbols, lost(96, payload, channel)[0])


def main() -> None:
    parts = {part.__name__: part for part in (curves, conditions, air_time)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    gr.logging().set_default_level(gr.log_levels.warn)  # the stock parser reports each bad header
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
