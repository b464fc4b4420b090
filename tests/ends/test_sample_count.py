"""A stream's count of samples, held against the host's clock."""

import numpy as np
import pytest
from gnuradio.dmsvc.ends._radios.rx_streamer import SampleCount

RATE, TRANSFER = 1e6, 4096


def losses(ppm=0, stall_s=0.0, lost_s=0.0, reads=20_000):
    """A host with some jitter, which stalls after read 1,000. The radio may lose samples then."""
    count, rng, now, found = SampleCount(RATE, TRANSFER), np.random.default_rng(1), 0.0, []
    for read in range(reads):
        ready = (read + 1) * TRANSFER / RATE * (1 + 1e-6 * ppm) + lost_s * (read > 1000)
        asked = now + stall_s * (read == 1001)
        now = max(asked + 1e-5, ready + rng.exponential(1e-3))
        found.append(count.add(TRANSFER, asked, now)[1])
    return [lost for lost in found if lost]


@pytest.mark.parametrize("case", [{}, {"ppm": 100}, {"ppm": -100}, {"stall_s": 3}])
def test_a_clock_error_and_a_backlog_are_no_loss(case):
    assert losses(**case) == []


@pytest.mark.parametrize(("stall_s", "lost_s"), [(0, 0.01), (3, 1)])
def test_a_loss_is_found_once_with_its_size(stall_s, lost_s):
    assert losses(stall_s=stall_s, lost_s=lost_s) == [pytest.approx(lost_s * RATE, abs=1000)]
