id: dmsvc_ofdm_decoder
label: DM-SVC OFDM Decoder
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: dmsvc.Code.preset('ofdm48')
-   id: fft_len
    label: FFT Length
    dtype: int
    default: fft_len
-   id: cp_len
    label: Prefix Length
    dtype: int
    default: fft_len // 4
-   id: occupied_carriers
    label: Occupied Carriers
    dtype: raw
    default: occupied_carriers
    hide: part
-   id: pilot_carriers
    label: Pilot Carriers
    dtype: raw
    default: pilot_carriers
    hide: part
-   id: pilot_symbols
    label: Pilot Symbols
    dtype: raw
    default: pilot_symbols
    hide: part
-   id: header_symbols
    label: Header Symbols
    dtype: int
    default: '1'
    hide: ${ 'part' if header_symbols == 1 else 'none' }
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: '"packet_len"'
-   id: frame_len_tag_key
    label: Frame Length Key
    dtype: string
    default: '"frame_len"'

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ fft_len }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ isinstance(code, dmsvc.Scheme) }
- ${ code.bits % 8 == 0 }
- ${ 0 <= cp_len <= fft_len }
- ${ set(map(len, occupied_carriers)) == set([code.m]) }
- ${ set(map(len, pilot_carriers)) == set(map(len, pilot_symbols)) }
- ${ header_symbols >= 0 }
- ${ len_tag_key != frame_len_tag_key }

templates:
    imports: from gnuradio import dmsvc
    make: |-
        dmsvc.ofdm_decoder(${code}, ${fft_len}, ${cp_len}, ${occupied_carriers},
            ${pilot_carriers}, ${pilot_symbols}, ${header_symbols}, ${len_tag_key}, ${frame_len_tag_key})

documentation: |-
    The payload demodulator for a link of GNU Radio's own OFDM blocks. Put it between the payload's FFT and Stream CRC32, in place of OFDM Frame Equalizer, OFDM Serializer, Constellation Decoder and Repack Bits.

    The Packet Header Parser must know how many symbols a packet takes. Set its formatter, the variable header_formatter in rx_ofdm, to:
    dmsvc.ofdm_header(dmsvc.Code.preset('ofdm48'))

    The block starts from the header's channel estimate, and tracks phase and channel through the frame from the pilots and the decoded codewords.

    Carriers and pilots: as the transmitter's OFDM Carrier Allocator has them. Header Symbols is the number of OFDM symbols between the sync words and the payload.

    Length Tag Key and Frame Length Key: the header parser's tags for the packet's bytes and for its OFDM symbols.

    All parameters are fixed once the flowgraph runs.

file_format: 1
