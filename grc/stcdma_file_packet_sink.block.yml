id: stcdma_file_packet_sink
label: File Packet Sink
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: path
  label: Path
  dtype: file_save
  default: ""
- id: user
  label: User
  dtype: int
  default: "0"
- id: max_size
  label: Max Size (bytes)
  dtype: int
  default: "2**36"
  hide: part

inputs:
- domain: message
  id: packets

outputs:
- domain: message
  id: answers
  optional: true

asserts:
- ${ 0 <= user <= 14 }
- ${ max_size >= 0 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.file_packet_sink(
        path=${path},
        user=${user},
        max_size=${max_size})

file_format: 1
