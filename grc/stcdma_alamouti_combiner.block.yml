id: stcdma_alamouti_combiner
label: Alamouti Combiner
category: '[ST-CDMA]/Multicarrier'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: passes
  label: Passes
  dtype: int
  default: "4"

inputs:
- label: 'in'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas }
- domain: message
  id: channel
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
    stcdma.alamouti_combiner(
        config=${config},
        passes=${passes})

documentation: |-
  Combines the antennas and time slots of mcbs on each tone. The channel comes from the
  pilot, unless one is given.

  Inputs:
    in: From block_despreader.
    channel (message): A dictionary with taps and noise_variance, as for set_channel().

  Outputs:
    out: Combined tones of the pilot and the data codes, with tone_gain and
      noise_variance tags.

  Parameters:
    config: The link_config, which holds the dimensions.
    passes: Further passes that packet_decoder may run after a failed CRC, 0 to 16.

file_format: 1
