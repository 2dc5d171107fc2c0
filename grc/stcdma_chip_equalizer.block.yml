id: stcdma_chip_equalizer
label: Chip Equalizer
category: '[ST-CDMA]/Single Carrier'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: receiver
  label: Receiver
  dtype: string
  default: "'iterative'"
  options: ["'iterative'", "'pilot-mmse'", "'training'", "'semiblind'", "'semiblind-detect'", "'rls'", "'mmse'", "'zf'"]
  option_labels: [iterative, pilot-mmse, training, semiblind, semiblind-detect, rls, mmse, zf]
- id: passes
  label: Passes
  dtype: int
  default: "4"
- id: detect_codes
  label: Detect Codes
  dtype: bool
  default: "False"
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: forgetting
  label: Forgetting
  dtype: real
  default: "0"
  hide: part

inputs:
- label: 'in'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas }
- domain: message
  id: channel
  optional: true
- domain: message
  id: command
  optional: true

outputs:
- label: 'out'
  domain: stream
  dtype: complex

asserts:
- ${ config.waveform == 'ds' }
- ${ 0 <= passes <= 16 }
- ${ 0 <= forgetting <= 1 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.chip_equalizer(
        config=${config},
        receiver=${receiver},
        passes=${passes},
        detect_codes=${detect_codes},
        forgetting=${forgetting})
  callbacks:
  - set_receiver(${receiver})

file_format: 1
