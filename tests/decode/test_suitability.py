"""The warning for a decoder that does not suit its code."""

import warnings

import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc.cli import main

DM32 = dmsvc.Code.preset("dm32")
TEXT = "'two-stage' does not suit this code"


@pytest.mark.parametrize(
    "make",
    [
        lambda: dmsvc.Decoder(DM32, "two-stage"),
        lambda: dmsvc.Decoder(dmsvc.Code.preset("dm30"), "two-stage"),
        lambda: dmsvc.Decoder(dmsvc.Code(n=500, alpha=0.25), "two-stage"),
        lambda: dmsvc.Demodulator(dmsvc.Link(DM32), decoder="two-stage"),
        lambda: dmsvc.burst_rx(dmsvc.Link(DM32), decoder="two-stage"),
        lambda: dmsvc.svc_decoder(DM32, decoder="two-stage"),
    ],
)
def test_warns_wherever_a_decoder_is_made(make):
    with pytest.warns(UserWarning, match=TEXT):
        make()


def test_a_command_warns_once(capsys):
    assert main(["sim", "--decoder", "two-stage", "--snr", "5,10", "--errors", "5"]) == 0
    assert capsys.readouterr().err.count(f"dmsvc sim: warning: the decoder {TEXT}") == 1


@pytest.mark.parametrize("code", [dmsvc.Code(), dmsvc.Code(n=262, block_len=2), DM32])
def test_other_pairs_are_silent(code):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name in code.decoders:
            if (code, name) != (DM32, "two-stage"):
                dmsvc.Decoder(code, name)
