"""Measures the tables of docs/receiver.md: ./run measure link [TABLE ...]"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import dmsvc

from support import link_trials as trials
from support.link_trials import run

CHANNELS = {"AWGN": 0, "8 taps": 8}


def make_link(**settings: Any) -> dmsvc.Link:
    return dmsvc.Link(dmsvc.Code.preset("dm32"), **settings)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: object) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def rate(errors: int, sent: int) -> str:
    return f"{errors / sent:.1e} ({errors:,} of {sent:,})" if errors else f"0 of {sent:,}"


def needed_db(
    link: dmsvc.Link, loss: float, start_db: float, errors: int = 150, **conditions: Any
) -> float:
    """The link Eb/N0 that gives this loss, interpolated between points 0.5 dB apart."""

    def excess(db: float) -> float:
        total = run(link, round(errors / loss), db, enough_lost=errors, **conditions)
        return np.log(max(total.lost, 0.5) / total.sent / loss)

    db, here = start_db, excess(start_db)
    step = 0.5 if here > 0 else -0.5
    while ((there := excess(db + step)) > 0) == (here > 0):
        db, here = db + step, there
    return db + step * here / (here - there)


def sensitivity() -> None:
    heading("Channel", "Link Eb/N0 dB", "Lost or wrong", "Of those, wrong")
    for name, points in {"AWGN": (5, 6, 7, 8, 9), "8 taps": (10, 12, 14)}.items():
        for db in points:
            total = run(make_link(), 100_000, db, enough_lost=200, taps=CHANNELS[name])
            row(name, db, rate(total.lost, total.sent), total.wrong)


def floor() -> None:
    heading("Channel", "Link Eb/N0 dB", "Lost or wrong", "Of those, wrong")
    for name, taps in CHANNELS.items():
        total = run(make_link(), 300_000, 30, taps=taps)
        row(name, 30, rate(total.lost, total.sent), total.wrong)


def flaws() -> None:
    packets, messages = make_link(), make_link(framing="message")

    def needs(flaw: Callable[[trials.Scene], np.ndarray] | None) -> np.ndarray:
        message_db = needed_db(messages, 0.1, 4, 100, flaw=flaw, size=100)
        return np.array([needed_db(packets, 0.01, 6, flaw=flaw), message_db])

    heading("Flaw", "Cost, packets", "Cost, messages", "Of 5,000 packets, lost at 9 dB", "At 30 dB")
    clean = needs(None)
    for flaw in trials.FLAWS:
        costs = [f"{cost:.1f} dB" for cost in needs(flaw) - clean]
        row(flaw.__doc__, *costs, *(run(packets, 5000, db, flaw).lost for db in (9, 30)))
    print(f"\nWithout a flaw: packets {clean[0]:.1f} dB, messages {clean[1]:.1f} dB")


def messages() -> None:
    link = make_link(framing="message")
    heading("Payload bytes", "Conditions", "Link Eb/N0 dB at which 10% are lost")
    for size, flaw, start_db in (
        (10, None, 6),
        (100, None, 4),
        (1500, None, 4.5),
        (1500, trials.clock_error, 4.5),
    ):
        db = needed_db(link, 0.1, start_db, 60, flaw=flaw, size=size)
        row(f"{size:,}", flaw.__doc__ if flaw else "AWGN", f"{db:.1f}")


def strict() -> None:
    link = make_link()
    demods = [dmsvc.Demodulator(link, strict=is_strict) for is_strict in (False, True)]
    heading("Channel", "Link Eb/N0 dB", "Wrong, default", "Wrong, strict")
    for name, points in {"AWGN": (4, 5, 6, 7), "8 taps": (7, 10)}.items():
        for db in points:
            totals = [trials.Tally(), trials.Tally()]
            for scene in trials.scenes(link, 100_000, db, seed=int(db), taps=CHANNELS[name]):
                for is_strict in (True, False) if totals[False].wrong < 100 else (True,):
                    packets = demods[is_strict].push(scene.samples) + demods[is_strict].flush()
                    totals[is_strict] += trials.tally(scene, packets)
            row(name, db, *(rate(total.wrong, total.sent) for total in totals))

    heading("Channel", "Loss", "Link Eb/N0 dB, default", "Strict")
    for name, loss, start_db in (("AWGN", 1e-2, 6), ("AWGN", 1e-3, 7), ("8 taps", 1e-2, 11.5)):
        needs = [
            needed_db(link, loss, start_db + on, 80, strict=on, taps=CHANNELS[name])
            for on in (False, True)
        ]
        row(name, f"{loss:.0e}", *(f"{db:.1f}" for db in needs))


def foreign() -> None:
    link, other = make_link(), dmsvc.Link(dmsvc.Code.preset("paper"))
    heading("Link Eb/N0 dB", "Delivered, default", "Delivered, strict")
    for db in (8, 12, 20):
        delivered = np.zeros(2, int)
        for scene in trials.scenes(other, 10_000, db):
            delivered += [len(trials.receive(link, scene.samples, strict=s)) for s in (False, True)]
        row(db, *(rate(count, 10_000) for count in delivered))


def noise() -> None:
    rng = np.random.default_rng(1)
    receivers = {name: dmsvc.Demodulator(make_link(framing=name)) for name in ("packet", "message")}
    for _ in range(10_000):
        samples = trials.white_noise(rng, 100_000)
        for demod in receivers.values():
            demod.push(samples)
    heading("Framing", "From 1e9 samples of noise")
    for name, demod in receivers.items():
        row(name, demod.counters)


def cpu_seconds(link: dmsvc.Link, samples: np.ndarray) -> float:
    """The best of five passes."""
    demod, times = dmsvc.Demodulator(link), []
    for _ in range(5):
        began = time.process_time()
        demod.push(samples)
        times.append(time.process_time() - began)
    return min(times)


def frequency() -> None:
    empty = trials.white_noise(np.random.default_rng(1), 2_000_000)
    heading("max_cfo_hz", "Link Eb/N0 dB at which 1% are lost", "Search, Msamples per CPU-second")
    for max_cfo_hz in (None, 50e3, 156_250):
        link = make_link(max_cfo_hz=max_cfo_hz)
        db, speed = needed_db(link, 0.01, 6), 2 / cpu_seconds(link, empty)
        row(f"{link.max_cfo_hz:,.0f}", f"{db:.1f}", f"{speed:.0f}")


def speed() -> None:
    link, rng = make_link(), np.random.default_rng(1)
    heading("Input", "CPU time")
    bursts = np.concatenate([link.modulate(rng.bytes(4)) for _ in range(4000)])
    bursts *= trials.tone(len(bursts), 0.007)
    for db in (9, 30):
        samples = bursts + trials.white_noise(rng, len(bursts), link.noise_variance(db, 4))
        row(f"Packets back to back, {db} dB", f"{cpu_seconds(link, samples) / 4e-3:.0f} us each")
    empty = trials.white_noise(rng, 2_000_000)
    for name, extra in {"": 0, " and DC": 10, " and a carrier": 10 * trials.tone(2e6, 0.1)}.items():
        row(f"Noise{name}", f"{cpu_seconds(link, empty + extra) / 2e-3:.0f} ns a sample")


def main() -> None:
    tables = [sensitivity, floor, flaws, messages, strict, foreign, noise, frequency, speed]
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(by_name))
    chosen = parser.parse_args().tables or list(by_name)
    if unknown := set(chosen) - set(by_name):
        parser.error(f"no table {', '.join(unknown)}; choose from {', '.join(by_name)}")
    for name in chosen:
        by_name[name]()


if __name__ == "__main__":
    main()
