id: stcdma_file_packet_source
label: File Packet Source
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: paths
  label: Paths
  dtype: raw
  default: "[]"
- id: packet_size
  label: Packet Size (bytes)
  dtype: int
  default: "500"
- id: users
  label: Users
  dtype: int
  default: "1"
- id: repeat
  label: Repeat
  dtype: int
  default: "1"
- id: random_packets
  label: Random Packets
  dtype: int
  default: "1000"
- id: seed
  label: Seed
  dtype: int
  default: "0"
  hide: part
- id: acknowledged
  label: Acknowledged Users
  dtype: int_vector
  default: "[]"
  hide: ${ 'none' if acknowledged else 'part' }

inputs:
- domain: message
  id: demand
- domain: message
  id: answers
  optional: ${ not acknowledged }
  hide: ${ not acknowledged }

outputs:
- domain: message
  id: packets

asserts:
- ${ 1 <= packet_size <= 4000 }
- ${ 1 <= users <= 15 }
- ${ repeat >= 0 }
- ${ random_packets >= (0 if paths else 1) }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.file_packet_source(
        paths=${paths},
        packet_size=${packet_size},
        users=${users},
        repeat=${repeat},
        random_packets=${random_packets},
        seed=${seed},
        acknowledged=${acknowledged})
  callbacks:
  - set_users(${users})

file_format: 1
