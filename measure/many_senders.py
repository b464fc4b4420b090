"""The first table and picture of docs/measurements/many-senders.md: ./run measure many_senders"""

from gnuradio.dmsvc import sim
from link import heading, make_link, row

from support.paths import ROOT

LOADS = (0.1, 0.5, 1, 2, 4, 6, 8)
BURSTS = 10_240
FLAT = {"channel": "1-tap"}
CASES = {
    "Flat Rayleigh, no cancellation": ("packet", FLAT | {"cancel": False}),
    "Equal power": ("packet", {}),
    "Flat Rayleigh": ("packet", FLAT),
    "4 taps": ("packet", {"channel": "4-tap"}),
    "Flat Rayleigh, 2 antennas": ("packet", FLAT | {"antennas": 2}),
    "Flat Rayleigh, 9-byte messages": ("message", FLAT | {"payload_bytes": 9}),
}


def main() -> None:
    heading("Senders", *(f"{load:g}" for load in LOADS))
    results = []
    for name, (framing, given) in CASES.items():
        link = make_link("dm32c", framing=framing)
        limits = {"packets": BURSTS, "errors": 1000, "workers": 1}
        results.append(sim.run(link, ebn0_db=25, load=LOADS, label=name, **limits, **given))
        row(name, *(f"{point.bler:.2g} ({point.errors:,})" for point in results[-1].points))
    points = [point for result in results for point in result.points]
    print(f"\nWrong: {sum(p.wrong for p in points)} of {sum(p.packets for p in points):,}")
    sim.plot(results, ROOT / "docs/images/many-senders.png")


if __name__ == "__main__":
    main()
