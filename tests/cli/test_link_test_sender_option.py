"""``tx --test --sender`` and the report of ``rx --test``."""

import numpy as np
import pytest


@pytest.mark.parametrize("framing", ["packet", "message"])
def test_each_sender_is_reported_apart(dmsvc_, framing):
    bursts = []
    for sender in ("", "--sender 3", "--sender 255"):
        assert (
            dmsvc_(f"tx one.cf32 --test --count 20 --size 4 --framing {framing} {sender}")[0] == 0
        )
        bursts.append(np.fromfile("one.cf32", np.complex64).reshape(20, -1))
    np.hstack(bursts).tofile("all.cf32")
    assert dmsvc_(f"rx all.cf32 --test --framing {framing}")[0] == 0

    bursts[1][[5, 6]] = 0
    np.hstack(bursts).tofile("all.cf32")
    status, out, _ = dmsvc_(f"rx all.cf32 --test --framing {framing}")
    total, _, *senders, _ = out.decode().splitlines()
    assert status == 1 and total == "sent 60, received 58, lost 2, wrong 0, doubled 0"
    assert [line.partition(", wrong")[0] for line in senders] == [
        "sender 0: sent 20, received 20, lost 0",
        "sender 3: sent 20, received 18, lost 2",
        "sender 255: sent 20, received 20, lost 0",
    ]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [("--text hi --sender 1", "--sender needs --test"), ("--test --sender 256", "from 1 to 255")],
)
def test_a_wrong_sender_is_refused(dmsvc_, options, complaint):
    status, _, err = dmsvc_(f"tx a.cf32 {options}")
    assert status == 2 and complaint in err
