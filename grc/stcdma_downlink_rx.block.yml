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
  dtype: string
  default: "''"
  options: ["''", "'iterative'", "'pilot-mmse'", "'training'", "'semiblind'", "'semiblind-detect'", "'rls'", "'mmse'", "'zf'", "'mmse-ptle'", "'zf-ptle'", "'mmse-ble'", "'zf-ble'", "'mmse-bdfe'", "'zf-bdfe'", "'lmmse'", "'spatial-mmse'", "'sic'", "'ml'"]
  option_labels: [best, iterative, pilot-mmse, training, semiblind, semiblind-detect, rls, mmse, zf, mmse-ptle, zf-ptle, mmse-ble, zf-ble, mmse-bdfe, zf-bdfe, lmmse, spatial-mmse, sic, ml]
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
- id: suppression
  label: Suppress Interference
  dtype: bool
  default: "True"
  hide: part
- id: threads
  label: Threads
  dtype: int
  default: "1"
  hide: part
- id: work_budget
  label: Work Budget
  dtype: real
  default: "1"
  hide: part
- id: scrambler
  label: Scrambler
  dtype: string
  default: random
  options: [random, deterministic]
  hide: part
- id: forgetting
  label: Forgetting Factor
  dtype: real
  default: "0"
  hide: part
- id: real_time
  label: Real Time
  dtype: string
  default: auto
  options: [auto, 'yes', 'no']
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
- ${ config.fits_link() and 'the link needs the air preset, or the pilot on, up to 15 users, a spreading factor of 4 to 64, a guard of 4 or more and a burst of 256 to 65536 chips' }
- ${ -1 <= user <= 14 }
- ${ 0 <= passes <= 16 }
- ${ 1 <= threads <= 4 }
- ${ work_budget >= 0 }
- ${ (receiver in ['', *config.receivers()] or '.py:' in receiver or '.so:' in receiver) and 'the receiver must be empty, one of those of the waveform, or FILE.py:FUNCTION' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.downlink_rx(
        config=${config},
        user=${user},
        receiver=${receiver},
        passes=${passes},
        any_waveform=${any_waveform},
        suppression=${suppression},
        threads=${threads},
        work_budget=${work_budget},
        scrambler=${scrambler},
        forgetting=${forgetting},
        real_time=${real_time})

file_format: 1
