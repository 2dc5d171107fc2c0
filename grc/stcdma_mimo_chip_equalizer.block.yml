id: stcdma_mimo_chip_equalizer
label: MIMO Chip Equalizer
category: '[ST-CDMA]/Two Streams'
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
  options: ["'iterative'", "'lmmse'", "'spatial-mmse'", "'sic'", "'ml'"]
  option_labels: [iterative, lmmse, spatial-mmse, sic, ml]
- id: passes
  label: Passes
  dtype: int
  default: "4"
- id: scrambler
  label: Scrambler
  dtype: enum
  default: "'random'"
  options: ["'random'", "'deterministic'"]
  option_labels: [random, deterministic]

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
  multiplicity: 2

asserts:
- ${ config.waveform == 'hsdpa' }
- ${ 0 <= passes <= 16 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.mimo_chip_equalizer(
        config=${config},
        receiver=${receiver},
        passes=${passes},
        scrambler=${scrambler})
  callbacks:
  - set_receiver(${receiver})

file_format: 1
