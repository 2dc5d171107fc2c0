id: stcdma_packet_sink
label: Packet Sink
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: depth
  label: Depth
  dtype: int
  default: "65536"

inputs:
- domain: message
  id: packets

asserts:
- ${ 1 <= depth <= 10**7 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.packet_sink(
        depth=${depth})

file_format: 1
