"""A file's progress is shown on a terminal, and only there."""

import contextlib
import os
import pty
import re
import subprocess
from pathlib import Path

from gnuradio import dmsvc
from gnuradio.dmsvc import ends

DATA = bytes(range(250)) * 80


def on_a_terminal(line):
    ours, theirs = pty.openpty()
    env, shown = os.environ | {"TERM": "xterm"}, b""
    with subprocess.Popen(["dmsvc", *line.split()], stderr=theirs, env=env) as child:
        os.close(theirs)
        with contextlib.suppress(OSError):  # how a terminal says that it has been closed
            while piece := os.read(ours, 10_000):
                shown += piece
    os.close(ours)
    assert child.returncode == 0, shown
    return shown.decode()


def test_both_ends_show_a_bar_on_a_terminal_alone(dmsvc_):
    Path("in").write_bytes(DATA)
    assert re.search(
        r"100%\|.+\| (\d+)/\1 .*\nsent \1 packets", on_a_terminal("tx a.sigmf --file in")
    )
    shown = on_a_terminal("rx a.sigmf --file out")
    assert re.search(r"\d+%\|.+\| [\d.k]+/20\.0kB, 0 lost, SNR", shown)
    assert Path("out").read_bytes() == DATA
    assert "%" not in dmsvc_("tx b.sigmf --file in")[2] + dmsvc_("rx b.sigmf --file again")[2]


def test_only_useful_pieces_count_as_progress(tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    link = dmsvc.Link(dmsvc.Code.preset("dm32"), framing="message")
    seen = []
    with ends.FileSource(tmp_path / "in", link) as source, ends.FileSink(tmp_path / "out") as sink:
        assert sink.progress is None
        for payload in source:
            sink.add(payload)
            seen.append(sink.progress)
            complete = sink.add(payload)
            assert sink.progress == seen[-1] and complete == (seen[-1] == (len(DATA), len(DATA)))
    assert seen == sorted(seen) and 0 < seen[0][0] < 256 and complete
