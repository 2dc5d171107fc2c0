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
- id: work_budget
  label: Work Budget
  dtype: real
  default: "1"
  hide: part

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
- ${ config.fits_link() and 'the link needs the air preset, or the pilot on, up to 15 users, a spreading factor of 4 to 64, a guard of 4 or more and a burst of 256 to 65536 chips' }
- ${ -1 <= user <= 14 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.packet_decoder(
        config=${config},
        user=${user},
        work_budget=${work_budget})

file_format: 1
