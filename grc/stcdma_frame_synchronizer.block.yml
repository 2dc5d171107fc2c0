id: stcdma_frame_synchronizer
label: Frame Synchronizer
category: '[ST-CDMA]/Link Stages'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: suppression
  label: Suppress Interference
  dtype: bool
  default: "True"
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
- domain: message
  id: frames
  optional: true

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.frame_synchronizer(
        config=${config},
        suppression=${suppression})

file_format: 1
