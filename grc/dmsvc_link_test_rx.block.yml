id: dmsvc_link_test_rx
label: DM-SVC Link Test Rx
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: samples
    label: Watch Samples
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: radio_rate
    label: Radio Rate
    dtype: real
    default: '0'
    hide: ${ 'none' if radio_rate else 'part' }

inputs:
-   domain: stream
    dtype: complex
    hide: ${ samples != 'True' }
-   id: pdus
    domain: message

outputs:
-   id: status
    domain: message
    optional: true

asserts:
- ${ isinstance(link, dmsvc.Link) }
- ${ radio_rate >= 0 }

templates:
    imports: from gnuradio import dmsvc
    make: dmsvc.link_test_rx(${link}, samples=${samples}, radio_rate=${radio_rate})

documentation: |-
    Counts the packets of DM-SVC Link Test Tx or "dmsvc tx --test", however late it joins. Connect it after DM-SVC Burst Rx. It logs what was sent, lost, wrong and doubled when the flowgraph stops.

    Port status gives a line of text with packets, losses, SNR, level and offset, and one more for each numbered sender. To show it, connect Message Pair to Var and name a QT GUI Label there.

    Watch Samples: adds an input for the stream that Burst Rx gets. The line then shows clipping, and losses go on counting while nothing arrives. A stream that goes beyond full scale, as a simulated one may, is taken not to clip.

    Radio Rate: as in Burst Rx. 0 means the link's.

    All parameters are fixed once the flowgraph runs.

file_format: 1
