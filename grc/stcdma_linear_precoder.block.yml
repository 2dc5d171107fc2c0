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

file_format: 1
