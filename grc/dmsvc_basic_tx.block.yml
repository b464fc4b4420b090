id: dmsvc_basic_tx
label: DM-SVC Tx
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: preset
    label: Preset
    dtype: enum
    default: dm32
    options: [dm32, dm32c, dm30, dm30c, ofdm48, paper, link]
    option_labels: [dm32, dm32c, dm30, dm30c, ofdm48, paper, Shared Link]
-   id: framing
    label: Framing
    dtype: enum
    default: message
    options: [message, packet]
    option_labels: [Message, Packet]
    hide: &own ${ 'all' if preset == 'link' else 'none' }
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: '1e6'
    hide: *own
-   id: link
    label: Link
    dtype: raw
    default: None
    hide: ${ 'none' if preset == 'link' else 'all' }
-   id: continuous
    label: Between Bursts
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Nothing, Zeros]

inputs:
-   id: pdus
    domain: message
    optional: true

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ preset != 'link' or isinstance(link, dmsvc.Link) }
- ${ preset == 'link' or 1 <= samp_rate <= 1e12 }

templates:
    imports: from gnuradio import dmsvc
    make: |-
        dmsvc.burst_tx(
        % if preset == 'link':
            ${link},
        % else:
            dmsvc.Link(dmsvc.Code.preset('${preset}'), ${samp_rate}, '${framing}'),
        % endif
            len_tag_key='', pad_before=128, pad_after=512, continuous=${continuous}, filter=True)

documentation: |-
    The transmitter to start with. It turns each PDU of bytes, or each string from a Message Strobe or a Message Edit Box, into one filtered and padded burst. With nothing changed, DM-SVC Rx and "dmsvc rx" hear it.

    Preset, Framing, Sample Rate: the same at both ends. dm32c is about 1 dB more sensitive than dm32. A Message has 1 to 1,500 bytes and a CRC-32; a Packet is one bare codeword (4 bytes for dm32). Shared Link takes all of them from the DM-SVC Link block whose ID is in Link.

    Between Bursts: Nothing suits a simulation, a File Sink, and a USRP Sink with an empty TSB Tag Name; each burst has tx_sob and tx_eob tags. Zeros gives an endless stream, for a Throttle or a Soapy sink.

    DM-SVC Burst Tx has more settings: a byte stream, length tags, padding, two antennas and resampling.

    All parameters are fixed once the flowgraph runs.

file_format: 1
