"""Virtual radios' times, for docs/measurements/round-trips.md: ./run measure round_trip

It needs an idle machine, and the virtual radio that ./run test builds.
"""

import contextlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from support.radio_rig import Bench, await_line, finish

#: Runs, and the pings in each. The two radios' transfers keep one phase throughout a run.
PINGS = {"b210": (10, 50), "lime": (10, 50), "pluto": (10, 50), "hackrf": (2, 5)}
# A radio with a clock hears its own burst, which splits a one-way trip at the antenna.
ONE_WAY = """
import sys, time
import numpy as np
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
link, times = dmsvc.Link(dmsvc.Code.preset(), framing="message"), []
with ends.Transceiver(ends.Radio("uhd", sys.argv[1], 915e6), link) as end:
    packets = iter(end.receiver)
    for number in range(300):
        time.sleep(0.0113)
        offset = float(end.now()) - time.monotonic()
        handed = time.monotonic() + offset
        end.send(number.to_bytes(4))
        on_air = float(next(packets).rx_time)
        times.append((on_air - handed, time.monotonic() + offset - on_air))
print("B210, medians: %.2f ms from send() to the antenna, %.2f ms from there to the program"
      % tuple(1e3 * np.median(times, axis=0)))
"""


@contextlib.contextmanager
def radios() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Bench(Path(folder))) as bench:
        yield bench


def round_trips_ms(model: str, count: int) -> list[float]:
    with radios() as bench:
        await_line(bench.start("ping", f"{model},ppm=10", "--answer").stderr, "answering")
        asked = bench.run("ping", f"{model},seed=2", f"--count {count} --interval 0.0313 --json")
    return [1e3 * ping["rtt_s"] for ping in asked.packets if ping["rtt_s"]]


def main() -> None:
    for model, (runs, each) in PINGS.items():
        times, count = [ms for _ in range(runs) for ms in round_trips_ms(model, each)], runs * each
        median, tail, most = np.percentile(times, [50, 99, 100], method="inverted_cdf")
        print(
            f"{model}: {len(times)} of {count}; {median:.1f}, {tail:.1f}, {most:.1f} ms", flush=True
        )
    with radios() as bench:
        print(finish(bench.spawn(sys.executable, "-c", ONE_WAY, bench.device("b210"))).out.decode())


if __name__ == "__main__":
    main()
