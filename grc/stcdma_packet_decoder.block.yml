id: stcdma_packet_decoder
label: Packet Decoder
category: '[ST-CDMA]/Link Stages'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: user
  label: User
  dtype: int
  default: "-1"

inputs:
- label: 'in'
  domain: stream
  dtype: complex

outputs:
- domain: message
  id: packets
  optional: true
- domain: message
  id: status
  optional: true
- domain: message
  id: symbols
  optional: true

asserts:
- ${ config.fits_link() }
- ${ -1 <= user <= 14 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.packet_decoder(
        config=${config},
        user=${user})

documentation: |-
  Demaps, decodes and checks the packets of each frame. When a CRC fails, it runs the
  iterative receiver's further passes on the slots concerned.

  Inputs:
    in: Symbols of all data codes, with the tags of the blocks before.

  Outputs:
    packets (message): PDUs whose CRC held.
    status (message): Each frame's packet counts.
    symbols (message): Some of the user's symbols in each frame, for a constellation
      display.

  Parameters:
    config: The link_config, which holds the dimensions.
    user: The user whose packets are decoded, from 0, or -1 for all.

file_format: 1
