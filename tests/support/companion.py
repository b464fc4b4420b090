"""Companion's own model of flowgraphs, without its window, and the programs that it makes."""

import functools
import os
import subprocess
import sys
import threading
from pathlib import Path

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

from support.block_rig import PATIENCE_S
from support.paths import ROOT

EXAMPLES = ROOT / "examples"


@functools.cache
def platform():
    parts = gr.major_version(), gr.api_version(), gr.minor_version()
    made = Platform(name="tests", prefs=gr.prefs(), version=gr.version(), version_parts=parts)
    made.build_library()
    return made


def load(example, **changes):
    """An example with changes, given as block={parameter: text}."""
    graph = platform().make_flow_graph(str(EXAMPLES / f"{example}.grc"))
    return edit(graph, **changes)


def edit(graph, **changes):
    for block, parameters in changes.items():
        for name, text in parameters.items():
            graph.get_block(block).params[name].set_value(text)
    graph.rewrite()
    graph.rewrite()  # a variable made from another sees an edit only the second time
    graph.validate()
    return graph


def errors(graph):
    return "\n".join(f"{element}: {message}" for element, message in graph.iter_error_messages())


def generate(graph, folder):
    assert errors(graph) == ""
    generator = platform().Generator(graph, str(folder))
    generator.write()
    return Path(generator.file_path)


def python(folder, *args):
    done = subprocess.run(
        [sys.executable, *args],
        cwd=folder,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(folder)},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def first_pdu(script):
    """Runs it until Message Debug prints bytes, then presses Enter: that line, and the status."""
    command = [sys.executable, "-u", script]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=script.parent, text=True, **pipes) as process:
        watchdog = threading.Timer(PATIENCE_S, process.kill)
        watchdog.start()
        payload = next((line for line in process.stdout if line.startswith("0000:")), "")
        process.communicate("\n")
        watchdog.cancel()
    return payload, process.returncode
