id: stcdma_pulse_shaper
label: Pulse Shaper
category: '[ST-CDMA]/Link Stages'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part

inputs:
- label: 'in'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else 2 }

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else 2 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.pulse_shaper(
        config=${config})

file_format: 1
