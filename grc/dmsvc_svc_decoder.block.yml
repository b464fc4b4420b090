id: dmsvc_svc_decoder
label: DM-SVC Decoder
category: '[DM-SVC]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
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
-   id: channel
    label: Channel
    dtype: enum
    default: tag
    options: [tag, input]
    option_labels: [Tag or flat, Input]
-   id: carriers
    label: Carriers
    dtype: int_vector
    default: '[]'
    hide: &tagged ${ 'part' if channel == 'tag' else 'all' }
-   id: cp_len
    label: Prefix Length
    dtype: int
    default: '0'
    hide: *tagged
-   id: outputs
    label: Outputs
    dtype: enum
    default: bits
    options: [bits, valid, confidence]
    option_labels: [Bits, 'Bits, valid', 'Bits, valid, confidence']
    hide: part
-   id: false_alarm
    label: False Alarm
    dtype: real
    default: '1e-4'
    hide: ${ 'all' if outputs == 'bits' else 'part' }
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: '"packet_len"'
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
-   label: in
    domain: stream
    dtype: complex
    vlen: ${ getattr(code, 'm', 1) * max(antennas, 1) }
-   label: channel
    domain: stream
    dtype: complex
    vlen: ${ getattr(code, 'm', 1) * max(antennas, 1) }
    hide: ${ channel != 'input' }

outputs:
-   label: bits
    domain: stream
    dtype: byte
-   label: valid
    domain: stream
    dtype: byte
    hide: ${ outputs == 'bits' }
-   label: confidence
    domain: stream
    dtype: float
    hide: ${ outputs != 'confidence' }

asserts:
- ${ isinstance(code, dmsvc.Scheme) }
- ${ decoder == '' or decoder in code.decoders }
- ${ effort >= 0 }
- ${ 0 < false_alarm <= 1 }
- ${ channel != 'tag' or len(carriers) == 0 or len(carriers) == len(set(carriers)) == code.m }
- ${ cp_len >= 0 }
- ${ 1 <= antennas <= 4 }
- ${ antennas == 1 or channel == 'input' }

templates:
    imports: from gnuradio import dmsvc
    make: |-
        dmsvc.svc_decoder(${code}, decoder=${decoder}, effort=${effort}, false_alarm=${false_alarm},
        % if channel == 'tag':
            carriers=${carriers or '[]'}, cp_len=${cp_len},
        % endif
            len_tag_key=${len_tag_key}, antennas=${antennas})

documentation: |-
    Turns each vector of code.m subcarriers into code.bits bytes of one bit each. Do not equalise first: the decoder weighs each subcarrier by its gain.

    Decoder: Default is List for a DM-SVC code, and its own decoder for a comparison scheme. Two-stage is the paper's, and suits its alpha of 0.64: it loses a sixth or more of dm30 and dm32 packets at 10 dB, and warns of that when the flowgraph starts. Two-stage exact makes the same choices by distance. A checked code has only List. Effort bounds the work per packet; 0 picks the decoder's default.

    Channel: Input takes a vector of gains for each codeword. Otherwise the gains come from the last ofdm_sync_chan_taps tag of OFDM Channel Estimation, and are 1 until there is one. From one tag to the next, the decoded codewords track the phase.

    Carriers: the code.m carriers as the OFDM Carrier Allocator has them, which pick the gains from the tag. Empty means those nearest DC, without DC. Prefix Length lets the decoder follow an offset of whole subcarriers.

    Outputs: bits is always the best guess. valid (0 or 1) and confidence (the estimated probability that the bits are right) have one item a codeword. Noise alone is marked valid with a probability of at most False Alarm.

    Length Tag Key: such a tag is rewritten from codewords to bits.

    Antennas: with 2 to 4, Channel must be Input, and both vectors hold code.m values for each antenna in turn.

    All parameters are fixed once the flowgraph runs.

file_format: 1
