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

documentation: |-
  Puts one user's packets back together as a file. The first packet chooses the transfer
  and creates the file. Packets of any other transfer are counted and ignored. Missing
  bytes are zero.

  Inputs:
    packets (message): PDUs from the receiver.

  Parameters:
    path: The file to write. Empty only counts the packets.
    user: From 0.
    max_size: Transfers that announce more are ignored. In bytes.

file_format: 1
