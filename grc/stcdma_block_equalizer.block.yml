id: stcdma_block_equalizer
label: Block Equalizer
category: '[ST-CDMA]/Multicarrier'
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
  options: ["'iterative'", "'mmse-ptle'", "'zf-ptle'", "'mmse-ble'", "'zf-ble'", "'mmse-bdfe'", "'zf-bdfe'", "'ml'"]
  option_labels: [iterative, mmse-ptle, zf-ptle, mmse-ble, zf-ble, mmse-bdfe, zf-bdfe, ml]
- id: passes
  label: Passes
  dtype: int
  default: "4"

inputs:
- label: 'in'
  domain: stream
  dtype: complex
- domain: message
  id: command
  optional: true

outputs:
- label: 'out'
  domain: stream
  dtype: complex

asserts:
- ${ config.waveform == 'mcbs' }
- ${ 0 <= passes <= 16 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.block_equalizer(
        config=${config},
        receiver=${receiver},
        passes=${passes})
  callbacks:
  - set_receiver(${receiver})

file_format: 1
