id: stcdma_zp_alamouti_encoder
label: ZP Alamouti Encoder
category: '[ST-CDMA]/Single Carrier'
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
  multiplicity: ${ config.tx_antennas if config else 2 }

asserts:
- ${ config.waveform in ('scbt', 'ds') }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.zp_alamouti_encoder(
        config=${config})

file_format: 1
