"""Shows received PDUs as text."""

import pmt
from gnuradio import gr


class pdu_to_text(gr.basic_block):
    """Turns each PDU of bytes on port ``pdus`` into a string on port ``text``.

    The bytes are read as UTF-8, without the zeros that fill a packet. Bytes that are no text appear
    as ``\\xNN``. With a `key`, the message is the pair (key, string), which a Qt Message Edit Box
    in pair mode takes.
    """

    def __init__(self, key: str | None = None) -> None:
        gr.basic_block.__init__(self, name="pdu_to_text", in_sig=None, out_sig=None)
        self._key = None if key is None else pmt.intern(key)
        self.message_port_register_in(pmt.intern("pdus"))
        self.message_port_register_out(pmt.intern("text"))
        self.set_msg_handler(pmt.intern("pdus"), self._convert)

    def _convert(self, message: object) -> None:
        if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
            self.logger.warn("dropped a message that is no PDU of bytes")
            return
        payload = bytes(pmt.u8vector_elements(pmt.cdr(message))).rstrip(b"\0")
        text = pmt.intern(payload.decode(errors="backslashreplace").replace("\0", "\\x00"))
        self.message_port_pub(
            pmt.intern("text"), text if self._key is None else pmt.cons(self._key, text)
        )
