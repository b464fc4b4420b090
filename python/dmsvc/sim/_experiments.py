"""The sweeps behind the paper's Figs. 3 to 6 and the headline plot."""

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
    "two-stage": "Two-stage",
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

# Most packets a point, where a claim or the headline needs more than the rest get.
PACKETS = dict.fromkeys(["paper-two-stage", "gsparc", "dm30-list"], 1e7)
PACKETS |= dict.fromkeys(["alpha", "shapes", "boss", "block-svc"], 5e6)

# The 5G uplink polar code (160, 30) with CRC-11 and a list of 8, measured with Sionna 2.2.
POLAR = {"awgn": {-1.5: 9.2e-3, -1: 2.4e-3, -0.5: 5.4e-4}, "8-tap": {1.5: 1.1e-2, 3: 2.6e-3}}


@dataclass(frozen=True)
class Experiment:
    """One sweep. `arguments` are those of `run` in the full form."""

    name: str
    label: str
    scheme: Any
    arguments: dict[str, Any] = field(default_factory=dict)


def experiments(figure: str, channel: str) -> list[Experiment]:
    """The sweeps that a figure shows in a channel."""
    paper = Code.preset("paper")
    two_stage = {"decoder": "two-stage"}
    if figure == "3":
        alphas = {"alpha": [round(0.36 + 0.04 * step, 2) for step in range(13)]}
        sweep = {"snr_db": ALPHA_SNR_DB[channel], "vary": alphas, "errors": 400, "min_bler": 0}
        return [Experiment("alpha", "m=96", Code(m=96), two_stage | sweep)]
    if figure == "5":
        shapes = {"singles": [1, 2], "block_len": [2, 3, 4]}
        sweep = {"snr_db": COARSE_SNR_DB[channel], "vary": shapes}
        return [Experiment("shapes", "DM-SVC, two-stage", paper, two_stage | sweep)]
    if figure == "6":
        small = Code(n=262, block_len=2)
        return [
            Experiment(f"decoder-{name}", label, small, {"decoder": name})
            for name, label in DECODERS.items()
        ]
    as_published = Experiment("paper-two-stage", "DM-SVC, two-stage", paper, two_stage)
    others = [Experiment(name, label, Baseline(name)) for name, label in OTHERS.items()]
    if figure == "4":
        improved = Experiment("paper-list", "DM-SVC, list (not in the paper)", paper)
        return [as_published, *others, improved]
    return [as_published, *others, Experiment("dm30-list", "dm30, list", Code.preset("dm30"))]
