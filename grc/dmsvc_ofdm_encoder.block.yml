id: dmsvc_ofdm_encoder
label: DM-SVC OFDM Encoder
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: dmsvc.Code.preset('ofdm48')
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: '"packet_len"'

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(code, dmsvc.Scheme) }
- ${ code.bits % 8 == 0 }
- ${ len_tag_key != '' }

templates:
    imports: from gnuradio import dmsvc
    make: dmsvc.ofdm_encoder(${code}, ${len_tag_key})

documentation: |-
    The payload modulator for a link of GNU Radio's own OFDM blocks. Put it between Stream CRC32 and the Tagged Stream Mux, in place of Repack Bits and Chunks to Symbols.

    It turns each tagged packet of bytes into codewords, one for each OFDM symbol.

    Code: it must have as many subcarriers as the OFDM Carrier Allocator occupies, and whole bytes. ofdm48 puts 3 bytes on the 48 carriers of the stock flowgraphs, so a payload is 4 times as long as with QPSK. For packets over 140 bytes, raise Min Output Buffer of the stock blocks that follow.

    All parameters are fixed once the flowgraph runs.

file_format: 1
