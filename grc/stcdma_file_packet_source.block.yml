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

inputs:
- domain: message
  id: demand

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
        seed=${seed})

documentation: |-
  Cuts one file per user into packets, at the transmitter's pace. Each packet has a
  16-byte header that names its transfer and place. Users beyond the files get seeded
  random data.

  Inputs:
    demand (message): From the transmitter's demand port. Nothing is sent without it.

  Outputs:
    packets (message): Batches of PDUs, for the transmitter's packets port.

  Parameters:
    paths: One file per user, from user 0.
    packet_size: File bytes per packet, 1 to 4000.
    users: Users to send to, if that is more than the files.
    repeat: How often everything is sent. 0 is for ever.
    random_packets: Packets for each user without a file. 0 matches the longest file.
    seed: Of the random data.

file_format: 1
