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

documentation: |-
  Direct-sequence spreading with scrambled Walsh-Hadamard codes. It adds the pilot on
  code 0, except for hsdpa, whose codes are those of UMTS and whose pilots join in
  stream_precoder.

  Inputs:
    in: One symbol for each code in turn. For hsdpa, a burst of the first stream and
      then one of the second.

  Outputs:
    out: Chips of each stream.

  Parameters:
    config: The link_config, which holds the dimensions.

file_format: 1
