"""The later tables of docs/measurements/many-senders.md: ./run measure overlap [TABLE ...]"""

import time
from typing import Any

import numpy as np
from gnuradio import dmsvc
from link import heading, make_link, rate, row, run_tables

from support import link_senders as senders
from support.link_trials import random_payloads

BATCH = 2000
BURSTS = 20_000
#: The senders, the load, the antennas, link Eb/N0 in dB, and the rest of the scene.
ROWS: list[tuple[str, float, int, float, dict[str, int]]] = [
    ("Equal power", 0.1, 1, 25, {}),
    ("Equal power", 1, 1, 12, {}),
    ("Equal power", 2, 1, 25, {}),
    ("Flat Rayleigh", 2, 1, 25, {"taps": 1}),
    ("Flat Rayleigh", 4, 1, 25, {"taps": 1}),
    ("4 taps", 1, 1, 25, {"taps": 4}),
    ("Flat Rayleigh", 2, 2, 25, {"taps": 1}),
    ("Flat Rayleigh", 3, 2, 25, {"taps": 1}),
    ("Flat Rayleigh, 9-byte messages", 1, 1, 25, {"taps": 1, "size": 9}),
]


def losses() -> None:
    heading(
        "Senders",
        "Load",
        "Antennas",
        "dB",
        "Lost",
        "Wrong",
        "Strict: lost",
        "Wrong",
        "`cancel=False`: lost",
    )
    for name, load, antennas, db, scene in ROWS:
        link = make_link("dm32c", framing="message" if "size" in scene else "packet")
        rng = np.random.default_rng(1)
        usual = strict = plain = senders.Outcome()
        for batch in range(BURSTS // BATCH):
            air = senders.crowd(link, rng, BATCH, load, db, antennas, **scene)
            usual += heard(air)
            strict += heard(air, strict=True)
            if batch == 0:
                plain = heard(air, cancel=False)
        cells = [rate(usual.lost, usual.sent), usual.wrong + usual.twice]
        cells += [f"{strict.lost / strict.sent:.1e}", strict.wrong + strict.twice]
        row(name, load, antennas, db, *cells, f"{plain.lost / plain.sent:.2f}")


def heard(air: senders.Air, **settings: Any) -> senders.Outcome:
    return senders.outcome(air, *air.receive(**settings))


def pairs() -> None:
    link, rng, count = make_link("dm32c"), np.random.default_rng(1), 1000
    spans = [(0, 1), (1, 4), (4, 16), (16, 432)]
    heading("Antennas", *(f"{least} to {most}" for least, most in spans))
    for antennas in (1, 2):
        cells = []
        for least, most in spans:
            air = senders.Air(link, rng, 1500 * count + 2000, 25, antennas)
            for start in 1000 + 1500 * np.arange(count) + rng.random(count):
                first, second = random_payloads(link, rng, 2, 4)
                air.send(first, start)
                air.send(second, start + rng.uniform(least, most))
            cells.append(heard(air).lost)
        row(antennas, *cells)


def cost() -> None:
    link, rng = make_link("dm32c"), np.random.default_rng(1)
    heading("Load", "Lost of 4,000", "CPU ns a sample")
    for load in (0.1, 1, 2, 4, 10, 50):
        air = senders.crowd(link, rng, 4000, load, 25, taps=1)
        demod = dmsvc.Demodulator(link)
        began = time.process_time()
        packets = demod.push(air.samples) + demod.flush()
        each = (time.process_time() - began) / air.samples.shape[1]
        row(load, senders.outcome(air, packets, demod.counters).lost, f"{each * 1e9:,.0f}")


if __name__ == "__main__":
    run_tables([losses, pairs, cost], __doc__)
