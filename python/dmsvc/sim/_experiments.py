"""The sweeps behind the paper's Figs. 3 to 6 and the headline plot.

The paper can be read in a second way on two points: Stage I may mean eq. (15), which is the decoder
"two-stage-exact", and alpha may mean the blocks' share of all power. The figures cover both.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._native.baselines import Baseline
from .._native.code import Code

CHANNELS = {"awgn": "AWGN", "8-tap": "8-tap Rayleigh fading"}
PAPER_ALPHA = 0.64
RIVALS = {
    "svc": "SVC",
    "esvc": "ESVC",
    "ssc": "SSC",
    "gsparc": "GSPARC",
    "boss": "BOSS",
}
OTHERS = RIVALS | {"block-svc": "Block SVC, list"}
DECODERS = {
    "two-stage": "Two-stage, as printed",
    "two-stage-exact": "Two-stage, by eq. (15)",
    "amp": "AMP",
    "mmp": "MMP, breadth-first",
    "mmp-df": "MMP, depth-first",
    "omp": "OMP",
    "list": "List (not in the paper)",
}

# Steps of 1 dB or less while curves fall, and wider ones where only floors are left.
SNR_DB = {
    "awgn": [*np.arange(-3, 6, 0.5), 6, 7, 8, 10, 12],
    "8-tap": [*range(-2, 11), 12, 14, 17, 20],
}
COARSE_SNR_DB = {"awgn": [*range(-2, 9), 10, 12], "8-tap": range(-2, 21, 2)}
ALPHA_SNR_DB = {"awgn": [1, 2, 3, 4, 5], "8-tap": [2, 4, 6, 10]}
SHARE_SNR_DB = {"awgn": [-2, -1], "8-tap": [1, 3]}
SHARES = [round(0.48 + 0.04 * step, 2) for step in range(8)]

# Most packets a point, where a claim or the headline needs more than the rest get.
PACKETS = dict.fromkeys(["paper-two-stage", "gsparc", "dm30-list"], 1e7)
PACKETS |= dict.fromkeys(["alpha", "shapes", "boss", "block-svc"], 5e6)
PACKETS |= {"dm30c-list": 1e7, "polar": 4e6, "share-list": 4e6, "share": 5e5, "shapes-exact": 3e5}

# The polar code's CRC passes this share of noise. dm30c is held to the same, so that the two can be
# compared in wrong and rejected packets too.
POLAR_CRC = {"false_alarm": 4e-3}


@dataclass(frozen=True)
class Experiment:
    """One sweep. `arguments` are those of `run` in the full form."""

    name: str
    label: str
    scheme: Any
    arguments: dict[str, Any] = field(default_factory=dict)


def alpha_for(share: float) -> float:
    """The alpha that gives a block of three this share of the power, beside one single."""
    return round(share / (3 - 2 * share), 3)


def share_for(alpha: float) -> float:
    """The reverse of `alpha_for`."""
    return round(3 * alpha / (1 + 2 * alpha), 2)


def experiments(figure: str, channel: str) -> list[Experiment]:
    """The sweeps that a figure shows in a channel. In Figs. 3 and 5, each has its own row."""
    paper = Code.preset("paper")
    printed, exact = {"decoder": "two-stage"}, {"decoder": "two-stage-exact"}
    if figure == "3":
        alphas = {"alpha": [round(0.36 + 0.04 * step, 2) for step in range(13)]}
        sweep = {"snr_db": ALPHA_SNR_DB[channel], "vary": alphas, "errors": 400, "min_bler": 0}
        shares = {"snr_db": SHARE_SNR_DB[channel], "vary": {"alpha": [*map(alpha_for, SHARES)]}}
        return [
            Experiment("alpha", "as printed", Code(m=96), printed | sweep),
            Experiment("share", "alpha as a share, list decoder", Code(m=96), sweep | shares),
        ]
    if figure == "5":
        shapes = {"singles": [1, 2], "block_len": [2, 3, 4]}
        sweep = {"snr_db": COARSE_SNR_DB[channel], "vary": shapes}
        return [
            Experiment("shapes", "as printed", paper, printed | sweep),
            Experiment("shapes-exact", "by eq. (15)", paper, exact | sweep | {"min_bler": 1e-3}),
        ]
    if figure == "6":
        small = Code(n=262, block_len=2)
        return [
            Experiment(f"decoder-{name}", label, small, {"decoder": name})
            for name, label in DECODERS.items()
        ]
    as_printed = Experiment("paper-two-stage", "DM-SVC, two-stage as printed", paper, printed)
    others = [Experiment(name, label, Baseline(name)) for name, label in OTHERS.items()]
    if figure == "4":
        shared = Code(alpha=alpha_for(PAPER_ALPHA))
        return [
            as_printed,
            Experiment("paper-exact", "DM-SVC, two-stage by eq. (15)", paper, exact),
            Experiment("paper-list", "DM-SVC, list", paper),
            Experiment("share-exact", "Share 0.64, two-stage by eq. (15)", shared, exact),
            Experiment("share-list", "Share 0.64, list", shared),
            *others,
        ]
    return [
        Experiment("dm30c-list", "dm30c (checked)", Code.preset("dm30c"), POLAR_CRC),
        Experiment("polar", "5G polar, CRC-11, list of 8", Baseline("polar"), POLAR_CRC),
        Experiment("dm30-list", "dm30", Code.preset("dm30")),
        as_printed,
        *(other for other in others if other.name in RIVALS),
    ]
