"""``dmsvc reproduce``, and the results that docs/measurements/paper.md rests on."""

import math
import shutil

import pytest
from gnuradio.dmsvc import cli, sim
from gnuradio.dmsvc.sim import _efficiency, _reproduce, _summary
from gnuradio.dmsvc.sim._experiments import CHANNELS, experiments

from support.paths import ROOT

DOCS = ROOT / "docs"
FIGURES = ["3", "4", "5", "6", "headline"]


@pytest.mark.parametrize(
    ("shape", "qam", "ratio"), [((1, 2, 4), 4, 1.120), ((1, 2, 4), 16, 1.137), ((1, 5, 1), 16, 2)]
)
def test_fig_2_has_the_published_ratios(shape, qam, ratio):
    assert _efficiency.dm_svc(shape, qam) / _efficiency.ssc(qam) == pytest.approx(ratio, abs=5e-4)


def test_the_snr_for_a_rate_is_interpolated_and_never_extrapolated():
    points = [
        sim.Point(snr, 0, {}, 30, 80, packets=10**6, errors=errors)
        for snr, errors in [(0, 10**4), (1, 100), (2, 50)]
    ]
    assert _summary.snr_for(points, 1e-3) == pytest.approx(0.5)
    assert _summary.snr_for(points, 1e-5) == math.inf


def test_the_best_scheme_is_chosen_at_a_rate_that_all_reach():
    def curve(*counts):
        return [sim.Point(i, 0, {}, 30, 80, packets=10**5, errors=n) for i, n in enumerate(counts)]

    # A quick run stops below 3e-4, and only a late, lucky curve is seen to pass 1e-4.
    curves = {"lucky": curve(9000, 2000, 400, 5), "ahead": curve(2000, 200, 25)}
    assert _summary.most_sensitive(curves) == "ahead"


def test_the_quick_form_makes_pictures_and_results(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(_reproduce.QUICK, "packets", 10)
    assert cli.main(["reproduce", "--figure", "2", "6", "--out", str(tmp_path)]) == 0
    assert "(1, 5, 1) over SSC: 1.733 with QPSK, 2.000 with 16-QAM" in capsys.readouterr().out
    assert sorted(path.name for path in (tmp_path / "images").iterdir()) == ["fig2.png", "fig6.png"]
    assert sim.Result.load(tmp_path / "data/decoder-omp-8-tap.json").points[0].errors > 0
    with pytest.raises(ValueError, match="figures must be among"):
        sim.reproduce(tmp_path, figures=[1])


def test_the_published_results_are_a_finished_full_run(tmp_path, monkeypatch):
    monkeypatch.setattr("gnuradio.dmsvc.sim._workers.simulate", None)  # it must not be needed
    shutil.copytree(DOCS / "data", tmp_path / "data")
    summary = sim.reproduce(tmp_path, full=True, figures=FIGURES)
    assert max(map(len, summary.splitlines())) <= 80
    assert summary.count("BOSS, the best of the paper's five") == 2
    made = {path.name for path in (tmp_path / "images").iterdir()}
    assert len(made) == len(FIGURES) and made <= {path.name for path in (DOCS / "images").iterdir()}


@pytest.mark.parametrize("channel", CHANNELS)
def test_the_published_results_describe_this_code(channel):
    for name, known in {e.name: e for f in FIGURES for e in experiments(f, channel)}.items():
        points = sim.Result.load(DOCS / "data" / f"{name}-{channel}.json").points
        then = min((point for point in points if point.bler > 0.01), key=lambda point: point.bler)
        (now,) = sim.run(
            known.scheme,
            decoder=known.arguments.get("decoder"),
            snr_db=then.snr_db,
            vary=then.vary,
            channel=channel,
            errors=None,
            packets=then.packets,
        ).points
        assert now.errors == pytest.approx(then.errors, rel=0.15), f"{name}: run dmsvc reproduce"
