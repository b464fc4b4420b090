id: dmsvc_burst_tx
label: DM-SVC Burst Tx
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
-   id: input
    label: Input
    dtype: enum
    default: messages
    options: [messages, bytes]
    option_labels: [PDUs or text, Byte stream]
    hide: part
-   id: payload_len
    label: Bytes per Burst
    dtype: int
    default: '0'
    hide: ${ 'all' if input != 'bytes' else 'none' if payload_len else 'part' }
-   id: continuous
    label: Between Bursts
    dtype: enum
    default: 'False'
    options: ['False', untagged, 'True']
    option_labels: [Nothing, Zeros, Tagged zeros]
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: '"packet_len"'
    hide: ${ 'all' if continuous == 'untagged' else 'none' }
-   id: pad_before
    label: Pad Before
    dtype: int
    default: '0'
    hide: ${ 'none' if pad_before else 'part' }
-   id: pad_after
    label: Pad After
    dtype: int
    default: '512'
    hide: ${ 'none' if pad_after else 'part' }
-   id: pad_multiple
    label: Pad to Multiple
    dtype: int
    default: '1'
    hide: ${ 'part' if pad_multiple == 1 else 'none' }
-   id: filter
    label: Filter
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }
-   id: radio_rate
    label: Radio Rate
    dtype: real
    default: '0'
    hide: ${ 'none' if radio_rate else 'part' }
-   id: offset_hz
    label: Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if offset_hz else 'part' }
-   id: queue_len
    label: Queue Length
    dtype: int
    default: '16384'
    hide: part

inputs:
-   domain: stream
    dtype: byte
    hide: ${ input != 'bytes' }
-   id: pdus
    domain: message
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(max(antennas, 1), 2) }

asserts:
- ${ isinstance(link, dmsvc.Link) }
- ${ pad_before >= 0 and pad_after >= 0 }
- ${ pad_multiple >= 1 }
- ${ queue_len >= 1 }
- ${ radio_rate >= 0 }
- ${ 1 <= antennas <= 2 }
- ${ input != 'bytes' or payload_len == 0 or link.min_payload <= payload_len <= link.max_payload }
- ${ input != 'bytes' or link.framing == 'message' or link.code.bits % 8 == 0 }

templates:
    imports: from gnuradio import dmsvc
    make: |-
        dmsvc.burst_tx(${link}, len_tag_key=${ '""' if continuous == 'untagged' else len_tag_key },
            pad_before=${pad_before}, pad_after=${pad_after}, pad_multiple=${pad_multiple},
            continuous=${ continuous != 'False' }, queue_len=${queue_len},
            payload_len=${ payload_len if input == 'bytes' else 0 },
            filter=${filter}, radio_rate=${radio_rate}, offset_hz=${offset_hz}, antennas=${antennas})
    callbacks:
    - set_offset_hz(${offset_hz})

documentation: |-
    This block needs a DM-SVC Link and a DM-SVC Code. To start, take DM-SVC Tx, which works as it is.

    It turns each PDU of bytes, or each string from a Message Strobe or a Message Edit Box, into one burst. A tx_time in the PDU's metadata makes a timed burst; time every burst or none.

    Link: the ID of a DM-SVC Link block. In packet framing a PDU has exactly the code's size (4 bytes for dm32); in message framing, 1 to 1,500 bytes. Any other is dropped with a warning.

    Input: Byte stream adds an input for a File Source or the like, which is read only as fast as bursts leave. Length tags on it cut the payloads; without them each burst takes Bytes per Burst, where 0 means a whole packet or a message of 256 bytes. The tail is sent too.

    Between Bursts: Nothing suits a USRP Sink, whose TSB Tag Name must equal Length Tag Key. Zeros gives an endless stream without tags, for a Throttle, a Soapy sink, or a USRP Sink with an empty TSB Tag Name. Tagged zeros come in packets of 512 with length tags, for tagged-stream blocks; a radio that reads those tags would end a burst after each.

    Length Tag Key: the tag that gives each burst's length, padding included. Empty marks bursts with tx_sob and tx_eob instead.

    Padding: zeros before and after each burst, then more until its length is a multiple. Radios need them to settle and to fill their buffers. In a simulation, Pad After pushes the burst through filters and the receiver: with too few, each packet arrives only when the next is sent.

    Filter: puts the spectrum at least 45 dB down beyond 0.45 of the link's rate. Turn it on for a radio.

    Antennas: with 2, the second output repeats the first a few samples late, and each has half the power. Any receiver then fades less often. A USRP aligns the two only for bursts with a tx_time.

    Radio Rate, Offset: the output's sample rate, where 0 means the link's, and how far the link lies above its centre. Each burst is resampled by itself, so its tags stay right.

    Queue Length: PDUs that may wait. More are dropped, with a warning, and counted in counters().

    Offset follows its variable, from the next burst on. All other parameters are fixed once the flowgraph runs.

file_format: 1
