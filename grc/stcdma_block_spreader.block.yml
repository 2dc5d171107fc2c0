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

documentation: |-
  Spreads blocks of symbols with scrambled Walsh-Hadamard codes. For scbt it adds the
  pilot on code 0. For mcbs it spreads the tones of every code, on each antenna.

  Inputs:
    in: For each code in turn, a pair of blocks (mcbs: one block of tones).

  Outputs:
    out: spreading_factor times that many chips.

  Parameters:
    config: The link_config, which holds the dimensions.

file_format: 1
