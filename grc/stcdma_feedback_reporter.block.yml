id: stcdma_feedback_reporter
label: Feedback Reporter
category: '[ST-CDMA]/Link Stages'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part

inputs:
- domain: message
  id: frames
  optional: true

outputs:
- domain: message
  id: feedback
  optional: true

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.feedback_reporter(
        config=${config})

documentation: |-
  Reports the channel, and the best hsdpa mode for it, after each frame. The PDU's bytes
  are what the transmitter reads. Its metadata repeats the SINR, rank, weight,
  modulation and code rate for people.

  Inputs:
    frames (message): From frame_synchronizer.

  Outputs:
    feedback (message): One PDU per frame.

  Parameters:
    config: The link_config, which holds the dimensions.

file_format: 1
