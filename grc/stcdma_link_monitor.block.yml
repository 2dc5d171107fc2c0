id: stcdma_link_monitor
label: Link Monitor
category: '[ST-CDMA]/Link Stages'
flags: [python]

parameters:
- id: connections
  label: Connections
  dtype: int
  default: "3"

inputs:
- domain: message
  id: frames
  optional: true
- domain: message
  id: decoded
  optional: true
- domain: message
  id: in
  optional: true

outputs:
- domain: message
  id: packets
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ 1 <= connections <= 100 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.link_monitor(
        connections=${connections})

file_format: 1
