id: stcdma_alamouti_combiner
label: Alamouti Combiner
category: '[ST-CDMA]/Multicarrier'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: passes
  label: Passes
  dtype: int
  default: "4"

inputs:
- label: 'in'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas }
- domain: message
  id: channel
  optional: true

outputs:
- label: 'out'
  domain: stream
  dtype: complex

asserts:
- ${ config.waveform == 'mcbs' }
- ${ 0 <= passes <= 16 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.alamouti_combiner(
        config=${config},
        passes=${passes})

file_format: 1
