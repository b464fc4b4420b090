"""One point's work, in a form that any thread, process or machine can carry out."""

import json
import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import sim as kernels
from .._native.baselines import Baseline
from .._native.code import Code, Scheme
from .._native.link import Link
from ._channels import multipath
from ._own_scheme import OwnTrial

LINK_FIELDS = ("samp_rate", "framing", "fft_len", "cp_len", "max_cfo_hz")
BURSTS_A_RECEIVER = {"packet": 1024, "message": 128}  # making one takes milliseconds

_last = threading.local()  # each thread keeps its last trial, and with it a decoder


@dataclass(frozen=True)
class Batch:
    """The outcomes of `count` packets, of which only those with an outcome bit are listed."""

    count: int
    places: NDArray[np.intp]
    outcomes: NDArray[np.uint32]
    seconds: float


@dataclass(frozen=True)
class Job:
    """A result's settings with the varied parameters put in, at one noise level."""

    settings: dict[str, Any]
    level_db: float  #: SNR for a code, Eb/N0 for a link.
    own_scheme: Any = None
    load: float | None = None  #: Of a link with many senders.

    @property
    def stride(self) -> int:
        """Batches are cheapest when they start at a multiple of this."""
        link = self.settings["link"]
        return BURSTS_A_RECEIVER[link["framing"]] if link else 1

    def trial(self) -> kernels.Trial | OwnTrial:
        """A new simulator for this job. It refuses settings that cannot work."""
        settings = self.settings
        scheme = self.own_scheme if self.own_scheme is not None else build(settings["scheme"])
        if settings["link"]:
            return self._link_trial(scheme)
        paths = multipath(settings["channel"], scheme.m)
        variance = 10 ** (-self.level_db / 10)
        if self.own_scheme is not None:
            return OwnTrial(scheme, paths, variance, settings["seed"])
        return kernels.code_trial(scheme, paths, variance, settings["seed"], **settings["decoder"])

    def _link_trial(self, code: Scheme) -> kernels.Trial:
        given = self.settings["link"]
        link = Link(code, **{name: given[name] for name in LINK_FIELDS})
        channel = self.settings["channel"]
        tx_delay = kernels.diversity_delay(link) if "tx_antennas" in channel else 0
        return kernels.link_trial(
            link,
            multipath(channel, link.fft_len, tx_delay),
            self.level_db,
            self.settings["seed"],
            given["payload_bytes"] or link.max_payload,
            given["cfo_hz"],
            self.stride,
            given["strict"],
            cancel=given.get("cancel", True),
            load=self.load,
            **self.settings["decoder"],
        )


def build(scheme: dict[str, Any]) -> Scheme:
    """The built-in scheme that a result file describes."""
    if scheme["kind"] == "dm-svc":
        return Code(**scheme["params"])
    return Baseline(**scheme["params"])


def simulate(job: Job, first: int, count: int) -> Batch:
    """Simulate the packets from number `first`."""
    key = json.dumps([job.settings, job.level_db, job.load])
    if job.own_scheme is not None or getattr(_last, "key", None) != key:
        _last.trial = job.trial()
        _last.key = key
    start = time.perf_counter()
    outcomes = _last.trial.run(first, count)
    places = np.flatnonzero(outcomes)
    return Batch(count, places, outcomes[places], time.perf_counter() - start)
