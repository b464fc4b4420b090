"""Where batches run: on threads, on forked processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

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
    try:
        import cloudpickle
        from distributed import Client
    except ImportError as error:
        raise ValueError(f"a scheduler needs Dask: pip install distributed ({error})") from None
    if jobs[0].own_scheme is not None:  # the workers need no copy of its file
        cloudpickle.register_pickle_by_value(sys.modules[type(jobs[0].own_scheme).__module__])

    with Client(address, set_as_default=False) as client:
        if not client.nthreads():
            print(f"waiting for a worker to join {address}", file=sys.stderr)

        def submit(job: int, first: int, packets: int) -> Any:
            # Wrapped in a function, or Dask would take the dataclass apart in search of futures.
            work = jobs[job]
            return client.submit(lambda: simulate(work, first, packets), pure=False)

        try:
            yield Workers(submit, lambda: max(1, sum(client.nthreads().values())), batch_seconds=1)
        except CancelledError as error:
            raise ConnectionError(f"lost the scheduler at {address}: {error}") from None
