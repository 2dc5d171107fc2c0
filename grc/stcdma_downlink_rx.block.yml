id: stcdma_downlink_rx
label: Downlink Receiver
category: '[ST-CDMA]/Link'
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
- id: receiver
  label: Receiver
  dtype: enum
  default: "''"
  options: ["''", "'iterative'", "'pilot-mmse'", "'training'", "'semiblind'", "'rls'", "'mmse'", "'zf'", "'mmse-ptle'", "'zf-ptle'", "'mmse-ble'", "'zf-ble'", "'mmse-bdfe'", "'zf-bdfe'", "'lmmse'", "'spatial-mmse'", "'sic'", "'ml'"]
  option_labels: [best, iterative, pilot-mmse, training, semiblind, rls, mmse, zf, mmse-ptle, zf-ptle, mmse-ble, zf-ble, mmse-bdfe, zf-bdfe, lmmse, spatial-mmse, sic, ml]
- id: passes
  label: Passes
  dtype: int
  default: "4"
- id: any_waveform
  label: Any Waveform
  dtype: bool
  default: "True"
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part

inputs:
- label: 'antenna'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas }

outputs:
- domain: message
  id: packets
  optional: true
- domain: message
  id: status
  optional: true
- domain: message
  id: feedback
  optional: true
- domain: message
  id: symbols
  optional: true

asserts:
- ${ config.fits_link() }
- ${ -1 <= user <= 14 }
- ${ 0 <= passes <= 16 }
- ${ str(receiver).strip("'") in ('',) + tuple(config.receivers()) }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.downlink_rx(
        config=${config},
        user=${user},
        receiver=${receiver},
        passes=${passes},
        any_waveform=${any_waveform})

documentation: |-
  Samples in, checked packets out. It is frame_synchronizer, the blocks of each
  waveform, packet_decoder, link_monitor and feedback_reporter. It needs only the cell,
  sample rate and number of antennas, and has no level or threshold to set.

  Inputs:
    antenna: Two samples per chip, at any scale.

  Outputs:
    packets (message): PDUs whose CRC held, with user, snr_db, cfo_hz and frame_time.
    status (message): Counters and the latest frame's measurements.
    feedback (message): Reports for the transmitter.
    symbols (message): Some of the user's equalized symbols in each frame, for a
      constellation display.

  Parameters:
    config: The link_config, which holds the dimensions.
    user: The user whose packets are decoded, from 0, or -1 for all.
    receiver: A receiver of the configuration's waveform, also used for any other that
      has it. Empty picks the best.
    passes: Passes of the iterative receiver after its first, 0 to 16.
    any_waveform: Also decode frames of the other waveforms, with their best receivers.

file_format: 1
