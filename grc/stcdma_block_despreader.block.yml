id: stcdma_block_despreader
label: Block Despreader
category: '[ST-CDMA]/Spreading'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part

inputs:
- label: 'in'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas if config.waveform == 'mcbs' else 1 }

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas if config.waveform == 'mcbs' else 1 }

asserts:
- ${ config.waveform in ('scbt', 'mcbs') }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.block_despreader(
        config=${config})

file_format: 1
