id: variable_dmsvc_code
label: DM-SVC Code
category: '[DM-SVC]'
flags: [show_id, python]

parameters:
-   id: preset
    label: Preset
    dtype: enum
    default: dm32
    options: [dm32, dm32c, dm30, dm30c, ofdm48, paper, custom]
    option_labels: [dm32, dm32c, dm30, dm30c, ofdm48, paper, Custom]
-   id: n
    label: Columns (N)
    dtype: int
    default: '8196'
    hide: &custom ${ 'none' if preset == 'custom' else 'all' }
-   id: m
    label: Subcarriers (M)
    dtype: int
    default: '80'
    hide: *custom
-   id: blocks
    label: Blocks (Kb)
    dtype: int
    default: '1'
    hide: *custom
-   id: block_len
    label: Block Length (L)
    dtype: int
    default: '2'
    hide: ${ 'none' if preset == 'custom' and blocks != 0 else 'all' }
-   id: singles
    label: Singles (Ks)
    dtype: int
    default: '1'
    hide: *custom
-   id: qam
    label: Constellation
    dtype: int
    default: '4'
    options: ['2', '4', '16', '64']
    option_labels: [BPSK, QPSK, 16-QAM, 64-QAM]
    hide: *custom
-   id: alpha
    label: Alpha
    dtype: real
    default: '0.36'
    hide: ${ 'none' if preset == 'custom' and blocks != 0 and singles != 0 else 'all' }
-   id: checked
    label: Checked
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: *custom
-   id: structure
    label: Codebook
    dtype: enum
    default: random
    options: [random, walsh]
    option_labels: [Random, Walsh]
    hide: *custom
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: ${ 'part' if preset == 'custom' else 'all' }

# Companion makes the code itself, so it shows every other refusal too, with the allowed range.
value: >-
    ${ dmsvc.Code(n, m, blocks, block_len, singles, qam, alpha, seed, str(structure), checked)
    if preset == 'custom' else dmsvc.Code.preset(preset) }

asserts:
- ${ preset != 'custom' or blocks + singles >= 1 }
- ${ preset != 'custom' or n >= blocks * (block_len + 2 * (singles > 0)) + singles }
- ${ preset != 'custom' or m >= blocks * block_len + singles }
- ${ preset != 'custom' or blocks * singles == 0 or 0 < alpha < 1 }

templates:
    imports: from gnuradio import dmsvc
    # No keywords: Companion would take them for variables, and `m = code.m` for a cycle.
    var_make: |-
        % if preset == 'custom':
        self.${id} = ${id} = dmsvc.Code(${n}, ${m}, ${blocks}, ${block_len}, ${singles}, ${qam}, ${alpha}, ${seed}, '${structure}', ${checked})
        % else:
        self.${id} = ${id} = dmsvc.Code.preset('${preset}')
        % endif

documentation: |-
    A dual-mapping sparse vector code. Give its ID to DM-SVC Link, or to DM-SVC Encoder and DM-SVC Decoder. Other fields may use ID.bits (bits in a packet) and ID.m (subcarriers).

    Presets: dm32 carries 4 whole bytes. dm30 carries 30 bits. dm32c and dm30c are their checked forms, about 1 dB more sensitive: take dm32c for a new link. Both ends must use the same code. paper is the 30-bit code of Zhang et al., arXiv:2601.15819. All of these use 80 subcarriers. ofdm48 carries 3 bytes on the 48 of GNU Radio's own OFDM link.

    A custom code starts from the shape of dm32. It chooses Kb runs of L adjacent columns and Ks lone columns out of N, and puts a QAM symbol on each. Alpha is the power of a block element over that of an element plus a single: about 0.36 suits the List decoder, and the paper's 0.64 its Two-stage decoder. A Walsh codebook decodes faster than a random one, but needs M of 64 or more; take Random for fewer. Checked adds a check to a code of one block and one single with QPSK; an alpha near 0.38 suits it.

    All parameters are fixed once the flowgraph runs.

file_format: 1
