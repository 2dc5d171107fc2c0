id: stcdma_stream_precoder
label: Stream Precoder
category: '[ST-CDMA]/Two Streams'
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
  multiplicity: 2

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: 2

asserts:
- ${ config.waveform == 'hsdpa' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.stream_precoder(
        config=${config})

file_format: 1
