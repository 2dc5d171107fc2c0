id: stcdma_jtrd_precoder
label: JTRD Precoder
category: '[ST-CDMA]/Transmit Precoding'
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
- domain: message
  id: channel
  optional: true

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas }

asserts:
- ${ config.waveform == 'jtrd' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.jtrd_precoder(
        config=${config})

file_format: 1
