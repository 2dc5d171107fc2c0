id: stcdma_linear_precoder
label: Linear Precoder
category: '[ST-CDMA]/Multicarrier'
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

outputs:
- label: 'out'
  domain: stream
  dtype: complex

asserts:
- ${ config.waveform == 'mcbs' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.linear_precoder(
        config=${config})

documentation: |-
  Spreads each block of symbols over the tones, and adds the pilot.

  Inputs:
    in: For each data code in turn, a pair of blocks.

  Outputs:
    out: For every code, idle ones too, a pair of blocks of tones.

  Parameters:
    config: The link_config, which holds the dimensions.

file_format: 1
