"""Includes run one way, as docs/architecture.md says."""

import re

import pytest

from support.paths import ROOT

LIB = ROOT / "lib"
MAY_INCLUDE = {
    "code": set(),
    "decode": {"code"},
    "baselines": {"decode", "code"},
    "link": {"decode", "code"},
    "ofdm": {"link", "code"},
    "sim": {"link", "decode", "code"},
    "radio": {"link", "code"},
    "blocks": {"radio", "ofdm", "link", "decode", "code"},
}


@pytest.mark.parametrize("layer", MAY_INCLUDE)
def test_layer_includes_only_those_below(layer):
    text = "".join(path.read_text() for path in (LIB / layer).rglob("*.*"))
    assert set(re.findall(r'#include "(\w+)/', text)) <= MAY_INCLUDE[layer] | {layer}
    assert ("pmt::" in text) == (layer == "blocks")
