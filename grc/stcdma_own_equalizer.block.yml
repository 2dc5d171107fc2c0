id: stcdma_own_equalizer
label: Own Equalizer
category: '[ST-CDMA]/Link Stages'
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
  default: "''"
- id: passes
  label: Passes
  dtype: int
  default: "4"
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
- ${ (stcdma.companion.names_function(receiver) or '.py:' in receiver or '.so:' in receiver or receiver in ['', *config.receivers()]) and 'the receiver must be MODULE.FUNCTION, FILE.py:FUNCTION or a name of the waveform' }
- ${ 0 <= passes <= 16 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    <%! from gnuradio.stcdma.companion import names_function %>\
    stcdma.own_equalizer(
        config=${config},
        receiver=${receiver() if names_function(receiver()) else receiver},
        passes=${passes})
  callbacks:
  - set_receiver(${receiver})

file_format: 1
