id: dmsvc_burst_rx
label: DM-SVC Burst Rx
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
-   id: decoder
    label: Decoder
    dtype: string
    default: "''"
    options: ["''", "'list'", "'two-stage'", "'omp'", "'mmp'", "'mmp-df'", "'amp'", "'two-stage-exact'"]
    option_labels: [Default, List, Two-stage (suits the preset paper), OMP, MMP, Depth-first MMP, AMP, Two-stage exact]
-   id: effort
    label: Effort
    dtype: int
    default: '0'
    hide: ${ 'none' if effort else 'part' }
-   id: strict
    label: Strict
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if getattr(link, 'framing', '') == 'message' else 'none' }
-   id: cancel
    label: Separate Overlaps
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if cancel else 'none' }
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
-   id: plots
    label: Plot Ports
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Hide, Show]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(max(antennas, 1), 4) }

outputs:
-   id: pdus
    domain: message
    optional: true
-   id: symbols
    domain: message
    optional: true
    hide: ${ plots == 'False' }
-   id: channel
    domain: message
    optional: true
    hide: ${ plots == 'False' }

asserts:
- ${ isinstance(link, dmsvc.Link) }
- ${ decoder == '' or decoder in link.code.decoders }
- ${ effort >= 0 }
- ${ radio_rate >= 0 }
- ${ 1 <= antennas <= 4 }

templates:
    imports: from gnuradio import dmsvc
    make: |-
        dmsvc.burst_rx(${link}, decoder=${decoder}, effort=${effort}, strict=${strict},
            antennas=${antennas}, radio_rate=${radio_rate}, offset_hz=${offset_hz}, cancel=${cancel})
    callbacks:
    - set_strict(${strict})
    - set_offset_hz(${offset_hz})

documentation: |-
    This block needs a DM-SVC Link and a DM-SVC Code. To start, take DM-SVC Rx, which works as it is.

    It finds bursts and gives each payload as a PDU. It needs no gain, timing, frequency or channel correction in front.

    The metadata has snr_db, cfo_hz, sample_index, confidence, level_dbfs and, if the radio gives time, rx_time.

    Link: the ID of a DM-SVC Link block, set as at the transmitter. If the bursts have the other framing, a warning says so.

    Decoder: Default is List for a DM-SVC code. Two-stage is the paper's, and suits its alpha of 0.64: it loses a sixth or more of dm30 and dm32 packets at 10 dB, and warns of that when the flowgraph starts. Two-stage exact makes the same choices by distance. A checked code has only List. Effort bounds the work per packet; 0 picks the decoder's default.

    Strict: packet framing has no CRC, so a wrong payload can pass for a right one. Strict drops doubtful packets too, so that under 1 burst in 10,000 gives a wrong payload.

    Separate Overlaps: subtracts each burst that it has decoded, and listens again for those under it.

    Antennas: 1 to 4, each with its own input. They must share a clock and an oscillator, and start together, as the channels of one radio do. Their gains, phases and noise may differ.

    Radio Rate, Offset: the input's sample rate, where 0 means the link's, and how far the link lies above its centre. The block shifts and resamples, and sample_index and rx_time stay the radio's.

    Plot Ports: symbols and channel give complex PDUs for each packet, with the equalised subcarriers and their gains.

    Strict and Offset follow their variables. All other parameters are fixed once the flowgraph runs.

file_format: 1
