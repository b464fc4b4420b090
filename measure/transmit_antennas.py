"""Measures the tables of docs/measurements/transmit-antennas.md: ./run measure transmit_antennas"""

import numpy as np
from gnuradio.dmsvc._native.sim import link_trial
from gnuradio.dmsvc.sim._channels import multipath
from link import heading, in_simulator, lost, make_link, needed_db, row

LINK = make_link("dm32c")


def losses() -> None:
    heading("Channel", "Link Eb/N0 dB", "One antenna", "Two")
    for channel, db, packets in (("1-tap", 20, 2e5), ("1-tap", 30, 1.5e6), ("16-tap", 30, 5e4)):
        given = {"channel": channel, "errors": 400}
        row(channel, db, *(lost(LINK, db, packets, tx_antennas=n, **given) for n in (1, 2)))


def costs() -> None:
    heading("Channel", "Loss", "One antenna", "Two")
    for channel, loss, starts_db in (
        ("awgn", 1e-2, (5, 6)),
        ("awgn", 1e-3, (6, 7)),
        ("16-tap", 1e-2, (10, 10)),
    ):
        needs = [
            needed_db(in_simulator(LINK, channel=channel, tx_antennas=n), loss, start_db, 100)
            for n, start_db in enumerate(starts_db, 1)
        ]
        row(channel, f"{loss:.0e}", *(f"{db:.1f} dB" for db in needs))


def delays() -> None:
    def count(channel: str, db: float, packets: int, delay: int) -> str:
        paths = multipath({"name": channel}, LINK.fft_len, delay)
        trial = link_trial(LINK, paths, db, 1, 4, LINK.max_cfo_hz, 1024, False, "", 0)
        return f"{np.count_nonzero(trial.run(0, packets)):,}"

    tried = (1, 2, 3, 4, 8)
    heading("Channel", "Link Eb/N0 dB", "Packets", *(f"Delay {delay}" for delay in tried))
    for channel, db, packets in (
        ("1-tap", 20, 50_000),
        ("awgn", 6.5, 20_000),
        ("16-tap", 30, 10_000),
    ):
        row(channel, db, f"{packets:,}", *(count(channel, db, packets, delay) for delay in tried))


if __name__ == "__main__":
    losses()
    costs()
    delays()
