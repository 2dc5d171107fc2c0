id: stcdma_jtrd_precoder
label: JTRD Precoder
category: '[ST-CDMA]/Transmit Precoding'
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
- domain: message
  id: channel
  optional: true

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas }

asserts:
- ${ config.waveform == 'jtrd' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.jtrd_precoder(
        config=${config})

documentation: |-
  Space-time block coding with MMSE pre-equalization (Tomeba et al. 2007). A new channel
  takes effect at the next frame, or on a plain stream at the next burst. One that
  packet_framer put in the frame's tag comes first. With none, it sends the plain block
  code.

  Inputs:
    in: Chips.
    channel (message): A report from feedback_reporter, or a dictionary with taps and
      noise_variance.

  Outputs:
    out: Prefixed blocks, whose summed power is that of the chips.

  Parameters:
    config: The link_config, which holds the dimensions.

file_format: 1
