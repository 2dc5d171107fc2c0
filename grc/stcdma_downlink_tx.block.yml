id: stcdma_downlink_tx
label: Downlink Transmitter
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: lead_in
  label: Lead In (chips)
  dtype: int
  default: "0"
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
- id: fill_idle
  label: Fill Idle Time
  dtype: bool
  default: "False"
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
- label: 'antenna'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else 2 }
- domain: message
  id: demand
  optional: true

asserts:
- ${ config.fits_link() and 'the link needs the air preset, or the pilot on, up to 15 users, a spreading factor of 4 to 64, a guard of 4 or more and a burst of 256 to 65536 chips' }
- ${ 0 <= lead_in <= 100000 }
- ${ config.users <= queue_depth <= 2**20 }
- ${ patience >= 0 }
- ${ senders >= 1 }
- ${ max_delay >= 0 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.downlink_tx(
        config=${config},
        lead_in=${lead_in},
        queue_depth=${queue_depth},
        patience=${patience},
        senders=${senders},
        fill_idle=${fill_idle},
        max_delay=${max_delay})
  callbacks:
  - set_config(${config})

file_format: 1
