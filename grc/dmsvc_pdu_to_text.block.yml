id: dmsvc_pdu_to_text
label: DM-SVC PDU to Text
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: key
    label: Pair Key
    dtype: string
    default: ''
    hide: ${ 'none' if key else 'part' }

inputs:
-   id: pdus
    domain: message
    optional: true

outputs:
-   id: text
    domain: message
    optional: true

asserts:
- ${ isinstance(key, str) }

templates:
    imports: from gnuradio import dmsvc
    make: dmsvc.pdu_to_text(${key} or None)

documentation: |-
    Turns each PDU of bytes into a string, for Message Debug or the val port of a QT GUI Message Edit Box.

    The bytes are read as UTF-8, without the zeros that fill a packet. Bytes that are no text appear as \xNN.

    Pair Key: for an Edit Box in Pair Mode, give its Key. Leave it empty for a plain string.

    All parameters are fixed once the flowgraph runs.

file_format: 1
