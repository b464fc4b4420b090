id: dmsvc_svc_encoder
label: DM-SVC Encoder
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: '"packet_len"'
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ getattr(code, 'm', 1) }

asserts:
- ${ isinstance(code, dmsvc.Scheme) }

templates:
    imports: from gnuradio import dmsvc
    make: dmsvc.svc_encoder(${code}, len_tag_key=${len_tag_key})

documentation: |-
    Turns every code.bits bytes, one bit each, into a vector of code.m subcarriers of mean power 1, ready for an FFT or, after Vector to Stream, for the OFDM Carrier Allocator.

    Code: the ID of a DM-SVC Code or DM-SVC Comparison Scheme block.

    Length Tag Key: such a tag starts a new codeword and is rewritten to count codewords. Zeros fill the last codeword of a tagged packet. The stream need not have tags.

    All parameters are fixed once the flowgraph runs.

file_format: 1
