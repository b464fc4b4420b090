"""The example with several sensors: its slider and its switch work while it runs."""

import json
import re

import pytest

from support import companion

DRIVE = """
import json, time, pmt
from gnuradio import blocks
from PyQt5 import Qt
import many_sensors

def position(result):
    "Of the last packet that it has counted. The receiver may be further."
    if not result.received:
        return 0
    return pmt.to_python(pmt.car(store.get_message(result.received - 1)))["sample_index"]

def counts_over(bursts):
    "What each receiver counts while so many more are sent."
    counters = graph.counter_on, graph.counter_off
    before = [c.result() for c in counters]
    deadline = time.monotonic() + 25
    while graph.counter_on.result().sent < before[0].sent + bursts and time.monotonic() < deadline:
        app.processEvents()
        time.sleep(0.02)
    after = [c.result() for c in counters]
    while store.num_messages() < after[0].received:
        time.sleep(0.02)
    samples = position(after[0]) - position(before[0])
    on, off = ((a.errors - b.errors) / (a.sent - b.sent) for a, b in zip(after, before))
    load = (after[0].sent - before[0].sent) * graph.link.burst_len(4) / samples
    return {"on": on, "off": off, "load": load}

app = Qt.QApplication([])
graph = many_sensors.many_sensors()
store = blocks.message_debug()
graph.msg_connect(graph.rx_on, "pdus", store, "store")
graph.start()
seen = {"first": counts_over(300)}
graph.set_load(2)
counts_over(200)  # the buffers still hold the first load
seen["second"] = counts_over(400)
graph.stop()
graph.wait()
for switch in (False, True):
    graph.set_cancel(switch)
    seen[f"shown {switch}"] = graph.get_status()
print("seen:", json.dumps(seen), flush=True)
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many_sensors")
    companion.generate(companion.load("many_sensors"), folder)
    return json.loads(re.search("seen: (.*)", companion.python(folder, "-c", DRIVE))[1])


def test_the_slider_sets_the_load(seen):
    assert [seen["first"]["load"], seen["second"]["load"]] == pytest.approx([1, 2], rel=0.25)
    assert seen["second"]["off"] > seen["first"]["off"] > 0.2


def test_each_sensor_has_a_line(seen):
    assert re.findall(r"\nsender (\d): ", seen["shown False"]) == list("1234")


def test_the_switch_shows_the_receiver_that_cancels_and_loses_far_fewer(seen):
    on, off = (int(re.search(r"(\d+) lost", seen[f"shown {each}"])[1]) for each in (True, False))
    assert on < off / 4 and seen["first"]["on"] < 0.1
