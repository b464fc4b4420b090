"""``dmsvc sim`` and ``dmsvc plot``."""

import dataclasses
import io
import shlex
import sys
from pathlib import Path

import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, sim
from gnuradio.dmsvc.bench import sim as bench
from gnuradio.dmsvc.cli.sim import values
from gnuradio.dmsvc.cli.sim_table import Table
from gnuradio.dmsvc.sim import _plot

from support.paths import ROOT

SCHEMES = shlex.quote(str(ROOT / "tests/support/sim_schemes.py"))


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line):
    try:
        return cli.main(shlex.split(line))
    except SystemExit as stop:
        return stop.code


def swept(options, name="r.json"):
    assert command(f"sim --errors 10 --packets 500 {options} --out {name}") == 0
    return sim.Result.load(name)


def test_values_are_lists_and_ranges():
    assert values("-1:0:0.5,7,inf") == [-1, -0.5, 0, 7, float("inf")]
    assert values("0.3:0.6:0.1") == [0.3, 0.4, 0.5, 0.6]
    assert values("3:1:-1,walsh") == [3, 2, 1, "walsh"]


def test_the_table_gives_an_upper_bound_where_no_error_came(capsys):
    result = swept("--preset dm30 --snr -6,20 --csv r.csv")
    heading, noisy, clean = (line.split() for line in capsys.readouterr().out.splitlines())
    assert heading[:2] == ["SNR", "dB"] and result.label == "dm30, list, awgn"
    assert noisy[:4] == ["-6.00", "-1.74", str(result.points[0].packets), "10"]
    assert clean[2:5] == ["500", "0", f"<{1 - 0.025 ** (1 / 500):.2e}"]
    assert len(Path("r.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize(
    "options", ["--snr -100,inf --vary alpha=0.3,0.4 --vary n=300", "--link --ebn0 0,20"]
)
def test_the_table_fits_80_columns_and_has_bit_errors_and_speed(options, capsys):
    result = swept(options)
    huge = dataclasses.replace(
        result.points[0], **dict.fromkeys(["packets", "errors", "wrong", "ml_errors"], 10**14)
    )
    Table().add(huge)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 80
    assert {"BER", "pkt/s"} <= set(lines[0].split())


def test_bit_errors_are_counted_and_stay_unknown_in_an_old_file():
    (point,) = swept("--snr -60 --errors 200").points
    assert point.ber == point.bit_errors / (200 * 32) == pytest.approx(0.5, abs=0.03)
    (own,) = swept(f"--scheme {SCHEMES}:Repetition --snr -60 --errors 200", "own.json").points
    assert own.ber == pytest.approx(0.5, abs=0.06)
    Path("r.json").write_text(Path("r.json").read_text().replace("bit_errors", "other"))
    (longer,) = swept("--snr -60 --errors 300").points
    assert (longer.errors, longer.bit_errors) == (300, None)


def test_each_bound_has_its_curves_name_and_colour(monkeypatch):
    results = [swept(f"--snr -4,-3 --preset {name}", name) for name in ("dm32", "dm30", "dm30c")]
    figures = []
    monkeypatch.setattr(_plot, "save", lambda figure, _: figures.append(figure))
    sim.plot(results, "a.png")
    colours = {line.get_label(): line.get_color() for line in figures[0].axes[0].lines}
    for result in results:
        name = f"Sphere-packing bound, AWGN, {result.points[0].bits} bits, m=80, for {result.label}"
        assert colours[name] == colours[result.label]


def test_a_terminal_shows_progress(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    swept("--snr -5,0")
    assert "dm32, list, awgn [2/2]" in terminal.getvalue()


@pytest.mark.parametrize("name", dmsvc.Baseline.names())
def test_every_comparison_scheme_can_be_swept(name):
    noisy, clean = swept(f"--scheme {name} --param bits=24 --m 64 --snr -8,20").points
    assert (noisy.bits, noisy.m, noisy.errors) == (24, 64, 10) and clean.errors <= 2


def test_link_options_reach_the_link(capsys):
    options = "--framing message --size 9 --rate 2M --cp-len 24 --cfo 1k --channel tdl-a"
    settings = swept(f"--link {options} --ebn0 0").settings
    assert "missed" in capsys.readouterr().out
    assert settings["channel"]["spacing_hz"] == 2e6 / 128
    assert [settings["link"][key] for key in ("payload_bytes", "cp_len", "cfo_hz")] == [9, 24, 1e3]


def test_an_edited_scheme_is_not_resumed(capsys):
    source = Path(shlex.split(SCHEMES)[0]).read_text()
    Path("mine.py").write_text(source)
    assert swept("--scheme mine.py:Repetition --param copies=3 --snr 0").points[0].m == 12
    Path("mine.py").write_text(source.replace("< 0", "< 0.125"))
    assert command("sim --scheme mine.py:Repetition --param copies=3 --snr 0 --out r.json") == 2
    assert "scheme.source is" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sim", "--snr --ebn0 is required"),
        ("sim --snr 5:0", "must give 1 to"),
        ("sim --snr 0:5:x", "FIRST:LAST:STEP"),
        ("sim --snr loud", "snr_db must be a number"),
        ("sim --snr 0 --vary alpha", "NAME=VALUE"),
        ("sim --snr 0 --scheme turbo", "must be one of"),
        ("sim --snr 0 --scheme boss --alpha 0.5", "boss has no parameter alpha"),
        ("sim --snr 0 --scheme boss --preset paper", "--preset is for DM-SVC"),
        ("sim --snr 0 --scheme none.py:Mine", "No such file"),
        (f"sim --snr 0 --scheme {SCHEMES}", "FILE.py:CLASS"),
        (f"sim --snr 0 --scheme {SCHEMES}:Mine", "defines no class"),
        (f"sim --snr 0 --scheme {SCHEMES}:Wrapped", "missing a required argument"),
        ("sim --snr 0 --framing message", "need --link"),
        ("sim --snr 0 --out none/r.json", "no folder"),
        ("sim --snr 0 --out .", "not a regular file"),
        ("sim --snr 0 --out r --csv ./r", "different files"),
        ("plot none.json --out a.png", "No such file"),
        ("plot r.json", "give --out"),
        ("plot r.json --csv r.json", "would overwrite"),
        ("plot r.json --out a.bmp", ".png, .svg, .pdf"),
        ("plot r.json --out a.png --x alpha", "x must be one of snr_db, ebn0_db"),
    ],
)
def test_a_mistake_gets_a_message(capsys, line, message):
    swept("--snr -8")
    assert command(line) == 2
    assert message in capsys.readouterr().err


def test_plot_writes_each_format():
    swept("--snr -4,-2 --label 'costs $_$'", "a.json")
    swept("--link --ebn0 3,20", "b.json")
    for name, start in {"a.png": b"\x89PNG", "a.svg": b"<?xml", "a.pdf": b"%PDF"}.items():
        assert command(f"plot a.json b.json --out {name}") == 0
        assert Path(name).read_bytes().startswith(start)


def drawn(monkeypatch, *args, **kwargs):
    figures = []
    monkeypatch.setattr(_plot, "save", lambda figure, out: figures.append(figure))
    sim.plot(*args, "unused.png", **kwargs)
    return figures[0].axes[0]


def test_plot_shows_rates_intervals_limits_and_the_bound(monkeypatch):
    result = swept("--preset dm30 --snr -4,20,inf")
    noisy, clean, _ = result.points
    axes = drawn(monkeypatch, result)
    rates, limits, bound = (line.get_xydata() for line in axes.lines)
    assert rates.tolist() == [[-4, noisy.bler]]
    assert axes.collections[0].get_segments()[0][:, 1] == pytest.approx(noisy.interval)
    assert limits.tolist() == [[20, clean.interval[1]]]
    assert bound[:, 1] == pytest.approx(sim.sphere_packing(30, 80, bound[:, 0] + 4.25969), rel=1e-3)
    assert len(drawn(monkeypatch, "r.json", bound=False).lines) == 2


def test_plot_puts_a_varied_parameter_on_either_side(monkeypatch):
    result = swept("--snr -5,-4 --vary alpha=0.3:0.5:0.1 --label A")
    names = drawn(monkeypatch, result, bound=False).get_legend_handles_labels()[1]
    assert names == ["A, alpha=0.3", "A, alpha=0.4", "A, alpha=0.5"]
    names = drawn(monkeypatch, result, x="alpha").get_legend_handles_labels()[1]
    assert names == ["A, SNR -5 dB", "A, SNR -4 dB"]


def test_the_benchmark_times_both_channels():
    costs = bench.measure(0.02).costs
    assert [cost.channel for cost in costs] == ["awgn", "8-tap"]
    assert all(cost.decoder_us > 0 and cost.ratio > 0 for cost in costs)
