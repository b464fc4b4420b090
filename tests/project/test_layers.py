"""Includes and imports run one way, as docs/architecture.md says."""

import ast
import graphlib
import importlib.util
import re

import pytest

from support.paths import ROOT

LIB = ROOT / "lib"
PACKAGE = ROOT / "python/dmsvc"
MAY_INCLUDE = {
    "code": set(),
    "decode": {"code"},
    "baselines": {"decode", "code"},
    "link": {"decode", "code"},
    "ofdm": {"link", "decode", "code"},
    "sim": {"link", "decode", "code"},
    "radio": {"link", "code"},
    "blocks": {"radio", "ofdm", "link", "decode", "code"},
}
PUBLIC_HEADERS = {
    **dict.fromkeys(["api", "scheme", "code"], "code"),
    **dict.fromkeys(["burst_link", "demodulator"], "link"),
    **dict.fromkeys(["radio_band", "device_time"], "radio"),
    "decoder": "decode",
    "baselines": "baselines",
    "ofdm_frame": "ofdm",
}  # all others are blocks
MAY_IMPORT = {"ends": {"sim"}, "sim": set(), "bench": {"sim"}, "cli": {"ends", "sim", "bench"}}


def texts_of(layer):
    headers = (ROOT / "include/gnuradio/dmsvc").iterdir()
    public = [path for path in headers if PUBLIC_HEADERS.get(path.stem, "blocks") == layer]
    return {path.name: path.read_text() for path in [*(LIB / layer).rglob("*.*"), *public]}


@pytest.mark.parametrize("layer", MAY_INCLUDE)
def test_layer_includes_only_those_below(layer):
    text = "".join(texts_of(layer).values())
    included = set(re.findall(r'#include ["<](?:\.\./)*(\w+)/', text)) & set(MAY_INCLUDE)
    public = re.findall(r'#include ["<]gnuradio/dmsvc/(\w+)', text)
    included |= {PUBLIC_HEADERS.get(name, "blocks") for name in public}
    assert included <= MAY_INCLUDE[layer] | {layer}
    assert bool(re.search(r"pmt::|<gnuradio/\w*block\.h>", text)) == (layer == "blocks")


def test_one_file_reaches_behind_the_block_api():
    behind = r"detail\(\)|block_registry|<gnuradio/(block_detail|buffer\w*)\.h>"
    texts = texts_of("blocks")
    assert [name for name, text in texts.items() if re.search(behind, text)] == ["scheduler.cc"]


def modules():
    """By name, such as dmsvc.cli.rx: the syntax tree, and the package that it lies in."""
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        yield name, (ast.parse(path.read_text()), ".".join(parts[:-1]))


MODULES = dict(modules())


def imports_of(name):
    """Wherever they stand, as dotted names down to what is imported."""
    tree, package = MODULES[name]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def imported_by(part):
    names = (name for name in MODULES if f"{name}.".startswith(f"dmsvc.{part}."))
    return {target for name in names for target in imports_of(name)}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_package_imports_only_those_below(part):
    used = {name.split(".")[1] for name in imported_by(part) if name.startswith("dmsvc.")}
    assert used & set(MAY_IMPORT) <= MAY_IMPORT[part] | {part}


def test_no_module_of_ends_is_in_an_import_circle():
    def module_of(target):
        return target if target in MODULES else target.rpartition(".")[0]

    names = (name for name in MODULES if name.startswith("dmsvc.ends"))
    graph = {name: set(map(module_of, imports_of(name))) for name in names}
    assert "dmsvc.ends._recordings" in graphlib.TopologicalSorter(graph).static_order()


@pytest.mark.parametrize("name", [name for name in MODULES if name.startswith("dmsvc.cli")])
def test_a_command_uses_only_public_names_of_ends(name):
    assert not [target for target in imports_of(name) if re.match(r"dmsvc\.ends\b.*\._", target)]
    nodes = ast.walk(MODULES[name][0])
    private = [n for n in nodes if isinstance(n, ast.Attribute) and re.match("_[^_]", n.attr)]
    assert {ast.unparse(node.value) for node in private} <= {"self"}


def test_radios_are_driven_without_a_flowgraph():
    used = imported_by("ends._radios")
    assert {"uhd", "SoapySDR"} <= used and not any(name.startswith("gnuradio") for name in used)
