"""Result files that release 1.0.0 wrote load whole, plot, and resume."""

import csv
import json
import shutil

import pytest
from gnuradio.dmsvc import cli, sim

from support.paths import ROOT

FOLDER = ROOT / "tests/compat/1.0.0/results"
SWEEPS = dict(line.split(" ", 1) for line in (FOLDER / "sweeps.txt").read_text().splitlines())
NAMES = [*SWEEPS, "unfinished"]
UNFINISHED = "--preset dm30 --snr -4,3 --errors 20"


def stored(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def holds(new, old):
    """Whether `new` has all that `old` has. It may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def resume(name, options, folder):
    path = shutil.copy(FOLDER / f"{name}.json", folder)
    assert cli.main(["sim", *options.split(), "--workers", "1", "--out", path]) == 0
    return sim.Result.load(path)


@pytest.mark.parametrize("name", NAMES)
def test_loading_and_saving_loses_nothing(name, tmp_path):
    sim.Result.load(FOLDER / f"{name}.json").save(tmp_path / "again.json")
    again, old = json.loads((tmp_path / "again.json").read_text()), stored(name)
    del old["version"]
    assert holds(again, old)


def test_plot_draws_them_and_tabulates_every_point(tmp_path):
    files = [str(FOLDER / f"{name}.json") for name in NAMES]
    picture, table = tmp_path / "all.svg", tmp_path / "all.csv"
    assert cli.main(["plot", *files, "--out", str(picture), "--csv", str(table)]) == 0
    assert all(stored(name)["label"] in picture.read_text() for name in NAMES)
    with table.open(encoding="utf-8-sig") as file:
        counts = [(int(row["packets"]), int(row["errors"])) for row in csv.DictReader(file)]
    assert counts == [(p["packets"], p["errors"]) for n in NAMES for p in stored(n)["points"]]


@pytest.mark.parametrize("name", SWEEPS)
def test_the_same_command_accepts_its_finished_file_and_keeps_the_counts(name, tmp_path):
    points = resume(name, SWEEPS[name], tmp_path).points
    assert points == sim.Result.load(FOLDER / f"{name}.json").points


def test_a_killed_sweep_goes_on_where_it_was(tmp_path):
    done, begun = sim.Result.load(FOLDER / "unfinished.json").points
    limit = begun.packets + 500
    result = resume("unfinished", f"{UNFINISHED} --packets {limit}", tmp_path)
    assert result.points[0] == done
    assert result.points[1].packets == limit
    assert 0 <= result.points[1].errors - begun.errors <= 1
    assert result.points[1].seconds >= begun.seconds > 0
    assert result.releases[0] == "1.0.0"
