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

inputs:
- domain: message
  id: packets
  optional: true
- domain: message
  id: feedback
  optional: true

outputs:
- label: 'antenna'
  domain: stream
  dtype: complex
  multiplicity: 2
- domain: message
  id: demand
  optional: true

asserts:
- ${ config.fits_link() }
- ${ 0 <= lead_in <= 100000 }
- ${ config.users <= queue_depth <= 2**20 }
- ${ patience >= 0 }
- ${ senders >= 1 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.downlink_tx(
        config=${config},
        lead_in=${lead_in},
        queue_depth=${queue_depth},
        patience=${patience},
        senders=${senders},
        fill_idle=${fill_idle})

documentation: |-
  Packets in, two antennas of samples out. It is packet_framer, the blocks of the
  waveform, frame_builder and pulse_shaper. jtrd without feedback is sent as ds, its
  open-loop counterpart.

  Inputs:
    packets (message): PDUs of 1 to 4096 bytes. The metadata key user chooses the user.
    feedback (message): Reports from the terminal, for jtrd and hsdpa.

  Outputs:
    antenna: Two samples per chip, with I and Q within 0.7. Port 0 has the frame and
      burst_len tags.
    demand (message): Asks file_packet_source for packets.

  Parameters:
    config: The link_config, which holds the dimensions.
    lead_in: Silence before each frame, for radios that distort the start of a burst. In
      chips.
    queue_depth: Packets that may wait. More are refused and counted.
    patience: How long a finite transfer waits for feedback before it gives up. 0 is for
      ever. In seconds.
    senders: Message connections into this block that must finish before it takes the
      packets to have ended.
    fill_idle: Send zeros between frames, for a sink with no burst mode.

file_format: 1
