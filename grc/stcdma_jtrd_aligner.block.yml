id: stcdma_jtrd_aligner
label: JTRD Aligner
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
  multiplicity: ${ config.rx_antennas }

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas }

asserts:
- ${ config.waveform == 'jtrd' }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.jtrd_aligner(
        config=${config})

documentation: |-
  Removes the common phase and delay that the precoded pilot shows. Between radios that
  share no clock, either would become cross-talk in jtrd_decoder.

  Inputs:
    in: Prefixed blocks.

  Outputs:
    out: The same, aligned.

  Parameters:
    config: The link_config, which holds the dimensions.

file_format: 1
