id: stcdma_spreader
label: Spreader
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

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ 2 if config.waveform == 'hsdpa' else 1 }

asserts:
- ${ config.waveform in ('ds', 'jtrd', 'hsdpa') }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.spreader(
        config=${config})

file_format: 1
