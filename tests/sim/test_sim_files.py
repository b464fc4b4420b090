"""The simulator's files: outputs, limits, a user's text, and results that were saved again."""

import csv
import json
import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import cli, sim

from support.paths import ROOT

STORED = ROOT / "tests/compat/1.0.0/results"
LABELS = ["=1+1", "+x", "-3 dB", "@a", "\t=1", " =1", "_second", r"$5 and \$6 $\x$", "a\x1bb"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("figures/data").mkdir(parents=True)
    for name in ("r.json", "kept.csv", "kept.png", "figures/data/decoder-omp-8-tap.json"):
        shutil.copy(STORED / "varied.json", name)
    shutil.copy(ROOT / "tests/support/sim_schemes.py", "own.py")
    os.link("r.json", "hard.png")
    os.symlink("kept.png", "soft.csv")


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plot r.json --out hard.png", "is being read"),
        ("plot r.json --csv hard.png", "is being read"),
        ("plot r.json --out kept.png --csv soft.csv", "written twice"),
        ("plot r.json --out kept.png --csv nodir/x", "no folder"),
        ("plot r.json --out kept.png --csv kept.csv --x none", "x must be"),
        ("plot /dev/zero --csv kept.csv", "limit of 100 MB"),
        ("sim --snr 0 --out r.json --csv hard.png", "written twice"),
        ("sim --snr 0 --out new.json --csv figures", "Is a directory"),
        ("sim --snr 0 --scheme own.py:Repetition --csv own.py", "is being read"),
        ("sim --snr 0 --out r.json --csv kept.csv", "holds another sweep"),
        (
            "sim --snr 0:10:0.01 --vary alpha=0.1:0.9:0.001 --vary effort=1:500:1 --out new.json",
            "400,900,500 points, and the limit is 100,000",
        ),
        ("sim --snr 0 --vary alpha=0.1:0.9:0.001 --vary effort=1:20:1", "16,020 curves"),
        ("reproduce", "holds another sweep"),
        ("reproduce --out new --workers 0", "workers must be"),
        ("reproduce --out r.json", "not a folder"),
    ],
)
def test_a_refused_command_changes_no_file(line, words, capsys):
    before = snapshot()
    assert cli.main(line.split()) == 2
    assert words in capsys.readouterr().err
    assert snapshot() == before


def test_python_has_the_same_guards():
    with pytest.raises(ValueError, match="is being read"):
        sim.plot("r.json", "hard.png")
    for sweep in ({"snr_db": range(10**10)}, {"snr_db": 0, "vary": {"effort": range(10**10)}}):
        with pytest.raises(ValueError, match="the limit is"):
            sim.run(dmsvc.Code.preset(), **sweep)


def labelled():
    results = [sim.Result.load(STORED / "tdl.json") for _ in LABELS]
    for result, label in zip(results, LABELS, strict=True):
        result.label = label
    return results


def test_no_text_in_a_table_is_a_formula_and_numbers_stay_numbers():
    sim.write_csv(labelled(), "t.csv")
    with open("t.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["label"] for row in rows] == [f"'{text}" for text in LABELS[:6]] + LABELS[6:]
    assert rows[0]["snr_db"] == "-2.0"


def test_every_label_and_the_title_are_drawn_as_typed():
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        sim.plot(labelled(), "p.svg", title=r"$1 or $\nonsense$")
    drawn = {"".join(node.itertext()) for node in ElementTree.parse("p.svg").iterfind(".//{*}text")}
    escaped = [text.replace("\t", r"\t").replace("\x1b", r"\x1b") for text in LABELS]
    assert {*escaped, r"$1 or $\nonsense$"} <= drawn


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_result_that_another_tool_saved_again(encoding, caplog):
    document = json.loads(Path("r.json").read_text(), parse_int=float)
    document |= {"label": "Caf\xe9", "releases": "1.0.0"}
    Path("again.json").write_text(json.dumps(document, ensure_ascii=False), encoding)
    again, result = sim.Result.load("again.json"), sim.Result.load("r.json")
    assert repr(again.points) == repr(result.points)
    assert (again.label, again.releases, again.settings) == ("Caf\xe9", ["1.0.0"], result.settings)
    assert ("is not UTF-8" in caplog.text) == (encoding == "cp1252")


def test_a_damaged_result_is_tabulated_or_refused_by_name():
    good, random, outcomes = Path("r.json").read_text(), np.random.default_rng(1), set()
    values = [None, -1, 1e999, "x", [], {}, [[1]], 0.5, 10**400, True]
    for _ in range(300):
        document = json.loads(good)
        part = [document, document["points"][0]][random.integers(2)]
        part[list(part)[random.integers(len(part))]] = values[random.integers(len(values))]
        Path("r.json").write_text(json.dumps(document))
        try:
            sim.write_csv(sim.Result.load("r.json"), os.devnull)
            outcomes.add("read")
        except ValueError as error:
            assert "r.json" in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
