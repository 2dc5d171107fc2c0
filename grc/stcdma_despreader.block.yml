id: stcdma_despreader
label: Despreader
category: '[ST-CDMA]/Spreading'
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
  multiplicity: ${ 2 if config.waveform == 'hsdpa' else 1 }

outputs:
- label: 'out'
  domain: stream
  dtype: complex

asserts:
- ${ config.waveform in ('ds', 'jtrd', 'hsdpa') }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.despreader(
        config=${config})

file_format: 1
