"""Other codes than DM-SVC through the commands and their recordings."""

import json
from pathlib import Path

import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

POLAR = "--scheme polar --param bits=32 --m 64"


@pytest.mark.parametrize("name", dmsvc.Baseline.names())
def test_a_recording_brings_its_scheme(dmsvc_, caplog, name):
    assert dmsvc_(f"tx a.sigmf-meta --scheme {name} --param bits=24 --text hi")[0] == 0
    assert ends.Recording("a.sigmf-meta").info().link.code == dmsvc.Baseline(name, bits=24)
    assert dmsvc_("rx a.sigmf-meta") == (0, b"hi", "received 1 packet\n")
    assert not caplog.text
    stored = json.loads(Path("a.sigmf-meta").read_text())["global"]["dmsvc:link"]
    assert not {"code", "checked_code"} & stored.keys()  # which earlier releases read


def test_the_copy_of_a_raw_file_needs_no_options(dmsvc_):
    dmsvc_(f"tx a.cf32 {POLAR} --text hi")
    assert dmsvc_(f"rx a.cf32 {POLAR} --record b.sigmf")[:2] == (0, b"hi")
    assert dmsvc_("rx b.sigmf")[:2] == dmsvc_("rx b.sigmf --scheme polar")[:2] == (0, b"hi")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--param bits=30", "made with bits 32, not 30\n"),
        ("--m 80", "made with m 64, not 80\n"),
        ("--preset dm32", "made with scheme polar, not dm-svc\n"),
        ("--scheme dm-svc", "made with scheme polar, not dm-svc\n"),
        ("--scheme boss", "made with scheme polar, not boss\n"),
    ],
)
def test_an_option_that_differs_from_the_stored_scheme_is_named(dmsvc_, caplog, options, words):
    dmsvc_(f"tx a.sigmf {POLAR} --text hi")
    assert dmsvc_(f"rx a.sigmf --duration 1e-6 {options}")[1] == b""
    assert words in caplog.text


@pytest.mark.parametrize("framing", ["message", "packet"])
def test_loopback(dmsvc_, framing):
    status, out, _ = dmsvc_(f"loopback {POLAR} --framing {framing} --text abcdefgh")
    assert status == 0 and b"32 bits a codeword on 64 subcarriers" in out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--scheme turbo", "polar"),
        ("--param bits=8", "--param is for --scheme"),
        ("--scheme polar --param bits", "expected NAME=VALUE"),
        ("--scheme polar --param rate=2", "no parameter rate"),
        ("--scheme polar --param bits=many", "bits must be a number"),
        ("--scheme polar --preset dm30", "cannot go with --scheme"),
        ("--scheme own.py:Own", "needs a built-in scheme"),
    ],
)
def test_mistakes_are_named(dmsvc_, options, words):
    status, _, err = dmsvc_(f"tx a.sigmf {options} --text hi")
    assert status == 2 and words in err and not Path("a.sigmf").exists()


def test_a_recording_cannot_name_python_code(dmsvc_, caplog):
    Path("own.py").write_text("open('ran', 'w').close()")
    dmsvc_(f"tx a.sigmf-meta {POLAR} --text hi")
    meta = Path("a.sigmf-meta")
    meta.write_text(meta.read_text().replace('"polar"', '"own.py:Own"'))
    assert dmsvc_("rx a.sigmf-meta --duration 1e-6")[1] == b""
    assert "ignoring the stored link settings" in caplog.text and not Path("ran").exists()
