"""What a first-time user of the Python API gets wrong, or takes for granted."""

import pickle

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

CODE = dmsvc.Code.preset()
LINK = dmsvc.Link(CODE)


@pytest.mark.parametrize("value", [128.0, 2**40, "128"])
@pytest.mark.parametrize(
    ("make", "first", "name"),
    [
        (dmsvc.Decoder, CODE, "effort"),
        (dmsvc.Link, CODE, "fft_len"),
        (dmsvc.Link, CODE, "cp_len"),
        (dmsvc.Demodulator, LINK, "effort"),
        (dmsvc.svc_decoder, CODE, "effort"),
        (dmsvc.svc_decoder, CODE, "cp_len"),
        (dmsvc.burst_rx, LINK, "effort"),
        (dmsvc.burst_tx, LINK, "pad_before"),
        (dmsvc.burst_tx, LINK, "pad_after"),
        (dmsvc.burst_tx, LINK, "pad_multiple"),
        (dmsvc.burst_tx, LINK, "queue_len"),
    ],
)
def test_a_count_that_is_no_int_is_named(make, first, name, value):
    with pytest.raises(ValueError, match=f"^{name} must be a whole number"):
        make(first, **{name: value})


def test_numpy_integers_are_counts():
    assert dmsvc.Link(CODE, fft_len=np.int64(256)).fft_len == 256


def test_a_presets_name_in_place_of_n_gets_the_remedy():
    with pytest.raises(ValueError, match=r"Code\.preset"):
        dmsvc.Code("dm32")


@pytest.mark.parametrize(
    "call",
    [
        lambda: dmsvc.burst_tx(LINK).send("ping"),
        lambda: ends.loopback("ping", LINK),
        lambda: ends.split("ping", LINK),
    ],
)
def test_text_in_place_of_bytes_gets_the_remedy(call):
    with pytest.raises(TypeError, match="encode text first"):
        call()


@pytest.mark.parametrize("wrong", [CODE, "dm32"])
def test_the_ends_ask_for_a_link(tmp_path, wrong):
    for call, first in [
        (ends.loopback, b"ping"),
        (ends.split, b"ping"),
        (ends.Transmitter, tmp_path / "a.sigmf"),
        (ends.Receiver, tmp_path / "a.sigmf"),
    ]:
        with pytest.raises(TypeError, match=r"link must be a dmsvc\.Link"):
            call(first, wrong)
    assert not list(tmp_path.iterdir())


def test_equal_parameters_make_equal_objects():
    def make():
        codes = [dmsvc.Code(), dmsvc.Code(seed=2), dmsvc.Baseline("ssc"), dmsvc.Baseline("esvc")]
        return [*codes, *map(dmsvc.Link, codes), dmsvc.Link(codes[0], framing="message"), None]

    assert make() == make() == pickle.loads(pickle.dumps(make()))
    assert len({*make(), *make()}) == len(make())
    assert [make().index(item) for item in make()] == list(range(len(make())))


@pytest.mark.parametrize("holder", [dmsvc.Link, dmsvc.Decoder])
def test_a_baseline_comes_back_as_one(holder):
    assert holder(dmsvc.Baseline("gsparc")).code.name == "gsparc"


def test_a_result_prints_its_fields():
    out = dmsvc.Decoder(CODE).decode(CODE.encode(np.ones((1, CODE.bits))))
    assert repr(out).startswith("Decoded(bits=array([[1, 1,")
    assert "valid=array([ True])" in repr(out)
