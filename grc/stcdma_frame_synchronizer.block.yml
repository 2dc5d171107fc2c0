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
        config=${config})

documentation: |-
  Finds frames, reads their headers, and follows carrier and clock. It removes DC,
  applies the matched filter and places the block window. Nothing between frames is
  passed on.

  Inputs:
    in: Two samples per chip, at any scale.

  Outputs:
    out: The chips of each slot, with frame and slot tags on port 0.
    frames (message): Each frame's measurements and channel, and the counters.

  Parameters:
    config: The link_config, which holds the dimensions.

file_format: 1
