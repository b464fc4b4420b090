"""Many packets through a flowgraph. DMSVC_SOAK_PACKETS sets how many."""

import os
import resource
import threading
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import dmsvc, gr

from support.block_rig import PATIENCE_S, chain, wait_for_end

PACKETS = int(os.environ.get("DMSVC_SOAK_PACKETS", 20_000))
BATCH = 500


class Checker(gr.basic_block):
    """Counts the packets, and those that are not the next in line."""

    def __init__(self):
        gr.basic_block.__init__(self, "checker", None, None)
        self.received = self.out_of_line = 0
        # Message queues have no back-pressure, so the sender must not outrun this block.
        self.batches = threading.Semaphore(2)
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.check)

    def check(self, pdu):
        self.out_of_line += bytes(pmt.u8vector_elements(pmt.cdr(pdu))) != payload(self.received)
        self.received += 1
        if self.received % BATCH == 0:
            self.batches.release()


def payload(number):
    return (number * 2654435761 % 2**32).to_bytes(4, "big")


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def test_each_packet_arrives_once_in_flat_memory():
    link = dmsvc.Link(dmsvc.Code.preset("dm32"))
    tx, rx, checker = dmsvc.burst_tx(link, queue_len=64), dmsvc.burst_rx(link), Checker()
    graph = chain(tx, rx)
    graph.msg_connect(rx, "pdus", checker, "pdus")
    memory, started = [], time.process_time()
    graph.start()
    try:
        for number in range(PACKETS):
            if number % BATCH == 0:
                assert checker.batches.acquire(timeout=PATIENCE_S)
                memory.append(resident_mb())
            assert tx.send(payload(number))
    finally:
        tx.finish()
        wait_for_end(graph)

    growth = np.max(memory) - memory[len(memory) // 10]
    print(
        f"\n{checker.received} of {PACKETS} packets, {checker.out_of_line} out of line, in "
        f"{time.process_time() - started:.0f} CPU-seconds; memory grew by {growth:.2f} MB"
    )
    assert (checker.received, checker.out_of_line) == (PACKETS, 0)
    assert (tx.counters().sent, rx.counters().delivered) == (PACKETS, PACKETS)
    assert growth < 2
