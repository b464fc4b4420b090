"""Checked codes through the commands and their recordings."""

import json

import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
from gnuradio.dmsvc.cli import main


@pytest.mark.parametrize("framing", ["packet", "message"])
@pytest.mark.parametrize("code", ["--preset dm32c", "--preset dm32 --checked --alpha 0.4"])
def test_a_recording_says_that_its_code_is_checked(code, framing, tmp_path, capfd):
    meta = tmp_path / "a.sigmf-meta"
    assert main(["tx", str(meta), *code.split(), "--framing", framing, "--text", "ping"]) == 0
    assert "code" not in json.loads(meta.read_text())["global"]["dmsvc:link"]  # which 1.0 reads
    assert ends.Recording(meta).info().link.code.checked
    capfd.readouterr()
    assert main(["rx", str(meta)]) == 0
    assert "ping" in capfd.readouterr().out


def test_info_takes_the_check_off_again(capsys):
    assert main(["info", "--preset", "dm30c", "--no-checked", "--alpha", "0.36"]) == 0
    assert repr(dmsvc.Code.preset("dm30")) in capsys.readouterr().out
