"""The link's benchmark measures what it says. How fast the link is, no test asks."""

import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc.bench import link


def test_both_receivers_work_and_no_packet_outruns_the_air():
    found = link.measure(0.5)
    for rates in found.packets, found.empty_samples:
        assert rates.dmsvc > 0 and rates.stock > 0
    burst_len = dmsvc.Link(dmsvc.Code.preset(found.preset)).burst_len(4)
    assert 1e3 * burst_len / found.samp_rate < found.delay_median_ms <= found.delay_p99_ms
    assert 1e3 * burst_len / found.samp_rate < found.bare_median_ms <= found.bare_p99_ms
    crowd = found.crowd
    assert crowd.load == 2 and 0.95 < crowd.delivered <= 1 and crowd.cost > 0
    assert crowd.samples == pytest.approx(crowd.bursts * burst_len / crowd.load)
