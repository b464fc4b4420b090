id: variable_dmsvc_link
label: DM-SVC Link
category: '[DM-SVC]'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: framing
    label: Framing
    dtype: enum
    default: packet
    options: [packet, message]
    option_labels: [Packet, Message]
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '128'
    hide: ${ 'part' if fft_len == 128 else 'none' }
-   id: cp_len
    label: Prefix Length
    dtype: int
    default: '16'
    hide: ${ 'part' if cp_len == 16 else 'none' }
-   id: search
    label: Offset Search
    dtype: enum
    default: default
    options: [default, custom]
    option_labels: [1.5 subcarriers, Custom]
    hide: part
-   id: max_cfo_hz
    label: Max Offset (Hz)
    dtype: real
    default: '20e3'
    hide: ${ 'none' if search == 'custom' else 'all' }

value: >-
    ${ dmsvc.Link(code, samp_rate=samp_rate, framing=str(framing), fft_len=fft_len, cp_len=cp_len,
    max_cfo_hz=max_cfo_hz if search == 'custom' else None) }

asserts:
- ${ isinstance(code, dmsvc.Scheme) }
- ${ samp_rate > 0 }
- ${ fft_len > code.m }
- ${ 0 <= cp_len <= fft_len }
- ${ search != 'custom' or max_cfo_hz >= 0 }

templates:
    imports: from gnuradio import dmsvc
    # No keywords: Companion would take them for variables, and `cp_len = link.cp_len` for a cycle.
    var_make: |-
        self.${id} = ${id} = dmsvc.Link(${code}, ${samp_rate}, '${framing}', ${fft_len}, ${cp_len}, ${ max_cfo_hz if search == 'custom' else None })

documentation: |-
    All that transmitter and receiver must agree on. Give its ID to DM-SVC Burst Tx and DM-SVC Burst Rx, or to DM-SVC Tx and DM-SVC Rx as their Shared Link.

    Code: the ID of a DM-SVC Code or DM-SVC Comparison Scheme block.

    Framing: Packet sends one codeword a burst, so each PDU has exactly the code's size (4 bytes for dm32). Message sends 1 to 1,500 bytes with a length and a CRC-32, and is what "dmsvc tx" and "dmsvc rx" use unless told otherwise.

    Prefix Length: in samples; it should cover the channel's echoes.

    Offset Search: the frequency offset that the receiver searches, either way. A subcarrier is Sample Rate / FFT Length. A wider search costs more CPU.

    All parameters are fixed once the flowgraph runs.

file_format: 1
