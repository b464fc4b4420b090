"""Result files that any release wrote load whole, plot, and resume."""

import csv
import json
import shutil

import pytest
from gnuradio.dmsvc import cli, sim

from support.paths import ROOT

FOLDER = ROOT / "tests/compat"
RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/results"))
SWEEPS = dict(
    f"{release}/results/{line}".split(" ", 1)
    for release in RELEASES
    for line in (FOLDER / release / "results/sweeps.txt").read_text().splitlines()
)
NAMES = sorted(str(path.relative_to(FOLDER))[:-5] for path in FOLDER.glob("*/results/*.json"))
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
    for point in old["points"]:
        point.pop("packets_per_second", None)  # it is derived anew, from the rounded seconds
    assert holds(again, old)


@pytest.mark.parametrize("release", RELEASES)
def test_plot_draws_them_and_tabulates_every_point(release, tmp_path):
    names = [name for name in NAMES if name.startswith(release)]
    files = [str(FOLDER / f"{name}.json") for name in names]
    picture, table = tmp_path / "all.svg", tmp_path / "all.csv"
    assert cli.main(["plot", *files, "--out", str(picture), "--csv", str(table)]) == 0
    assert all(stored(name)["label"] in picture.read_text() for name in names)
    with table.open(encoding="utf-8-sig") as file:
        counts = [(int(row["packets"]), int(row["errors"])) for row in csv.DictReader(file)]
    assert counts == [(p["packets"], p["errors"]) for n in names for p in stored(n)["points"]]


@pytest.mark.parametrize("name", SWEEPS)
def test_the_same_command_accepts_its_finished_file_and_keeps_the_counts(name, tmp_path):
    points = resume(name, SWEEPS[name], tmp_path).points
    assert points == sim.Result.load(FOLDER / f"{name}.json").points


@pytest.mark.parametrize("release", RELEASES)
def test_a_killed_sweep_goes_on_where_it_was(release, tmp_path):
    name = f"{release}/results/unfinished"
    done, begun = sim.Result.load(FOLDER / f"{name}.json").points
    limit = begun.packets + 500
    result = resume(name, f"{UNFINISHED} --packets {limit}", tmp_path)
    assert result.points[0] == done
    assert result.points[1].packets == limit
    assert 0 <= result.points[1].errors - begun.errors <= 1
    assert result.points[1].seconds >= begun.seconds > 0
    assert result.releases[0] == release
