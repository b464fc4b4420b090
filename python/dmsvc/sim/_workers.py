"""Where batches run: on threads, on forked processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

from . import _dask
from ._checks import whole
from ._job import Batch, Job, simulate

_inherited: list[Job] = []  # filled in forked workers only


@dataclass(frozen=True)
class Workers:
    """`submit(job number, first, count)` gives a future with `result()` and `cancel()`."""

    submit: Callable[[int, int, int], Any]
    threads: Callable[[], int]
    batch_seconds: float  #: Long enough to hide the cost of handing a batch over.


def start(
    jobs: Sequence[Job], workers: int | None, scheduler: str | None
) -> AbstractContextManager[Workers]:
    """The workers for these jobs; leaving the context stops them."""
    if scheduler is None:
        cores = len(os.sched_getaffinity(0))
        return _local(jobs, cores if workers is None else whole("workers", workers, 1, 4096))
    if workers is not None:
        raise ValueError("workers is for this machine; with a scheduler all its workers are used")
    return _cluster(jobs, scheduler)


@contextmanager
def _local(jobs: Sequence[Job], count: int) -> Iterator[Workers]:
    # A scheme in Python holds the GIL. Forking spares it from having to be picklable.
    forked = count > 1 and jobs[0].own_scheme is not None
    pool: Executor
    if forked:
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _adopt, (jobs,))
    else:
        pool = ThreadPoolExecutor(count, "dmsvc-sim")

    def submit(job: int, first: int, packets: int) -> Any:
        if forked:
            return pool.submit(_simulate_inherited, job, first, packets)
        return pool.submit(simulate, jobs[job], first, packets)

    try:
        yield Workers(submit, lambda: count, batch_seconds=0.1)
    finally:
        pool.shutdown(cancel_futures=True)


def _adopt(jobs: Sequence[Job]) -> None:
    _inherited[:] = jobs
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent winds the sweep down
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _simulate_inherited(job: int, first: int, count: int) -> Batch:
    return simulate(_inherited[job], first, count)


@contextmanager
def _cluster(jobs: Sequence[Job], address: str) -> Iterator[Workers]:
    with _dask.connect(address, jobs[0].own_scheme) as cluster:

        def submit(job: int, first: int, packets: int) -> Any:
            return cluster.submit(simulate, jobs[job], first, packets)

        yield Workers(submit, lambda: max(1, cluster.threads()), batch_seconds=1)
