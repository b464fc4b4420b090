"""How often random losses make a file transfer fail, for docs/measurements/link-results.md.

A block fails if it loses more pieces than it has repair pieces, so the rate is a binomial tail.
"""

import numpy as np
from gnuradio.dmsvc.ends._transfer.layout import Layout, repair_pieces
from scipy.stats import binom

SIZES = {"Empty": 0, "1 kB": 10**3, "10 kB": 10**4, "24 kB": 23_884, "100 kB": 10**5}
SIZES |= {"1 MB": 10**6, "100 MB": 10**8}
LOSSES = (0.05, 0.1, 0.15)


def main() -> None:
    heads = ["File", "Blocks", "Source + repair pieces", *(f"{loss:.0%} lost" for loss in LOSSES)]
    print("|", " | ".join(heads), "|\n|" + "---|" * len(heads))
    for name, size in SIZES.items():
        layout = Layout.plan(b"", size, 256, 0.25)
        repair = repair_pieces(layout.k, 0.25)
        fails = binom.sf(repair, layout.k + repair, LOSSES)
        rates = (f"{rate:.1e}" for rate in -np.expm1(layout.blocks * np.log1p(-fails)))
        print("|", " | ".join([name, f"{layout.blocks:,}", f"{layout.k} + {repair}", *rates]), "|")


if __name__ == "__main__":
    main()
