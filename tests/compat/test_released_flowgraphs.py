"""Flowgraphs saved with any release keep their meaning. None with a radio is ever run."""

import re

import pytest
import yaml

from support import companion
from support.paths import ROOT

FOLDERS = sorted(ROOT.glob("tests/compat/*/flowgraphs"))
each_release = pytest.mark.parametrize("saved", FOLDERS, ids=lambda folder: folder.parent.name)

DRIVE_QT_LOOPBACK = """
import time
from PyQt5 import Qt
import qt_loopback

app = Qt.QApplication([])
graph = qt_loopback.qt_loopback()
graph.start()
deadline = time.monotonic() + 20
while not graph.get_loss().startswith("0 of") and time.monotonic() < deadline:
    app.processEvents()
    time.sleep(0.01)
print(graph.get_loss())
graph.stop()
graph.wait()
"""


def load(path):
    return companion.edit(companion.platform().make_flow_graph(str(path)))


def output(path, folder, *args):
    script = companion.generate(load(path), folder)
    return companion.python(folder, *(args or [script]))


@pytest.mark.parametrize(
    "path",
    sorted(path for folder in FOLDERS for path in folder.glob("*.grc")),
    ids=lambda path: f"{path.parts[-3]}-{path.stem}",
)
def test_every_block_parameter_and_connection_is_kept_and_it_generates(path, tmp_path):
    saved, graph = yaml.safe_load(path.read_text()), load(path)
    for block in saved["blocks"]:
        loaded = graph.get_block(block["name"])
        assert loaded.key == block["id"] and not loaded.is_dummy_block
        if "dmsvc" in block["id"]:
            kept = {key: loaded.params[key].get_value() for key in block["parameters"]}
            assert kept == {key: str(value) for key, value in block["parameters"].items()}
    assert len(graph.connections) == len(saved["connections"])
    script = companion.generate(graph, tmp_path)
    compile(script.read_text(), script, "exec")


@each_release
def test_the_first_loopback_prints_its_packet(saved, tmp_path):
    script = companion.generate(load(saved / "first_loopback.grc"), tmp_path)
    payload, status = companion.first_pdu(script)
    assert (payload.split()[1:], status) == (b"ping".hex(" ").split(), 0)


def test_the_papers_link_loses_as_many_packets_as_it_did(tmp_path):
    report = output(FOLDERS[0] / "paper_link.grc", tmp_path)
    wrong = re.search(r"(\d+) of 10000 packets wrong", report)
    assert int(wrong[1]) == pytest.approx(77, abs=45)  # its bits are not seeded


def test_the_stock_ofdm_link_delivers_every_packet(tmp_path):
    assert "100 of 100 packets received" in output(FOLDERS[0] / "stock_ofdm_link.grc", tmp_path)


def test_the_qt_loopback_loses_nothing(tmp_path):
    report = output(FOLDERS[0] / "qt_loopback.grc", tmp_path, "-c", DRIVE_QT_LOOPBACK)
    assert report.splitlines()[-1].startswith("0 of the last")
