id: stcdma_multicarrier_modulator
label: Multicarrier Modulator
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
  multiplicity: ${ config.tx_antennas }

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas }

asserts:
- ${ config.waveform == 'mcbs' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.multicarrier_modulator(
        config=${config})

file_format: 1
