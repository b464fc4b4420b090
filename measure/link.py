"""Measures the tables of docs/measurements/link-results.md: ./run measure link [TABLE ...]"""

import argparse
import functools
import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import dmsvc, gr
from gnuradio.dmsvc import sim

from support import link_trials as trials
from support import stock_packets

PRESETS = ("dm32", "dm32c")
CHANNELS = {"AWGN": "awgn", "Flat": "1-tap", "8 taps": "8-tap"}
#: Lost and sent, from a link Eb/N0, the most bursts to send, and the losses that are enough.
Trial = Callable[[float, int, int], tuple[int, int]]


def make_link(preset: str = "dm32", **settings: Any) -> dmsvc.Link:
    return dmsvc.Link(dmsvc.Code.preset(preset), **settings)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def rate(errors: int, sent: int) -> str:
    return f"{errors / sent:.1e} ({errors:,} of {sent:,})" if errors else f"0 of {sent:,}"


def simulate(
    link: dmsvc.Link, db: float, packets: float, errors: int | None = 200, **given: Any
) -> sim.Point:
    return sim.run(link, ebn0_db=db, packets=packets, errors=errors, workers=1, **given).points[0]


def lost(link: dmsvc.Link, db: float, packets: float, **given: Any) -> str:
    point = simulate(link, db, packets, **given)
    return rate(point.errors, point.packets)


def in_simulator(link: dmsvc.Link, **given: Any) -> Trial:
    def trial(db: float, packets: int, errors: int) -> tuple[int, int]:
        point = simulate(link, db, packets, errors, **given)
        return point.errors, point.packets

    return trial


def with_flaw(link: dmsvc.Link, flaw: Any, **given: Any) -> Trial:
    def trial(db: float, packets: int, errors: int) -> tuple[int, int]:
        total = trials.run(link, packets, db, flaw, enough_lost=errors, **given)
        return total.lost, total.sent

    return trial


def needed_db(trial: Trial, loss: float, start_db: float, errors: int = 150) -> float:
    """The link Eb/N0 that gives this loss, interpolated between points 0.5 dB apart."""

    def excess(db: float) -> float:
        missing, sent = trial(db, round(errors / loss), errors)
        return float(np.log(max(missing, 0.5) / sent / loss))

    db, here = start_db, excess(start_db)
    step = 0.5 if here > 0 else -0.5
    while ((there := excess(db + step)) > 0) == (here > 0):
        db, here = db + step, there
    return db + step * here / (here - there)


def sensitivity() -> None:
    heading("Channel", "Link Eb/N0 dB", "`dm32`", "`dm32c`")
    points = {"AWGN": (5, 6, 6.3, 7, 30), "8 taps": (10, 12, 14, 30), "Flat": (20, 30)}
    for name, levels in points.items():
        for db in levels:
            row(name, db, *(lost(make_link(p), db, 1e5, channel=CHANNELS[name]) for p in PRESETS))


def antennas() -> None:
    heading("Channel", "Antennas", "Link Eb/N0 dB", "Lost or wrong")
    for name, count, db, packets in (
        ("AWGN", 2, 4, 1e5),
        ("AWGN", 2, 4.8, 1e5),
        ("AWGN", 4, 1.5, 5e4),
        ("8 taps", 2, 8, 5e4),
        ("Flat", 2, 20, 3e5),
        ("Flat", 2, 30, 1e6),
        ("Flat", 4, 10, 1e5),
    ):
        row(name, count, db, lost(make_link(), db, packets, channel=CHANNELS[name], antennas=count))

    link, totals = make_link(), dict[str, trials.Tally]()
    pair = dmsvc.Demodulator(link, antennas=2)
    for scene in trials.scenes(link, 10_000, 6):
        found = {"None": trials.receive(link, scene.samples)}
        for name, other in trials.other_antennas(scene).items():
            found[name] = pair.push(np.array([scene.samples, other])) + pair.flush()
        for name, received in found.items():
            totals[name] = totals.get(name, trials.Tally()) + trials.tally(scene, received)
    heading("Second antenna", "Lost of 10,000")
    for name, total in totals.items():
        row(name, total.lost)


def motion() -> None:
    packets, messages = make_link(), make_link(framing="message")
    columns = {
        "Packets, flat, 30 dB": (packets, 30, 5e4, {"channel": "1-tap"}),
        "The same, 2 antennas": (packets, 30, 5e4, {"channel": "1-tap", "antennas": 2}),
        "Packets, 8 taps, 25 dB": (packets, 25, 2e4, {"channel": "8-tap"}),
        "256 bytes, 8 taps, 25 dB": (messages, 25, 2e3, {"channel": "8-tap", "payload_bytes": 256}),
    }
    heading("Doppler Hz", *columns)
    for hz in (100, 200, 300, 500):
        row(hz, *(lost(*args, doppler_hz=hz, **given) for *args, given in columns.values()))


def messages() -> None:
    link = make_link(framing="message")
    heading("Payload bytes", "Conditions", "Link Eb/N0 dB at which 10% are lost")
    for size, flaw, start_db in (
        (10, None, 6),
        (100, None, 4),
        (1500, None, 4.5),
        (1500, trials.clock_error, 4.5),
    ):
        db = needed_db(with_flaw(link, flaw, size=size), 0.1, start_db, 60)
        row(f"{size:,}", flaw.__doc__ if flaw else "AWGN", f"{db:.1f}")


def flaws() -> None:
    packets, messages = make_link(), make_link(framing="message")

    def needs(flaw: Any) -> np.ndarray:
        message_db = needed_db(with_flaw(messages, flaw, size=100), 0.1, 4, 100)
        return np.array([needed_db(with_flaw(packets, flaw), 0.01, 6), message_db])

    heading("Flaw", "Cost, packets", "Cost, messages", "Of 5,000 packets, lost at 9 dB", "At 30 dB")
    clean = needs(None)
    for flaw in trials.FLAWS:
        costs = [f"{cost:.1f} dB" for cost in needs(flaw) - clean]
        row(flaw.__doc__, *costs, *(trials.run(packets, 5000, db, flaw).lost for db in (9, 30)))
    print(f"\nWithout a flaw: packets {clean[0]:.1f} dB, messages {clean[1]:.1f} dB")


def neighbours() -> None:
    heading("Pulses over the noise", "Their frequency", "Lost or wrong, of 10,000")
    for db, hz in ((50, 300), (50, 100_000), (20, 100_000)):
        flaw = functools.partial(trials.keyed_neighbour, db=db, cycles_per_sample=hz / 1e6)
        row(f"{db} dB", f"{hz / 1e3:g} kHz", trials.run(make_link(), 10_000, 10, flaw).lost)


def strict() -> None:
    heading("Channel", "Link Eb/N0 dB", *(f"`{p}`{s}" for p in PRESETS for s in ("", ", strict")))
    for name, levels in {"AWGN": (4, 5, 6), "8 taps": (8,)}.items():
        for db in levels:
            points = [
                simulate(
                    make_link(p), db, 1e5 if on else 1e4, None, channel=CHANNELS[name], strict=on
                )
                for p, on in itertools.product(PRESETS, (False, True))
            ]
            row(name, db, *(rate(point.wrong, point.packets) for point in points))

    heading("Channel", "Loss", *(f"`{p}`{s}" for p in PRESETS for s in ("", ", strict")))
    for name, loss, starts_db in (
        ("AWGN", 1e-2, (5.5, 7.5, 5, 6.5)),
        ("AWGN", 1e-3, (6.5, 8.5, 6, 7)),
        ("8 taps", 1e-2, (11, 12.5, 10.5, 11.5)),
    ):
        settings = itertools.product(PRESETS, (False, True))
        needs = [
            needed_db(in_simulator(make_link(p), channel=CHANNELS[name], strict=on), loss, db, 80)
            for (p, on), db in zip(settings, starts_db, strict=True)
        ]
        row(name, f"{loss:.0e}", *(f"{db:.1f}" for db in needs))


def confidence() -> None:
    link, outcomes = make_link(), []
    demod = dmsvc.Demodulator(link)
    for scene in trials.scenes(link, 50_000, 5):
        packets, sent = demod.push(scene.samples) + demod.flush(), set(scene.payloads)
        outcomes += [(packet.confidence, packet.payload not in sent) for packet in packets]
    confidences, wrong = np.transpose(outcomes)
    heading("Confidence", "Packets", "Wrong, as it predicts", "Wrong")
    for low, high in itertools.pairwise((0, 0.9, 0.99, 0.999, 0.9999, 1)):
        chosen = (confidences > low) & (confidences <= high)
        predicted = np.sum(1 - confidences[chosen])
        row(
            f"{low} to {high}",
            f"{chosen.sum():,}",
            f"{predicted:.1f}",
            f"{wrong[chosen].sum():.0f}",
        )


def misfit() -> None:
    link = make_link()
    heading("Sample rate off by", "Link Eb/N0 dB", "Right, of 2,000", "Wrong", "Wrong, above 0.999")
    for error, db in itertools.product((0.004, 0.008), (8, 15)):
        right, wrong = 0, []
        for scene in trials.scenes(link, 2000, db):
            packets = trials.receive(link, trials.wrong_rate(scene, error))
            right += sum(packet.payload in scene.payloads for packet in packets)
            wrong += [
                packet.confidence for packet in packets if packet.payload not in scene.payloads
            ]
        row(f"{error:.1%}", db, f"{right:,}", len(wrong), sum(value > 0.999 for value in wrong))


def foreign() -> None:
    link, other = make_link(), make_link("paper")
    demods = [dmsvc.Demodulator(link, strict=on) for on in (False, True)]
    heading("Link Eb/N0 dB", "Delivered, default", "Delivered, strict")
    for db in (8, 12, 20):
        delivered = np.zeros(2, int)
        for scene in trials.scenes(other, 10_000, db):
            delivered += [len(demod.push(scene.samples) + demod.flush()) for demod in demods]
        row(db, *(rate(count, 10_000) for count in delivered))


def noise() -> None:
    rng = np.random.default_rng(1)
    receivers = {
        "Packets": dmsvc.Demodulator(make_link()),
        "Messages": dmsvc.Demodulator(make_link(framing="message")),
        "`dm32c` packets, 96 kHz": dmsvc.Demodulator(make_link("dm32c", max_cfo_hz=96e3)),
    }
    for _ in range(10_000):
        samples = trials.white_noise(rng, 100_000)
        for demod in receivers.values():
            demod.push(samples)
    heading("Receiver", "From 1e9 samples of noise")
    for name, demod in receivers.items():
        row(name, demod.counters)


def frequency() -> None:
    heading("`max_cfo_hz`", "`dm32`", "`dm32c`")
    for max_cfo_hz in (None, 37e3, 96e3, 156_250):
        links = [make_link(preset, max_cfo_hz=max_cfo_hz) for preset in PRESETS]
        needs = [f"{needed_db(in_simulator(link), 0.01, 5.5):.1f}" for link in links]
        row(f"{links[0].max_cfo_hz:,.0f}", *needs)


def speed() -> None:
    link, rng = make_link(), np.random.default_rng(1)
    bursts = np.concatenate([link.modulate(rng.bytes(4)) for _ in range(500)])
    bursts *= trials.tone(len(bursts), 0.007)
    empty = trials.white_noise(rng, (2, len(bursts)))
    deviation = {db: link.noise_variance(db, 4) ** 0.5 for db in (9, 30)}
    cases = {
        "Packets back to back, 30 dB": (link, bursts + deviation[30] * empty),
        "Packets back to back, 9 dB": (link, bursts + deviation[9] * empty),
        "Noise": (link, empty),
        "Noise, searching 37 kHz": (make_link(max_cfo_hz=37e3), empty),
        "Noise, searching 96 kHz": (make_link(max_cfo_hz=96e3), empty),
        "Noise and a carrier 20 dB above it": (link, empty + 10 * trials.tone(len(bursts), 0.1)),
    }
    demods = {
        (name, n): dmsvc.Demodulator(cases[name][0], antennas=n) for name in cases for n in (1, 2)
    }
    best = dict.fromkeys(demods, np.inf)
    for _, (name, count) in itertools.product(range(30), demods):  # in turns, to meet the same load
        began = time.process_time()
        demods[name, count].push(cases[name][1][:count])
        best[name, count] = min(best[name, count], time.process_time() - began)
    heading("Input", "One antenna", "Two antennas, in ratio")
    for name in cases:
        seconds = best[name, 1]
        each = (
            f"{seconds / 500e-6:.0f} us a packet"
            if "Packets" in name
            else f"{seconds / len(bursts) * 1e9:.0f} ns a sample"
        )
        row(name, each, f"{best[name, 2] / seconds:.1f}")


def stock() -> None:
    gr.logging().set_default_level(gr.log_levels.warn)  # it would report each lost header
    heading("Sync threshold", "Link Eb/N0 dB", "Lost")
    for threshold, levels in {0.9: (23, 24, 25, 26), 0.5: (19, 20, 21, 22)}.items():
        for db in levels:
            row(threshold, db, rate(stock_packets.count_lost(5000, db, threshold), 5000))


def run_tables(tables: list[Callable[[], None]], description: str) -> None:
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(by_name))
    chosen = parser.parse_args().tables or list(by_name)
    if unknown := set(chosen) - set(by_name):
        parser.error(f"no table {', '.join(unknown)}; choose from {', '.join(by_name)}")
    for name in chosen:
        by_name[name]()


if __name__ == "__main__":
    TABLES = [sensitivity, antennas, motion, messages, flaws, neighbours, strict, confidence]
    run_tables([*TABLES, misfit, foreign, noise, frequency, speed, stock], __doc__)
