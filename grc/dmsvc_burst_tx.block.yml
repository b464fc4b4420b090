id: dmsvc_burst_tx
label: DM-SVC Burst Tx
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
-   id: continuous
    label: Between Bursts
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Nothing, Zeros]
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: '"packet_len"'
    hide: ${ 'part' if continuous == 'True' else 'none' }
-   id: pad_before
    label: Pad Before
    dtype: int
    default: '0'
    hide: ${ 'none' if pad_before else 'part' }
-   id: pad_after
    label: Pad After
    dtype: int
    default: '0'
    hide: ${ 'none' if pad_after else 'part' }
-   id: pad_multiple
    label: Pad to Multiple
    dtype: int
    default: '1'
    hide: ${ 'part' if pad_multiple == 1 else 'none' }
-   id: queue_len
    label: Queue Length
    dtype: int
    default: '16384'
    hide: part

inputs:
-   id: pdus
    domain: message
    optional: true

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, dmsvc.Link) }
- ${ pad_before >= 0 and pad_after >= 0 }
- ${ pad_multiple >= 1 }
- ${ queue_len >= 1 }

templates:
    imports: from gnuradio import dmsvc
    make: |-
        dmsvc.burst_tx(${link}, len_tag_key=${len_tag_key},
            pad_before=${pad_before}, pad_after=${pad_after}, pad_multiple=${pad_multiple},
            continuous=${continuous}, queue_len=${queue_len})

documentation: |-
    Turns each PDU of bytes into one burst. A tx_time in the PDU's metadata makes a timed burst; time every burst or none.

    Link: the ID of a DM-SVC Link block. In packet framing a PDU has exactly the code's size (4 bytes for dm32); in message framing, 1 to 1,500 bytes. Any other is dropped with a warning.

    Between Bursts: Nothing suits a USRP Sink, whose TSB Tag Name must equal Length Tag Key. Zeros gives an endless stream, for a Throttle or a Soapy sink; leave the sink's length tag name empty then.

    Length Tag Key: the tag that gives each burst's length, padding included. Empty marks bursts with tx_sob and tx_eob instead.

    Padding: zeros before and after each burst, then more until its length is a multiple. Radios need them to settle and to fill their buffers. In a simulation, Pad After pushes the burst through filters and the receiver.

    Queue Length: PDUs that may wait. More are dropped, with a warning, and counted in counters().

file_format: 1
