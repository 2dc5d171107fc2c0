id: stcdma_packet_framer
label: Packet Framer
category: '[ST-CDMA]/Link Stages'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: queue_depth
  label: Queue Depth
  dtype: int
  default: "32768"
  hide: part
- id: patience
  label: Patience (s)
  dtype: real
  default: "10"
  hide: part
- id: senders
  label: Senders
  dtype: int
  default: "1"
  hide: part
- id: max_delay
  label: Max Delay (s)
  dtype: real
  default: "0"
  hide: part

inputs:
- domain: message
  id: packets
  optional: true
- domain: message
  id: feedback
  optional: true
- domain: message
  id: command
  optional: true

outputs:
- label: 'out'
  domain: stream
  dtype: complex
- domain: message
  id: demand
  optional: true

asserts:
- ${ config.fits_link() and 'the link needs the air preset, or the pilot on, up to 15 users, a spreading factor of 4 to 64, a guard of 4 or more and a burst of 256 to 65536 chips' }
- ${ config.users <= queue_depth <= 2**20 }
- ${ patience >= 0 }
- ${ senders >= 1 }
- ${ max_delay >= 0 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.packet_framer(
        config=${config},
        queue_depth=${queue_depth},
        patience=${patience},
        senders=${senders},
        max_delay=${max_delay})
  callbacks:
  - set_config(${config})

file_format: 1
