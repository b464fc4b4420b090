"""Companion's own model of flowgraphs, without its window."""

import functools
from pathlib import Path

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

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
