"""Counts one point's packets in their order, whichever worker simulated them."""

import dataclasses
import time
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._job import Batch
from ._result import BIT_ERRORS_SHIFT, COUNTS, Point
from ._workers import Workers

FIRST_BATCH = 8
LARGEST_BATCH = 1 << 22


@dataclass(frozen=True)
class Stop:
    """A point ends at the first of these limits. None is no limit."""

    errors: int | None
    packets: int | None
    seconds: float | None

    def share(self, point: Point) -> float:
        """How far the point has come: 1 or more when it is finished."""
        limits = {name: limit for name, limit in vars(self).items() if limit is not None}
        return float(max(getattr(point, name) / limit for name, limit in limits.items()))


def count(
    point: Point, stop: Stop, workers: Workers, job: int, stride: int
) -> Generator[Point, None, None]:
    """Yield the point after each batch, until it is finished.

    The counts always cover packets 0 to `packets` - 1, and end on the very packet that meets the
    limit. So they depend neither on the sizes of the batches nor on where a run was interrupted.
    """
    pending: deque[Any] = deque()
    began = time.monotonic() - point.seconds
    ahead, size = point.packets, FIRST_BATCH
    try:
        while stop.share(point) < 1:
            width = 2 * workers.threads()
            while len(pending) < width and ahead != stop.packets:
                end = -(-(ahead + size) // stride) * stride
                end = min(end, stop.packets or end)
                pending.append(workers.submit(job, ahead, end - ahead))
                ahead = end
            batch = pending[0].result()
            pending.popleft()
            point = _add(point, batch, stop.errors, time.monotonic() - began)
            yield point

            # Batches that are under way when the point ends are wasted, so shrink them towards it.
            left = point.packets * (1 / max(stop.share(point), 1e-9) - 1)
            timely = batch.count * workers.batch_seconds / max(batch.seconds, 1e-9)
            useful = min(point.packets, max(left, point.packets / 20) / width)
            size = int(max(1, min(timely, useful, LARGEST_BATCH)))
    finally:
        for future in pending:
            future.cancel()


def _add(point: Point, batch: Batch, error_limit: int | None, seconds: float) -> Point:
    used = batch.count
    errors = batch.places[batch.outcomes & 1 == 1]
    if error_limit is not None and point.errors + len(errors) >= error_limit:
        used = int(errors[error_limit - point.errors - 1]) + 1
    outcomes = batch.outcomes[batch.places < used]
    counts: dict[str, Any] = {
        name: getattr(point, name) + int(np.count_nonzero(outcomes & (1 << bit)))
        for bit, name in enumerate(COUNTS)
    }
    bit_errors = point.bit_errors if point.errors else 0  # unknown if an old file had errors
    if bit_errors is not None:
        bit_errors += int(np.sum(outcomes >> BIT_ERRORS_SHIFT, dtype=np.int64))
    return dataclasses.replace(
        point, packets=point.packets + used, seconds=seconds, bit_errors=bit_errors, **counts
    )
