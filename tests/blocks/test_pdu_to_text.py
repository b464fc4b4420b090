"""Text from stock blocks, over the link and back into text."""

import pmt
import pytest
from gnuradio import blocks, channels, dmsvc, gr

from support.block_rig import chain, pdu, post, running, wait_until


def shown(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


@pytest.mark.parametrize("key", [None, "heard"])
def test_bytes_become_text_and_other_messages_are_passed_over(key):
    graph, text, store = gr.top_block(), dmsvc.pdu_to_text(key), blocks.message_debug()
    graph.msg_connect(text, "text", store, "store")
    post(text, pdu("grüß".encode()), pmt.PMT_T, pdu(b"hi\0\0"), pdu(b"\xff\0a"))
    with running(graph):
        wait_until(lambda: store.num_messages() == 3)
    assert shown(store) == [(key, t) if key else t for t in ("grüß", "hi", r"\xff\x00a")]


@pytest.mark.parametrize("framing", ["packet", "message"])
def test_the_message_strobes_own_string_arrives(framing):
    link = dmsvc.Link(dmsvc.Code.preset("dm32"), framing=framing)
    tx, rx, text = dmsvc.burst_tx(link, pad_after=512), dmsvc.burst_rx(link), dmsvc.pdu_to_text()
    graph, store = chain(tx, channels.channel_model(0.01), rx), blocks.message_debug()
    graph.msg_connect(blocks.message_strobe(pmt.intern("TEST"), 10), "strobe", tx, "pdus")
    graph.msg_connect(rx, "pdus", text, "pdus")
    graph.msg_connect(text, "text", store, "store")
    with running(graph):
        wait_until(store.num_messages)
    assert set(shown(store)) == {"TEST"}
