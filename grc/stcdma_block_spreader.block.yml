id: stcdma_block_spreader
label: Block Spreader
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
  multiplicity: ${ config.tx_antennas if config.waveform == 'mcbs' else 1 }

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config.waveform == 'mcbs' else 1 }

asserts:
- ${ config.waveform in ('scbt', 'mcbs') }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.block_spreader(
        config=${config})

file_format: 1
