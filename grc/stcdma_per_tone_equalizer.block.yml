id: stcdma_per_tone_equalizer
label: Per Tone Equalizer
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
  options: ["'iterative'", "'pilot-mmse'", "'training'", "'mmse'", "'zf'"]
  option_labels: [iterative, pilot-mmse, training, mmse, zf]
- id: passes
  label: Passes
  dtype: int
  default: "4"
- id: user
  label: User
  dtype: int
  default: "-1"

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
- ${ config.waveform == 'scbt' }
- ${ 0 <= passes <= 16 }
- ${ -1 <= user <= 14 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.per_tone_equalizer(
        config=${config},
        receiver=${receiver},
        passes=${passes},
        user=${user})
  callbacks:
  - set_receiver(${receiver})

file_format: 1
