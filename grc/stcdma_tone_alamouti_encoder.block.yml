id: stcdma_tone_alamouti_encoder
label: Per Tone Alamouti Encoder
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
  multiplicity: ${ config.tx_antennas }

asserts:
- ${ config.waveform == 'mcbs' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.tone_alamouti_encoder(
        config=${config})

file_format: 1
