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
  multiplicity: 2

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: 2

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.pulse_shaper(
        config=${config})

documentation: |-
  Root-raised-cosine interpolation to two samples per chip. The roll-off is 0.22. Chips
  of unit power give an RMS of 0.2, and I and Q are limited to 0.7.

  Inputs:
    in: Chips.

  Outputs:
    out: Samples, with a burst_len tag at each frame.

  Parameters:
    config: The link_config, which holds the dimensions.

file_format: 1
