"""Each decoder's nearness to ML, and its cost, for docs/measurements/baseline-results.md."""

import time
from functools import cache

from gnuradio import dmsvc
from gnuradio.dmsvc import sim

PACKETS = 100_000
DEEPER = 64


def measure(
    scheme: dmsvc.Scheme, decoder: str, channel: str, snr_db: float, effort: int = 0
) -> tuple[sim.Point, float]:
    """Return the counts, and the CPU time of a whole simulated packet."""
    start = time.process_time()
    result = sim.run(
        scheme,
        snr_db=[snr_db],
        channel=channel,
        decoder=decoder,
        effort=effort,
        errors=None,
        packets=PACKETS,
        workers=1,
    )
    return result.points[0], (time.process_time() - start) / PACKETS


@cache
def peer_seconds(channel: str, snr_db: float) -> float:
    return measure(dmsvc.Code.preset("dm30"), "list", channel, snr_db)[1]


def report(name: str, scheme: dmsvc.Scheme, decoder: str, levels: tuple[float, float]) -> None:
    for channel, snr_db in zip(("awgn", "8-tap"), levels, strict=True):
        usual, seconds = measure(scheme, decoder, channel, snr_db)
        peer = peer_seconds(channel, snr_db)
        deeper = "-"
        has_effort = decoder not in ("omp", "two-stage", "two-stage-exact") and name != "`polar`"
        if has_effort and (usual.effort or 0) < DEEPER:
            deeper = str(measure(scheme, decoder, channel, snr_db, DEEPER)[0].errors)
        print(
            f"| {name} | `{decoder}` | {channel}, {snr_db:g} dB | {usual.errors} "
            f"| {usual.ml_errors} | {deeper} | {seconds * 1e6:.0f} | {seconds / peer:.1f} |",
            flush=True,
        )


def main() -> None:
    print(f"| Scheme | Decoder | Channel | Errors | ML too | At effort {DEEPER} | µs | vs `dm30` |")
    print("|---" * 8 + "|")
    for name in dmsvc.Baseline.names():
        scheme = dmsvc.Baseline(name)
        for decoder in scheme.decoders[: 2 if name in ("boss", "block-svc") else 1]:
            report(f"`{name}`", scheme, decoder, (4, 7) if name == "svc" else (-0.5, 3))
    for decoder in ("two-stage", "two-stage-exact", "omp", "mmp", "mmp-df", "amp"):
        report("DM-SVC", dmsvc.Code(n=262, block_len=2), decoder, (1, 4))


if __name__ == "__main__":
    main()
