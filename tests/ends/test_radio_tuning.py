"""What each kind of virtual radio is set to, and what it cannot do."""

import contextlib
import json

import pytest
from gnuradio.dmsvc import ends

from support.radio_rig import USRPS, Bench, finish

# Each case is a model and the options of rx. They share one process, which takes a while to start.
RUN_ALL = """
import contextlib, io, json, logging, sys
from gnuradio.dmsvc import cli
import SoapySDR, uhd  # which keeps the drivers in this process too
outcomes = []
for words in json.loads(sys.argv[1]):
    logging.root.handlers.clear()
    with contextlib.redirect_stderr(io.StringIO()) as err:
        outcomes.append((cli.main(words), err.getvalue()))
print(json.dumps(outcomes))
"""
SETTINGS = {
    ("b210", "--gain 12.5 --antenna TX/RX --lo-offset -1.5M"): dict(
        rate=1e6, RF=913.5e6, BB=-1.5e6, gain=12.5, antenna="TX/RX", bandwidth=4e6
    ),
    ("b210", "--rate 100k"): dict(rate=1e5, RF=915e6, BB=0, bandwidth=2e5),
    ("n210", "--rate 3M"): dict(rate=pytest.approx(100e6 / 33), RF=915e6, BB=0),
    ("n210", "--rate 50k"): dict(rate=100e6 / 512, RF=915e6, BB=0),
    ("hackrf", ""): dict(rate=2e6, RF=915e6, bandwidth=1.75e6),
    ("hackrf", "--rate 250k"): dict(rate=2e6, RF=915e6, bandwidth=1.75e6),
    ("hackrf", "--lo-offset 2M"): dict(rate=5e6, RF=917e6, bandwidth=5e6),
    ("hackrf", "--radio-rate 8M --bandwidth 2.5M"): dict(rate=8e6, RF=915e6, bandwidth=2.5e6),
    ("pluto", "--rate 100k --gain 20.9"): dict(rate=3e5, RF=915e6, bandwidth=2e5, gain=20, agc=0),
    ("hackrf", "--gain LNA=16,VGA=20"): dict(rate=2e6, RF=915e6, bandwidth=1.75e6, LNA=16, VGA=20),
    ("lime", "--lo-offset 500k"): dict(rate=1e6, RF=915.5e6, BB=-500e3, bandwidth=2e6),
    ("rtlsdr", "--setting biastee=true --setting typo=1"): dict(rate=1e6, RF=915e6, bandwidth=1e6),
    ("b210,reference=0.2", "--clock-source external --time-source gpsdo"): dict(
        rate=1e6, RF=915e6, BB=0, bandwidth=1e6
    ),
    ("pluto", ""): dict(rate=1e6, RF=915e6, bandwidth=1e6),
    ("rtlsdr", "--rate 250k"): dict(rate=250e3, RF=915e6, bandwidth=250e3),
    ("rtlsdr", "--rate 500k"): dict(rate=1e6, RF=915e6, bandwidth=500e3),
}
REFUSALS = {
    ("hackrf", "--freq 9G"): "frequency must be from 0 to 7.25G Hz, not 9G",
    ("rtlsdr", "--freq 2.4G"): "frequency must be from 24M to 1.764G Hz",
    ("b210", "--freq 7G"): "frequency must be from",
    ("b210", "--gain 77"): "gain must be from 0 to 76 dB",
    ("pluto", "--antenna RX"): "antenna must be one of A_BALANCED",
    ("rtlsdr", "--radio-rate 500k"): "from 225.001k to 300k or from 900.001k to 3.2M",
    ("n210", "--radio-rate 3M"): "runs at 3030303.03 samples/s when asked for 3000000",
    ("rtlsdr", "--rate 10M"): "too few for a link",
    ("rtlsdr", "--lo-offset 3M"): "no digital mixer",
    ("hackrf", "--radio-rate 2M --lo-offset 1M"): "no digital mixer",
    ("b210", "--bandwidth 300k"): "would cut into the link",
    ("hackrf", "--bandwidth 2M"): "bandwidth must be 1.75M or 2.5M",
    ("rtlsdr", "--channels 0,1"): "has no receive channel 1",
    ("n210", "--channels 1"): "has no receive channel 1",
    ("hackrf", "--gain IF=3"): "gain stages are LNA, AMP, VGA, not IF",
    ("hackrf", "--gain LNA=41"): "LNA gain must be from 0 to 40 dB",
    ("b210", "--setting a=b"): "UHD has no settings",
    ("rtlsdr", "--clock-source external"): "has no clock source 'external'",
    ("b210", "--clock-source external"): "has not locked to the clock source external",
    ("b210", "--time-source external"): "no pulse has come from the time source external",
    ("pluto", "--lo-offset 6M"): "analogue filter is at most 10 MHz",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    benches, lines = {}, []
    for model, options in [*SETTINGS, *REFUSALS]:
        bench = benches[model, options] = Bench(tmp_path_factory.mktemp("radio"))
        api = "--uhd" if model.startswith(USRPS) else "--soapy"
        usual = ["rx", api, bench.device(model), "--freq", "915M", "--duration", "0.001"]
        lines.append(usual + options.split())
    with contextlib.closing(bench):
        done = finish(bench.spawn("python", "-c", RUN_ALL, json.dumps(lines)))
    assert done.status == 0, done.err
    results = json.loads(done.out)
    return {case: (benches[case], *result) for case, result in zip(benches, results, strict=True)}


@pytest.mark.parametrize("case", SETTINGS, ids=" ".join)
def test_settings(outcomes, case):
    bench, status, err = outcomes[case]
    assert status == 0, err
    assert bench.settings("rx0") == SETTINGS[case]


@pytest.mark.parametrize("case", REFUSALS, ids=" ".join)
def test_what_a_radio_cannot_do_is_refused(outcomes, case):
    _, status, err = outcomes[case]
    assert status == 2 and REFUSALS[case] in err and err.count("\n") == 1


def test_what_differs_from_the_request_is_said(outcomes):
    err = outcomes["pluto", "--rate 100k --gain 20.9"][2]
    assert "has set a gain of 20 dB for 20.9" in err
    assert "the radio runs at 300k samples/s, and the link at 100k" in err
    assert "can search only 17.1 ppm of 915 MHz" in err


def test_the_gain_in_force_is_said(outcomes):
    assert "with automatic gain" in outcomes["pluto", ""][2]
    assert "with a gain of 36 dB" in outcomes["hackrf", "--gain LNA=16,VGA=20"][2]


def test_settings_and_references_reach_the_driver(outcomes):
    bench, _, err = outcomes["rtlsdr", "--setting biastee=true --setting typo=1"]
    assert "setting biastee true" in bench.log() and "no setting typo: it lists biastee" in err
    bench, *_ = outcomes["b210,reference=0.2", "--clock-source external --time-source gpsdo"]
    assert {"clock external", "time gpsdo"} <= set(bench.log())


@pytest.mark.parametrize(("api", "args"), [("uhd", ""), ("uhd", " , "), ("soapy", "serial=1")])
def test_a_radio_must_be_named(api, args):
    with pytest.raises(ValueError, match="name the"):
        ends.Radio(api, args, freq=1e9)
