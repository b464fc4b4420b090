id: dmsvc_link_test_tx
label: DM-SVC Link Test Tx
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: interval
    label: Interval (s)
    dtype: real
    default: '0.02'
-   id: count
    label: Packets
    dtype: int
    default: '0'
    hide: ${ 'none' if count else 'part' }
-   id: size
    label: Message Bytes
    dtype: int
    default: '0'
    hide: ${ 'none' if size else 'part' }
-   id: sender
    label: Sender
    dtype: int
    default: '0'
    hide: ${ 'none' if sender else 'part' }

outputs:
-   id: pdus
    domain: message

asserts:
- ${ isinstance(link, dmsvc.Link) }
- ${ interval > 0 }
- ${ count >= 0 }
- ${ 0 <= sender <= 255 }
- ${ size == 0 or (size == link.max_payload if link.framing == 'packet' else 4 <= size <= link.max_payload) }

templates:
    imports: from gnuradio import dmsvc
    make: dmsvc.link_test_tx(${link}, interval=${interval}, count=${count}, size=${size}, sender=${sender})

documentation: |-
    Gives numbered packets that the other end can verify. Connect it to DM-SVC Burst Tx. DM-SVC Link Test Rx or "dmsvc rx --test" counts them.

    Interval: from one packet to the next. Keep it longer than a padded burst, or Burst Tx's queue fills.

    Packets: how many to send. 0 means no end.

    Message Bytes: in message framing, from 4 to 1,500. 0 means 256.

    Sender: from 1 to 255, where several share a receiver, which then counts each apart. 0 means no number.

    All parameters are fixed once the flowgraph runs.

file_format: 1
