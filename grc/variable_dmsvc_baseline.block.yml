id: variable_dmsvc_baseline
label: DM-SVC Comparison Scheme
category: '[DM-SVC]'
flags: [show_id, python]

parameters:
-   id: scheme
    label: Scheme
    dtype: enum
    default: svc
    options: [svc, esvc, ssc, gsparc, boss, block-svc, polar]
    option_labels: [SVC, ESVC, SSC, GSPARC, BOSS, Block SVC, 5G polar]
-   id: bits
    label: Bits
    dtype: int
    default: '30'
-   id: m
    label: Subcarriers (M)
    dtype: int
    default: '80'
-   id: nonzeros
    label: Non-zeros
    dtype: int
    default: '4'
    hide: ${ 'all' if scheme == 'polar' else 'none' }
-   id: qam
    label: Constellation
    dtype: int
    default: '4'
    options: ['2', '4', '16', '64']
    option_labels: [BPSK, QPSK, 16-QAM, 64-QAM]
    hide: ${ 'all' if scheme == 'svc' else 'none' }
-   id: block_len
    label: Block Length
    dtype: int
    default: '2'
    hide: ${ 'none' if scheme == 'block-svc' else 'all' }
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: ${ 'all' if scheme == 'polar' else 'part' }

value: >-
    ${ dmsvc.Baseline(str(scheme), bits=bits, m=m, nonzeros=4 if scheme == 'polar' else nonzeros,
    seed=1 if scheme == 'polar' else seed,
    qam=4 if scheme == 'svc' else qam, block_len=block_len if scheme == 'block-svc' else 2) }

asserts:
- ${ bits >= 1 }
- ${ scheme == 'polar' or 1 <= nonzeros <= m }
- ${ scheme != 'block-svc' or nonzeros % block_len == 0 }

templates:
    imports: from gnuradio import dmsvc
    # No keywords: Companion would take them for variables, and `m = code.m` for a cycle.
    var_make: |-
        self.${id} = ${id} = dmsvc.Baseline('${scheme}', ${bits}, ${m}, ${ 4 if scheme == 'polar' else nonzeros }, ${ 4 if scheme == 'svc' else qam }, ${ 1 if scheme == 'polar' else seed }, ${ block_len if scheme == 'block-svc' else 2 })

documentation: |-
    One of the schemes that the DM-SVC paper compares with, or the uplink polar code of 5G. Its ID works wherever that of a DM-SVC Code does; leave the Decoder there at Default to get the scheme's own.

    The defaults are those of the paper's comparison: 30 bits on 80 subcarriers, with 4 non-zeros. The number of columns follows from the bits.

    All parameters are fixed once the flowgraph runs.

file_format: 1
