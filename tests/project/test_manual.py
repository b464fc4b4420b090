"""Runs the manual: each page's `python` and `sh` blocks, in order, in a folder of their own.

Blocks that need a radio, install something or take long are fenced as `bash`, and are not run.
Python that needs a radio is fenced as `py`, and is only compiled.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pmt
import pytest
from gnuradio import blocks, dmsvc, gr

from support.paths import ROOT

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
SNIPPET = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RADIO_SNIPPET = re.compile(r"^```py\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")

RUNNER = f"""
import re, subprocess, sys
for kind, text in re.findall({SNIPPET.pattern!r}, open(sys.argv[1]).read(), {int(SNIPPET.flags)}):
    if kind == "python":
        exec(text)
    else:
        subprocess.run(["bash", "-euo", "pipefail", "-c", text], check=True)
"""


def path_of(page):
    return page.relative_to(ROOT).as_posix()


def pages_with(snippet):
    return [page for page in PAGES if snippet.search(page.read_text())]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", pages_with(SNIPPET), ids=path_of)
def test_snippets_run(page, tmp_path):
    for name in ("run", "examples", "docs", "tests"):
        (tmp_path / name).symlink_to(ROOT / name)
    result = subprocess.run(
        [sys.executable, "-c", RUNNER, page],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("page", pages_with(RADIO_SNIPPET), ids=path_of)
def test_snippets_that_need_a_radio_compile(page):
    for text in RADIO_SNIPPET.findall(page.read_text()):
        compile(text, path_of(page), "exec")


@pytest.mark.parametrize("page", PAGES, ids=path_of)
def test_links_lead_somewhere(page):
    for path, anchor in LINK.findall(prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [path for path in map(path_of, MANUAL) if f"({path})" not in readme] == []


def test_guides_are_short():
    guides = (ROOT / "docs/guides").glob("*.md")
    assert 0 < sum(len(page.read_text().split()) for page in guides) < 8000


def test_readme_sends_text_into_a_flowgraph(tmp_path):
    """The link here has the defaults of DM-SVC Rx, which tests/grc/ runs from Companion."""
    (command,) = re.findall(r"`\./run (tx \S+ .*?)`", (ROOT / "README.md").read_text())
    verb, path, *options = shlex.split(command)
    samples = str(tmp_path / Path(path).name)
    subprocess.run(["dmsvc", verb, samples, *options], check=True, timeout=60)

    rx = dmsvc.burst_rx(dmsvc.Link(dmsvc.Code.preset(), framing="message"))
    graph, inbox = gr.top_block(), blocks.message_debug()
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, samples), rx)
    graph.msg_connect(rx, "pdus", inbox, "store")
    graph.run()
    assert bytes(pmt.to_python(inbox.get_message(0))[1]) == b"Hello"
