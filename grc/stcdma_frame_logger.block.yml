id: stcdma_frame_logger
label: Frame Logger
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: frames.csv

inputs:
- domain: message
  id: status

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.frame_logger(
        path=${path})

file_format: 1
