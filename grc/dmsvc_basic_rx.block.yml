id: dmsvc_basic_rx
label: DM-SVC Rx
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
-   id: max_cfo_hz
    label: Max Offset (Hz)
    dtype: real
    default: '100e3'
    hide: ${ 'all' if preset == 'link' else 'part' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   id: pdus
    domain: message
    optional: true

asserts:
- ${ preset != 'link' or isinstance(link, dmsvc.Link) }
- ${ preset == 'link' or 1 <= samp_rate <= 1e12 }
- ${ preset == 'link' or max_cfo_hz >= 0 }

templates:
    imports: from gnuradio import dmsvc
    # A link searches at most M / 4 subcarriers, of the 128 that the sample rate holds.
    make: |-
        dmsvc.burst_rx(
        % if preset == 'link':
            ${link})
        % else:
            dmsvc.Link(dmsvc.Code.preset('${preset}'), ${samp_rate}, '${framing}',
                max_cfo_hz=min(${max_cfo_hz}, dmsvc.Code.preset('${preset}').m / 512 * (${samp_rate}))))
        % endif

documentation: |-
    The receiver to start with. It finds bursts and gives each payload as a PDU; put DM-SVC PDU to Text after it to read them. With nothing changed, it hears DM-SVC Tx and "dmsvc tx". It needs no gain, timing, frequency or channel correction in front.

    Preset, Framing, Sample Rate: the same at both ends. dm32c is about 1 dB more sensitive than dm32. A Message has 1 to 1,500 bytes and a CRC-32; a Packet is one bare codeword (4 bytes for dm32). Shared Link takes all of them from the DM-SVC Link block whose ID is in Link.

    Max Offset: the frequency error that is searched, either way. 100 kHz covers 40 ppm, which "dmsvc rx" searches, up to 2.5 GHz. A narrower search costs less CPU. It is cut down to what the link allows: 0.156 of the sample rate, or 0.094 for ofdm48.

    DM-SVC Burst Rx has more settings: the decoder, several antennas, resampling and ports for plots.

    All parameters are fixed once the flowgraph runs.

file_format: 1
