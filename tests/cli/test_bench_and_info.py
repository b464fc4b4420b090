"""The two commands that only report. No time is asserted: that is the benchmark's business."""

import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import bench
from gnuradio.dmsvc.cli import main


def test_bench_covers_every_preset_decoder_and_channel(capsys):
    assert main(["bench", "decoders", "--seconds", "0.01"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert dmsvc._native.code.instruction_set() in lines[0]
    rows = {tuple(line.split()[:3]) for line in lines if line.endswith("x")}
    assert rows == {
        (preset, decoder, channel)
        for preset in dmsvc.Code.presets()
        for decoder in dmsvc.Code.preset(preset).decoders
        for channel in ("awgn", "8-tap")
    }


def test_memory_grows_no_faster_than_the_columns():
    for growth in bench.scaling.measure(0.01):
        assert 2 < growth.memory_ratio <= 12


def test_bench_names_a_wrong_part(capsys):
    assert main(["bench", "decoder"]) == 2
    assert "one of decoders, scaling, link, sim" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--preset", "paper"], ["30: 22 in positions, 8 in symbols", "SNR +4.26 dB"]),
        (["--n", "262", "--rate", "2M"], ["22: 16 in positions", "at 2 Msamples/s"]),
        (["--m", "500"], ["no link with the default geometry"]),
    ],
)
def test_info(words, expected, capsys):
    assert main(["info", *words]) == 0
    out = capsys.readouterr().out
    assert all(text in out for text in expected)
