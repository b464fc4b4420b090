"""The examples as Companion draws them."""

import itertools
import json

import pytest

from support import companion
from support.paths import ROOT

FILES = sorted(companion.EXAMPLES.glob("*.grc"))
LAPTOP_CANVAS = 1200


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("canvas")
    printed = companion.python(folder, ROOT / "tests/support/canvas.py", *FILES)
    return json.loads(printed.splitlines()[-1])


@pytest.mark.parametrize("example", [file.stem for file in FILES])
def test_it_fits_a_laptops_canvas_and_no_block_covers_another(drawn, example):
    assert 500 < drawn[example]["right"] <= LAPTOP_CANVAS
    for (one, a), (other, b) in itertools.combinations(drawn[example]["blocks"].items(), 2):
        apart = a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
        assert apart, f"{one} and {other} overlap"
