"""``dmsvc bench``: speed on this machine, against peers timed in the same run."""

import argparse
import math

from .. import bench


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all"
    )
    parser.add_argument(
        "--seconds", type=float, default=5.0, metavar="S", help="for each part; default: 5"
    )


def run(args: argparse.Namespace) -> int:
    if not 0 < args.seconds < math.inf:
        raise ValueError(f"--seconds must be above 0, not {args.seconds:g}")
    for name in args.parts:
        if name not in PARTS:
            raise ValueError(f"PART must be one of {', '.join(PARTS)}, not {name!r}")
    for name in args.parts or PARTS:
        PARTS[name](args.seconds)
        print(flush=True)
    return 0


def _decoders(seconds: float) -> None:
    speed = bench.decoders.measure(seconds)
    print(f"Decoders: microseconds a packet on one core, with {speed.instruction_set}.")
    print("The SNR is where BLER is about 1e-3, or 10 dB for a decoder with a higher floor.")
    print("A checked preset is first timed at the SNR of its form without a check.")
    print("The ratio is to gr-fec's polar decoder with a list of 8, N=256, K=32.")
    print(
        f"{'preset':7}{'decoder':16}{'channel':7}{'SNR':>6}{'errors/packets':>15}"
        f"{'mean':>7}{'99%':>7}{'worst':>7}{'ratio':>8}"
    )
    for row in speed.timings:
        print(
            f"{row.preset:7}{row.decoder:16}{row.channel:7}{row.snr_db:6.2f}"
            f"{f'{row.errors}/{row.packets}':>15}{row.mean_us:7.1f}{row.p99_us:7.0f}"
            f"{row.worst_us:7.0f}{row.speedup:7.1f}x"
        )
    peer_us = [row.peer_us for row in speed.timings]
    print(f"gr-fec took {min(peer_us):.0f} to {max(peer_us):.0f}, in turns with each row.")


def _scaling(seconds: float) -> None:
    print("Scaling: the list decoder in AWGN, where BLER is about 1e-3.")
    for row in bench.scaling.measure(seconds):
        memory = "unknown" if row.memory_ratio is None else f"{row.memory_ratio:.1f}x"
        print(
            f"{row.structure:7}{row.columns[0]} -> {row.columns[1]} columns: "
            f"time {row.time_ratio:.1f}x, memory {memory}"
        )


def _link(seconds: float) -> None:
    speed = bench.link.measure(seconds)
    print(f"Link: {speed.preset}, packet framing, per CPU-second of a whole flowgraph.")
    print(f"{'':24}{'burst_rx':>14}{'ofdm_rx':>14}{'ratio':>8}")
    for name, rates in (("packets", speed.packets), ("empty samples", speed.empty_samples)):
        print(f"{name:24}{rates.dmsvc:14,.0f}{rates.stock:14,.0f}{rates.ratio:7.1f}x")
    if crowd := speed.crowd:
        print(
            f"{f'bursts at a load of {crowd.load:g}':24}{crowd.bursts:14,.0f}  "
            f"{crowd.cost:.1f}x a lone packet's cost, {crowd.samples / 1e6:.1f} Msamples/s, "
            f"{crowd.delivered:.1%} delivered"
        )
    print(
        f"Delay from PDU to PDU at {speed.samp_rate / 1e6:g} Msamples/s: median "
        f"{speed.delay_median_ms:.2f} ms, 99% {speed.delay_p99_ms:.2f} ms "
        f"({speed.delay_packets} packets)"
    )
    print(
        "Stock blocks that only pass the samples on: median "
        f"{speed.bare_median_ms:.2f} ms, 99% {speed.bare_p99_ms:.2f} ms"
    )


def _sim(seconds: float) -> None:
    speed = bench.sim.measure(seconds)
    print(f"Simulator: {speed.preset}, microseconds a packet.")
    for row in speed.costs:
        print(
            f"{row.channel:7}{row.snr_db:5.1f} dB: simulated {row.simulated_us:.2f}, "
            f"list decoder alone {row.decoder_us:.2f}, ratio {row.ratio:.2f}"
        )


PARTS = {"decoders": _decoders, "scaling": _scaling, "link": _link, "sim": _sim}
