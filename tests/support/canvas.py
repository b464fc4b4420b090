"""Draws flowgraphs with Companion's own canvas, but with no display.

`python canvas.py FILE...` prints the geometry of each as JSON.
It replaces parts of GTK, so it is a program and no module.
"""

import importlib
import json
import sys
from pathlib import Path
from unittest import mock

import gi
from gnuradio import gr

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
Gtk, Pango, PangoCairo = (
    importlib.import_module(f"gi.repository.{name}") for name in ("Gtk", "Pango", "PangoCairo")
)


def text_layout(text):
    layout = Pango.Layout(PangoCairo.FontMap.get_default().create_context())
    layout.set_text(text, -1)
    return layout


def main(*files):
    Gtk.StyleContext.add_provider_for_screen = mock.Mock()
    # Companion's modules import each other, and load only in this order.
    canvas, Actions, Platform = (
        importlib.import_module(f"gnuradio.grc.gui.{name}")
        for name in ("canvas", "Actions", "Platform")
    )

    Gtk.DrawingArea = lambda: mock.Mock(create_pango_layout=text_layout)
    canvas.flowgraph._ContextMenu = mock.Mock()
    Gtk.Application.get_default = lambda: mock.Mock(get_windows=list)
    for name, switch in vars(Actions).items():
        if name.startswith("TOGGLE_") and switch.preference_name:
            switch.set_active(switch.default)
    parts = gr.major_version(), gr.api_version(), gr.minor_version()
    platform = Platform.Platform(
        gr.prefix(), prefs=gr.prefs(), version=gr.version(), version_parts=parts
    )
    platform.build_library()
    drawn = {}
    for file in map(Path, files):
        graph = platform.make_flow_graph(str(file))
        graph.drawing_area = mock.Mock(zoom_factor=1)
        graph.update()
        drawn[file.stem] = {
            "right": graph.get_extents()[2],
            "blocks": {b.name: b.get_extents() for b in graph.blocks},
        }
    print(json.dumps(drawn))


if __name__ == "__main__":
    main(*sys.argv[1:])
