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

file_format: 1
