id: stcdma_spatial_detector
label: Spatial Detector
category: '[ST-CDMA]/Two Streams'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: receiver
  label: Receiver
  dtype: string
  default: "'iterative'"
  options: ["'iterative'", "'lmmse'", "'spatial-mmse'", "'sic'", "'ml'"]
  option_labels: [iterative, lmmse, spatial-mmse, sic, ml]

inputs:
- label: 'in'
  domain: stream
  dtype: complex
- domain: message
  id: command
  optional: true

outputs:
- label: 'out'
  domain: stream
  dtype: complex

asserts:
- ${ config.waveform == 'hsdpa' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.spatial_detector(
        config=${config},
        receiver=${receiver})
  callbacks:
  - set_receiver(${receiver})

file_format: 1
