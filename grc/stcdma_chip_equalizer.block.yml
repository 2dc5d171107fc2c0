id: stcdma_chip_equalizer
label: Chip Equalizer
category: '[ST-CDMA]/Single Carrier'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: receiver
  label: Receiver
  dtype: enum
  default: "'iterative'"
  options: ["'iterative'", "'pilot-mmse'", "'training'", "'semiblind'", "'rls'", "'mmse'", "'zf'"]
  option_labels: [iterative, pilot-mmse, training, semiblind, rls, mmse, zf]
- id: passes
  label: Passes
  dtype: int
  default: "4"
- id: detect_codes
  label: Detect Codes
  dtype: bool
  default: "False"
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: forgetting
  label: Forgetting
  dtype: real
  default: "0"
  hide: part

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
- ${ config.waveform == 'ds' }
- ${ 0 <= passes <= 16 }
- ${ 0 <= forgetting <= 1 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.chip_equalizer(
        config=${config},
        receiver=${receiver},
        passes=${passes},
        detect_codes=${detect_codes},
        forgetting=${forgetting})

documentation: |-
  The space-time chip equalizer of ds. training (36) and semiblind (41) are those of
  Leus et al. 2004, and rls is training that follows a moving channel. pilot-mmse and
  iterative work per tone from estimated taps. zf and mmse are known-channel receivers;
  inside a frame they use its soundings until a channel is given.

  Inputs:
    in: Decoded pairs.
    channel (message): A dictionary with taps and noise_variance, as for set_channel().

  Outputs:
    out: Unbiased chips, with a noise_variance tag at each burst.

  Parameters:
    config: The link_config, which holds the dimensions.
    receiver: iterative, pilot-mmse, training, semiblind, rls, mmse or zf.
    passes: Passes of the iterative receiver after its first, 0 to 16.
    detect_codes: Whether semiblind finds the active codes by their energy, not from the
      configuration or header.
    forgetting: rls's forgetting factor per pilot symbol. 0 picks it from the number of
      weights.

file_format: 1
