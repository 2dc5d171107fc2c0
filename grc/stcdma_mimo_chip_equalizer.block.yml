id: stcdma_mimo_chip_equalizer
label: MIMO Chip Equalizer
category: '[ST-CDMA]/Two Streams'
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
  options: ["'iterative'", "'lmmse'", "'spatial-mmse'", "'sic'", "'ml'"]
  option_labels: [iterative, lmmse, spatial-mmse, sic, ml]
- id: passes
  label: Passes
  dtype: int
  default: "4"
- id: scrambler
  label: Scrambler
  dtype: enum
  default: "'random'"
  options: ["'random'", "'deterministic'"]
  option_labels: [random, deterministic]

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
  multiplicity: 2

asserts:
- ${ config.waveform == 'hsdpa' }
- ${ 0 <= passes <= 16 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.mimo_chip_equalizer(
        config=${config},
        receiver=${receiver},
        passes=${passes},
        scrambler=${scrambler})

documentation: |-
  The LMMSE chip equalizer of hsdpa (Shenoy et al. 2008). sic and iterative also cancel
  one stream from the other here. The channel is the given one, or else that of the
  frame's soundings.

  Inputs:
    in: Bursts, at oversampling samples per chip.
    channel (message): A dictionary with taps and noise_variance, as for set_channel().

  Outputs:
    out: Chips of each stream, with a spatial_model tag at each burst.

  Parameters:
    config: The link_config, which holds the dimensions.
    receiver: iterative, lmmse, spatial-mmse, sic or ml. Give spatial_detector the same.
    passes: Passes of the iterative receiver after its first, 0 to 16.
    scrambler: How the scrambler is treated: random or deterministic.

file_format: 1
