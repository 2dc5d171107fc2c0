id: stcdma_zp_alamouti_decoder
label: ZP Alamouti Decoder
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
  multiplicity: ${ config.rx_antennas }

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas }

asserts:
- ${ config.waveform in ('scbt', 'ds') }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.zp_alamouti_decoder(
        config=${config})

file_format: 1
