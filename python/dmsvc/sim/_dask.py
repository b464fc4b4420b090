"""Runs calls on a Dask cluster, and notices when the cluster cannot."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

WAIT_S = 30.0
_POLL_S = 0.5


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self._client = client
        self._address = address
        self._patience = patience

    def threads(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "_Call":
        import cloudpickle

        # The call travels as bytes, with a local function, which is pickled by value. A machine
        # that lacks this module then fails inside the task, where Dask reports the error, and not
        # while it unpacks the task, where the error is lost.
        def call(packed: bytes) -> Any:
            import pickle

            function, arguments = pickle.loads(packed)
            return function(*arguments)

        packed = cloudpickle.dumps((function, arguments))
        return _Call(self, self._client.submit(call, packed, pure=False))

    def result(self, future: Any) -> Any:
        """Waits for as long as there is a worker, and for a limited time without one."""
        from distributed import KilledWorker

        deadline = None
        while True:
            try:
                return future.result(timeout=_POLL_S)
            except ImportError as error:
                raise ValueError(
                    f"a worker of {self._address} cannot import what the sweep needs ({error}). "
                    "Install this module on each machine, and start Dask with GNU Radio's Python"
                ) from None
            except KilledWorker:
                raise ConnectionError(f"workers of {self._address} keep dying") from None
            except TimeoutError:
                if future.done():
                    return future.result()
            if self.threads():
                deadline = None
            elif deadline is None:
                deadline = time.monotonic() + self._patience
                waiting = f"waiting for a worker to join {self._address}"
                print(f"{waiting}, for up to {self._patience:g} s", file=sys.stderr)
            elif time.monotonic() > deadline:
                raise ConnectionError(
                    f"{self._address} has had no worker for {self._patience:g} s. "
                    "DMSVC_WORKER_WAIT sets how many seconds to wait"
                )


class _Call:
    def __init__(self, cluster: Cluster, future: Any) -> None:
        self._cluster = cluster
        self._future = future

    def result(self) -> Any:
        return self._cluster.result(self._future)

    def cancel(self) -> None:
        self._future.cancel()


@contextmanager
def connect(address: str, own_scheme: Any) -> Iterator[Cluster]:
    """The cluster, once one of its workers has shown that it has this module."""
    try:
        import cloudpickle
        from distributed import Client
    except ImportError as error:
        raise ValueError(f"a scheduler needs Dask: pip install distributed ({error})") from None
    patience = _patience()
    if own_scheme is not None:  # the workers need no copy of its file
        cloudpickle.register_pickle_by_value(sys.modules[type(own_scheme).__module__])
    with Client(address, set_as_default=False) as client:
        cluster = Cluster(client, address, patience)
        try:
            cluster.submit(_ping).result()
            yield cluster
        except CancelledError as error:
            raise ConnectionError(f"lost the scheduler at {address}: {error}") from None


def _ping() -> None:
    """Unpickling this function imports the module."""


def _patience() -> float:
    text = os.environ.get("DMSVC_WORKER_WAIT") or str(WAIT_S)
    try:
        if (seconds := float(text)) >= 0:
            return seconds
    except ValueError:
        pass
    raise ValueError(f"DMSVC_WORKER_WAIT must be a number of seconds, not {text!r}")
