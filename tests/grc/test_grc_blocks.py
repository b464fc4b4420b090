"""The blocks as Companion sees them."""

import re
import runpy
from unittest import mock

import pytest
import yaml
from gnuradio import blocks, dmsvc

from support import companion
from support.block_rig import chain, run, running, wait_until
from support.known_channel import count_errors
from support.paths import ROOT

CUSTOM = {"preset": "custom"}


def ours():
    return [block for key, block in companion.platform().blocks.items() if "dmsvc" in key]


def hidden(block):
    return {name for name, param in block.params.items() if param.hide == "all"} - {"id"}


def instantiate(graph, folder):
    return runpy.run_path(str(companion.generate(graph, folder)))[graph.get_option("id")]()


def with_baseline(**parameters):
    graph = companion.load("paper_link", algorithm={"value": "''"}, packets={"value": "200"})
    graph.remove_element(graph.get_block("code"))
    graph.new_block("variable_dmsvc_baseline").params["id"].set_value("code")
    return companion.edit(graph, code=parameters, snr_db={"value": "20"})


def test_all_blocks_sit_in_one_category_with_documentation():
    assert len(ours()) == len(list((ROOT / "grc").glob("*.block.yml")))
    for block in ours():
        assert block.category == ["DM-SVC"] and block.documentation[""] and block.asserts


def test_the_drop_downs_offer_all_there_is():
    graph = companion.load("paper_link")
    assert set(graph.get_block("code").params["preset"].options) == {
        *dmsvc.Code.presets(),
        "custom",
    }
    assert (
        list(with_baseline().get_block("code").params["scheme"].options) == dmsvc.Baseline.names()
    )
    for block in graph.get_block("decoder"), companion.load("first_loopback").get_block("rx"):
        offered = [option.strip("'") for option in block.params["decoder"].options]
        assert offered == ["", *dmsvc.Code().decoders]


def test_fields_hide_when_they_do_not_apply():
    graph = companion.load("first_loopback")
    code, link, rx = map(graph.get_block, ("code", "link", "rx"))
    assert hidden(code) == set(dmsvc.Code(checked=True).params)
    assert (hidden(link), hidden(rx)) == ({"max_cfo_hz"}, set())
    companion.edit(graph, code=CUSTOM, link={"search": "custom", "framing": "message"})
    assert (hidden(code), hidden(link), hidden(rx)) == (set(), set(), {"strict"})
    companion.edit(graph, code={"blocks": "0", "singles": "3"})
    assert hidden(code) == {"block_len", "alpha"}
    assert companion.errors(graph) == ""


@pytest.mark.parametrize(
    ("example", "changes", "complaint"),
    [
        ("first_loopback", {"code": CUSTOM | {"n": "4"}}, "n must be from"),
        ("first_loopback", {"code": CUSTOM | {"alpha": "1"}}, "0 < alpha < 1"),
        ("first_loopback", {"code": CUSTOM | {"qam": "8"}}, "qam must be"),
        ("first_loopback", {"code": CUSTOM | {"m": "40", "structure": "walsh"}}, "m must be from"),
        ("first_loopback", {"code": CUSTOM | {"m": "200"}}, "fft_len > code.m"),
        ("first_loopback", {"tx": {"link": "code"}}, "dmsvc.Link"),
        ("first_loopback", {"tx": {"pad_multiple": "0"}}, "pad_multiple"),
        ("first_loopback", {"rx": {"decoder": "'viterbi'"}}, "decoders"),
        ("paper_link", {"decoder": {"channel": "tag", "carriers": "[1, 2]"}}, "carriers"),
    ],
)
def test_an_impossible_setting_shows_before_the_run(example, changes, complaint):
    assert complaint in companion.errors(companion.load(example, **changes))


def test_a_custom_code_and_link_reach_the_program(tmp_path):
    settings = dict(n=900, m=96, blocks=2, block_len=2, singles=1, qam=16, alpha=0.4, seed=7)
    graph = companion.load(
        "first_loopback",
        code=CUSTOM
        | {name: str(value) for name, value in settings.items()}
        | {"structure": "walsh"},
        link={"search": "custom", "max_cfo_hz": "9e3", "cp_len": "32", "framing": "message"},
    )
    made = instantiate(graph, tmp_path)
    assert made.code.params == graph.namespace["code"].params == settings | {"structure": "walsh"}
    assert repr(made.link) == repr(graph.namespace["link"])
    assert (made.link.max_cfo_hz, made.link.cp_len, made.link.framing) == (9e3, 32, "message")


def test_a_variable_may_share_its_name_with_a_setting():
    graph = companion.load("paper_link", code=CUSTOM)
    graph.new_block("variable").params["id"].set_value("m")
    assert companion.errors(companion.edit(graph, m={"value": "code.m"})) == ""


@pytest.mark.parametrize("scheme", dmsvc.Baseline.names())
def test_a_comparison_scheme_takes_the_place_of_the_code(scheme, tmp_path):
    made = instantiate(with_baseline(scheme=scheme), tmp_path)
    made.run()
    assert made.code.name == scheme
    wrong = sum(a != b for a, b in zip(made.sent.data(), made.received.data(), strict=True))
    assert len(made.sent.data()) == 200 * 30 and wrong <= 2 * 30


@pytest.mark.parametrize("file", sorted((ROOT / "grc").glob("*.yml")), ids=lambda file: file.name)
def test_each_parameter_follows_its_variable_or_is_said_to_be_fixed(file):
    block = yaml.safe_load(file.read_text())
    labels = {each["id"]: each["label"].removesuffix(" (Hz)") for each in block["parameters"]}
    live = []
    for callback in block["templates"].get("callbacks", []):
        method, name = re.fullmatch(r"(\w+)\(\$\{(\w+)\}\)", callback).groups()
        assert method == f"set_{name}" and hasattr(getattr(dmsvc, block["id"][6:]), method)
        live.append(labels[name])
    last = block["documentation"].splitlines()[-1]
    assert last.endswith(
        f"All {'other ' * bool(live)}parameters are fixed once the flowgraph runs."
    )
    assert last.startswith(f"{' and '.join(live)} follow" if live else "All")


def test_a_variable_reaches_the_setters(tmp_path):
    """The tests of the blocks show that those act while the flowgraph runs."""
    offset = {"offset_hz": "100 * ebn0_db"}
    graph = companion.load("first_loopback", tx=offset, rx=offset | {"strict": "ebn0_db < 10"})
    made = instantiate(graph, tmp_path)
    made.tx, made.rx = mock.Mock(), mock.Mock()
    made.set_ebn0_db(5)
    assert made.tx.mock_calls == [mock.call.set_offset_hz(500)]
    assert made.rx.mock_calls == [mock.call.set_strict(True), mock.call.set_offset_hz(500)]


def test_freshly_dragged_blocks_deliver_a_packet_without_waiting_for_the_next(tmp_path):
    graph = companion.load("first_loopback")
    graph.remove_element(graph.get_block("strobe"))
    for name in ("tx", "rx", "link", "code"):
        for key, param in graph.get_block(name).params.items():
            if key != "id":
                param.set_value(param.default)
    made = instantiate(companion.edit(graph), tmp_path)
    with running(made):
        made.tx.send(b"ping")
        wait_until(lambda: made.rx.counters().delivered)


@pytest.mark.parametrize(("between", "tagged"), [("untagged", False), ("True", True)])
def test_only_tagged_zeros_carry_length_tags(between, tagged, tmp_path):
    made = instantiate(companion.load("first_loopback", tx={"continuous": between}), tmp_path)
    made.disconnect_all()
    sink = blocks.vector_sink_c()
    run(chain(made.tx, blocks.head(8, 2000), sink))
    assert len(sink.data()) == 2000 and bool(sink.tags()) == tagged


def test_a_custom_code_starts_from_values_that_work_on_fewer_subcarriers():
    graph = companion.load("first_loopback", code=CUSTOM | {"m": "48"})
    assert companion.errors(graph) == ""
    assert count_errors(dmsvc.Decoder(graph.namespace["code"]), 2000, 3)[0] < 10
    companion.edit(graph, code={"structure": "walsh"})
    assert "set structure to 'random'" in companion.errors(graph)


def test_codes_and_links_fit_on_a_blocks_face():
    codes = [dmsvc.Code.preset("dm32c"), dmsvc.Code(m=48), dmsvc.Baseline("svc")]
    assert list(map(str, codes)) == ["dm32c", "30 bits, M=48", "svc"]
    assert str(dmsvc.Link(codes[1], framing="message")) == "30 bits, M=48, message"
    assert "alpha=0.38" in repr(codes[0])
