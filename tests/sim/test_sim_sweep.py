"""Sweeps from Python: counts, stopping, resuming, result files, and a user's own scheme."""

import csv
import dataclasses
import json
import math

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import sim
from scipy import stats

from support.sim_schemes import Repetition, Wrapped

CODE = dmsvc.Code(n=262, block_len=2)


def counts(result):
    return [dataclasses.replace(point, seconds=0) for point in result.points]


def sweep(**changes):
    given = {"snr_db": [-4, 0], "channel": "8-tap", "decoder": "two-stage", "workers": 1}
    return sim.run(changes.pop("scheme", CODE), **given | changes)


def own(scheme, **changes):
    return sim.run(scheme, **{"snr_db": 0, "workers": 1} | changes)


def test_counts_do_not_depend_on_the_workers():
    alone = counts(sweep(errors=300))
    assert [point.errors for point in alone] == [300, 300]
    assert counts(sweep(errors=300, workers=2)) == alone
    assert counts(sweep(errors=300, workers=7)) == alone
    assert counts(sweep(errors=300, seed=2)) != alone


def test_each_limit_ends_a_point():
    point = sweep(snr_db=0, errors=50).points[0]
    assert sweep(snr_db=0, errors=None, packets=point.packets).points[0].errors == 50
    assert sweep(snr_db=0, errors=None, packets=point.packets - 1).points[0].errors == 49
    timed = sweep(snr_db=0, errors=None, packets=None, seconds=0.05).points[0]
    assert timed.seconds >= 0.05 and timed.packets > 0


def test_a_curve_ends_below_min_bler():
    points = sweep(snr_db=[10, -10, 20], packets=2000, min_bler=0.1).points
    assert [point.snr_db for point in points] == [-10, 10]


def test_ebn0_is_snr_plus_the_spreading_gain():
    by_ebn0 = sweep(snr_db=None, ebn0_db=-4 + 10 * math.log10(80 / 22))
    assert counts(by_ebn0) == counts(sweep(snr_db=-4))


def test_varying_a_parameter_equals_sweeping_each_code():
    varied = sweep(snr_db=-2, vary={"n": np.array([134, 262]), "alpha": [0.5, 0.7]}).points
    assert [point.bits for point in varied] == [20, 20, 22, 22]
    for point in varied:
        alone = sweep(scheme=dmsvc.Code(**CODE.params | point.vary), snr_db=-2).points[0]
        assert (point.packets, point.ml_errors) == (alone.packets, alone.ml_errors)


def test_more_effort_loses_fewer_packets():
    low, high = sweep(snr_db=-2, decoder="list", vary={"effort": [1, 16]}).points
    assert (low.effort, high.effort) == (1, 16) and high.bler < low.bler


def test_the_interval_is_clopper_pearson():
    for errors in (0, 7, 1000):
        point = sim.Point(0, 0, {}, 30, 80, packets=1000, errors=errors)
        assert point.interval == pytest.approx(tuple(stats.binomtest(errors, 1000).proportion_ci()))


def test_a_resumed_sweep_equals_one_made_at_once(tmp_path):
    out = tmp_path / "r.json"
    sweep(snr_db=0, packets=777, out=out)
    sweep(errors=60, workers=3, out=out)
    resumed = sweep(out=out)
    assert counts(resumed)[::-1] == counts(sweep())
    assert counts(sim.Result.load(out)) == counts(resumed)
    assert counts(sweep(snr_db=0, errors=5, out=out)) == counts(resumed)  # nothing is thrown away
    assert [path.name for path in tmp_path.iterdir()] == ["r.json"]


def test_the_file_names_every_release_that_counted(tmp_path):
    path = tmp_path / "sweep.json"
    older = sweep(packets=20)
    older.releases = ["0.9"]
    older.save(path)
    assert sweep(packets=20, out=path).releases == ["0.9"]
    sweep(packets=40, out=path)
    assert sim.Result.load(path).releases == ["0.9", dmsvc.__version__]


def test_a_second_sweep_on_the_same_file_is_not_overwritten(tmp_path):
    out = tmp_path / "r.json"
    with pytest.raises(ValueError, match="another one writing it"):
        sweep(snr_db=0, out=out, on_point=lambda _: sweep(snr_db=-5, out=out))
    assert sim.Result.load(out).points[-1].snr_db == -5


def test_the_file_is_strict_json_that_holds_its_settings(tmp_path):
    out = tmp_path / "r.json"
    sweep(snr_db=[0, math.inf], channel="tdl-b", delay_spread_ns=100, packets=300, out=out)
    stored = json.loads(out.read_text(), parse_constant=pytest.fail)
    assert (stored["format"], stored["version"]) == ("dmsvc-sim", 1)
    assert stored["settings"] == {
        "scheme": {"kind": "dm-svc", "params": CODE.params},
        "decoder": {"algorithm": "two-stage", "effort": 0, "false_alarm": 1e-4},
        "link": None,
        "channel": {"name": "tdl-b", "delay_spread_ns": 100, "spacing_hz": 30e3},
        "seed": 1,
    }
    assert sim.Result.load(out).points[1].snr_db == math.inf


def test_csv_has_a_row_for_each_point(tmp_path):
    result = sweep(vary={"alpha": [0.5, 0.6]}, errors=5, label='a "b", c')
    sim.write_csv(result, tmp_path / "r.csv")
    with open(tmp_path / "r.csv", newline="") as file:
        rows = [(r["label"], float(r["alpha"]), int(r["packets"])) for r in csv.DictReader(file)]
    assert rows == [('a "b", c', point.vary["alpha"], point.packets) for point in result.points]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace('"seed": 1}', '"seed": 2}'), "seed is 2 there and 1 here"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "format version 2"),
        (lambda text: text.replace('"errors": 3, "m', '"errors": -3, "m'), "damaged: errors"),
        (lambda text: text.replace('"wrong"', '"rong"'), "lacks 'wrong'"),
        (lambda text: text[:-20], "not a result file"),
        (lambda text: "[1, 2]", "not a result file"),
    ],
)
def test_another_file_is_refused_and_left_alone(tmp_path, damage, message):
    out = tmp_path / "r.json"
    sweep(errors=3, out=out)
    text = damage(out.read_text())
    out.write_text(text)
    with pytest.raises(ValueError, match=message):
        sweep(out=out)
    assert out.read_text() == text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ebn0_db": 3}, "either snr_db or ebn0_db"),
        ({"snr_db": []}, "at least one"),
        ({"snr_db": math.nan}, "snr_db must be a number from -100 to 200"),
        ({"channel": "tdl-d"}, "channel must be awgn"),
        ({"channel": "81-tap"}, "from 1 to 80 taps"),
        ({"delay_spread_ns": 30}, "for the TDL channels"),
        ({"channel": "tdl-a", "delay_spread_ns": 1e6}, "delay_spread_ns must be"),
        ({"vary": {"beta": [1]}}, "cannot vary 'beta'"),
        ({"vary": {"alpha": [0.5, 2]}}, "alpha must be"),
        ({"vary": {"alpha": ["high"]}}, "alpha"),
        ({"vary": {"effort": [1.5]}}, "effort must be"),
        ({"decoder": "viterbi"}, "must be one of"),
        ({"errors": 0}, "errors must be"),
        ({"packets": 10.5}, "packets must be"),
        ({"errors": None, "packets": None}, "must set a limit"),
        ({"workers": 0}, "workers must be"),
        ({"seed": -1}, "seed must be"),
        ({"strict": True}, "for a Link"),
        ({"scheme": "dm30"}, "scheme must be a Code"),
        ({"scheme": Repetition()}, "not for a scheme in Python"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        sweep(**changes)


@pytest.mark.parametrize(
    ("channel", "bit_error_rate"),
    [
        ("awgn", stats.norm.sf(2)),
        ("1-tap", (1 - (2 / 3) ** 0.5) / 2),
        ("rayleigh", ((1 - 0.5**0.5) / 2) ** 2 * (2 + 0.5**0.5)),
    ],
)
def test_an_own_scheme_meets_theory(channel, bit_error_rate):
    point = own(Repetition(bits=1), channel=channel, errors=4000).points[0]
    assert point.bler == pytest.approx(bit_error_rate, rel=0.05)
    assert point.wrong == 4000 and point.ml_errors >= 3999  # its decoder is ML, but for rounding


def test_python_and_native_counting_agree():
    given = {"snr_db": -5, "channel": "8-tap", "errors": 500}
    native = counts(sweep(**given))[0]
    assert 0 < native.ml_errors < 500 and 0 < native.wrong < 500 and native.rejected > 0
    wrapped = counts(own(Wrapped(CODE, "two-stage"), workers=3, **given))[0]
    assert wrapped == dataclasses.replace(native, effort=None)


def test_an_own_scheme_can_be_varied_and_told_the_noise():
    told = set()

    class Told(Repetition):
        def decode(self, y, h, noise_variance):
            told.add((self.m, noise_variance))
            return super().decode(y, h)

    own(Told(), snr_db=-10, vary={"copies": [1, 3]}, errors=5)
    assert told == {(4, 10), (12, 10)}


@pytest.mark.parametrize(
    ("method", "replacement", "error", "message"),
    [
        ("encode", lambda bits: 2 * Repetition().encode(bits), ValueError, "power 1, not 4"),
        ("encode", lambda bits: 1 - 2.0 * bits, ValueError, "encode must give shape"),
        ("decode", lambda y, h: y.real < 0, ValueError, "decode must give shape"),
        ("decode", lambda y, h: y.real[:, :4], ValueError, "only 0 and 1"),
        ("decode", lambda y, h: int("x"), RuntimeError, "the scheme failed"),
    ],
)
def test_a_faulty_scheme_is_reported(method, replacement, error, message):
    scheme = Repetition()
    setattr(scheme, method, replacement)
    with pytest.raises(error, match=message):
        own(scheme, workers=2)
