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

inputs:
- domain: message
  id: packets
  optional: true
- domain: message
  id: feedback
  optional: true

outputs:
- label: 'out'
  domain: stream
  dtype: complex
- domain: message
  id: demand
  optional: true

asserts:
- ${ config.fits_link() }
- ${ config.users <= queue_depth <= 2**20 }
- ${ patience >= 0 }
- ${ senders >= 1 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.packet_framer(
        config=${config},
        queue_depth=${queue_depth},
        patience=${patience},
        senders=${senders})

documentation: |-
  Queues packets, plans frames, and codes and maps their symbols. A frame holds as many
  packets as are waiting and fit, and a lone packet leaves at once. With feedback it
  sends sounding frames until a fresh report arrives.

  Inputs:
    packets (message): PDUs of 1 to 4096 bytes. The metadata key user chooses the user.
    feedback (message): Reports from feedback_reporter.

  Outputs:
    out: Symbols of all data codes, with a frame tag at each frame.
    demand (message): Asks file_packet_source for packets.

  Parameters:
    config: The link_config, which holds the dimensions.
    queue_depth: Packets that may wait. More are refused and counted.
    patience: How long a finite transfer waits for feedback before it gives up. 0 is for
      ever. In seconds.
    senders: Message connections into this block that must finish before it takes the
      packets to have ended.

file_format: 1
