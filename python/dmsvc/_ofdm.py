"""GNU Radio's own OFDM header, for frames whose payload is codewords."""

from typing import Any

from ._native.code import Scheme


def ofdm_header(
    code: Scheme,
    len_tag_key: str = "packet_len",
    frame_len_tag_key: str = "frame_len",
    *,
    bits_per_header_sym: int = 1,
    header_symbols: int = 1,
    scramble_header: bool = False,
) -> Any:
    """Return the ``digital.packet_header_ofdm`` for the header parser before an `ofdm_decoder`.

    The header on the air is the stock one, with the packet's length in bytes. This formatter only
    knows that a payload symbol holds one codeword, and so how many symbols follow.
    """
    from gnuradio import digital

    if not isinstance(code, Scheme):
        raise TypeError(f"code must be a dmsvc.Code or dmsvc.Baseline, not {code!r}")
    word_bytes, spare_bits = divmod(code.bits, 8)
    if spare_bits:
        raise ValueError(f"code must carry whole bytes, as 'ofdm48' does, not {code.bits} bits")
    if header_symbols < 1:
        raise ValueError(f"header_symbols must be at least 1, not {header_symbols}")
    rows, spare_carriers = divmod(header_symbols * code.m, word_bytes)
    if spare_carriers:
        raise ValueError(
            f"the header's {header_symbols * code.m} carriers must be a multiple of the "
            f"{word_bytes} bytes in a codeword"
        )
    # The stock class takes only the lengths of these rows. Their sum is the header's length, and
    # each is the capacity of a payload symbol, which with 8 bits a "carrier" is counted in bytes.
    return digital.packet_header_ofdm(
        [list(range(word_bytes))] * rows,
        rows,
        len_tag_key=len_tag_key,
        frame_len_tag_key=frame_len_tag_key,
        bits_per_header_sym=bits_per_header_sym,
        bits_per_payload_sym=8,
        scramble_header=scramble_header,
    )
