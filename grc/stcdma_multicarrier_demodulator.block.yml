id: stcdma_multicarrier_demodulator
label: Multicarrier Demodulator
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
  multiplicity: ${ config.rx_antennas }

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas }

asserts:
- ${ config.waveform == 'mcbs' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.multicarrier_demodulator(
        config=${config})

file_format: 1
