id: stcdma_jtrd_decoder
label: JTRD Decoder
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
  multiplicity: ${ config.rx_antennas }

outputs:
- label: 'out'
  domain: stream
  dtype: complex

asserts:
- ${ config.waveform == 'jtrd' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.jtrd_decoder(
        config=${config})

file_format: 1
