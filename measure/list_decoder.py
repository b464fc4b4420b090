"""Prints what the list decoders' tuned numbers trade: time, and errors that ML would not make.

Each row decodes the same packets on every run. Arguments choose among the presets.
"""

import sys
import time

from gnuradio import dmsvc
from gnuradio.dmsvc import sim

#: The SNRs in dB for a block error rate of about 1e-3 and 1e-5.
LEVELS = {
    "dm30": {"awgn": (-0.85, 0.8), "8-tap": (2.7, 6)},
    "dm30c": {"awgn": (-1.9, -0.5), "8-tap": (1.9, 5)},
}
PACKETS = (400_000, 4_000_000)


def report(preset: str, channel: str, snr_db: float, packets: int) -> None:
    start = time.process_time()
    (point,) = sim.run(
        dmsvc.Code.preset(preset),
        snr_db=[snr_db],
        channel=channel,
        errors=None,
        packets=packets,
        workers=1,
    ).points
    us = 1e6 * (time.process_time() - start) / packets
    print(
        f"| `{preset}` | {channel}, {snr_db:g} dB | {packets:,} | {point.errors} "
        f"| {point.errors - point.ml_errors} | {us:.2f} |",
        flush=True,
    )


def main() -> None:
    print("| Preset | Channel | Packets | Errors | Not ML | µs, simulated |")
    print("|---" * 6 + "|")
    for preset in sys.argv[1:] or LEVELS:
        for channel, levels in LEVELS[preset].items():
            for snr_db, packets in zip(levels, PACKETS, strict=True):
                report(preset, channel, snr_db, packets)


if __name__ == "__main__":
    main()
