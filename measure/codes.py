"""Prints the figures of docs/measurements/results.md that `dmsvc reproduce` does not make."""

import math
import warnings

from gnuradio import dmsvc
from gnuradio.dmsvc import sim

NO_SIGNAL_DB = -60
FALSE_ALARM = 4e-3

#: Preset, decoder, channel, SNR in dB and packets.
ROWS = [
    ("dm32c", "list", "awgn", -1.5, 1e6),
    ("dm32c", "list", "awgn", -0.5, 3e6),
    ("dm32c", "list", "8-tap", 3, 5e5),
    ("dm32", "list", "awgn", -0.5, 5e5),
    ("dm32", "list", "8-tap", 3, 5e5),
    *(
        (name, "list", channel, math.inf, 3e6)
        for name in ("dm30c", "dm32c")
        for channel in ("8-tap", "3-tap")
    ),
    *((name, "list", "8-tap", math.inf, 3e6) for name in ("dm30", "dm32")),
    ("ofdm48", "list", "8-tap", math.inf, 1e7),
    ("paper", "two-stage", "8-tap", 20, 1e5),
    ("paper", "two-stage-exact", "8-tap", 20, 2e6),
    ("dm32", "two-stage", "awgn", 10, 1e4),
    ("dm32", "two-stage", "8-tap", 10, 1e4),
]


def count(preset: str, decoder: str, channel: str, snr_db: float, packets: float) -> sim.Point:
    return sim.run(
        dmsvc.Code.preset(preset),
        decoder=decoder,
        channel=channel,
        snr_db=[snr_db],
        false_alarm=FALSE_ALARM,
        errors=None,
        packets=packets,
        workers=1,
    ).points[0]


def main() -> None:
    warnings.filterwarnings("ignore", "the decoder .* does not suit")
    print("| Preset | Decoder | Channel | SNR dB | BLER | Errors, of packets | ML too |")
    print("|---" * 7 + "|")
    for preset, decoder, channel, snr_db, packets in ROWS:
        point = count(preset, decoder, channel, snr_db, packets)
        rate = f"{point.bler:.1e}" if point.errors else f"under {point.interval[1]:.1e}"
        level = "no noise" if snr_db == math.inf else f"{snr_db:g}"
        print(
            f"| `{preset}` | `{decoder}` | {channel} | {level} | {rate} "
            f"| {point.errors} of {point.packets:,} | {point.ml_errors} |",
            flush=True,
        )
    for preset in ("dm30", "dm30c"):
        point = count(preset, "list", "awgn", NO_SIGNAL_DB, 4e4)
        valid = point.packets - point.rejected
        print(f"{preset}: {valid} of {point.packets:,} noise inputs valid, at {FALSE_ALARM:g}")
    point = count("dm30c", "list", "awgn", 0, 1e7)
    failed = point.wrong + point.rejected
    print(f"dm30c, AWGN, 0 dB: {failed} of {point.packets:,} wrong or rejected, at {FALSE_ALARM:g}")


if __name__ == "__main__":
    main()
