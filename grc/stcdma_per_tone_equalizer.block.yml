id: stcdma_per_tone_equalizer
label: Per-Tone Equalizer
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
  options: ["'iterative'", "'pilot-mmse'", "'training'", "'mmse'", "'zf'"]
  option_labels: [iterative, pilot-mmse, training, mmse, zf]
- id: passes
  label: Passes
  dtype: int
  default: "4"
- id: user
  label: User
  dtype: int
  default: "-1"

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
- ${ config.waveform == 'scbt' }
- ${ 0 <= passes <= 16 }
- ${ -1 <= user <= 14 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.per_tone_equalizer(
        config=${config},
        receiver=${receiver},
        passes=${passes},
        user=${user})

documentation: |-
  The frequency-domain equalizer of scbt. pilot-mmse estimates taps on the pilot, and
  iterative goes on to cancel soft symbols. training is the least squares of Petré et
  al. 2002, (19). zf and mmse are known-channel receivers; inside a frame they use its
  soundings until a channel is given.

  Inputs:
    in: Decoded pairs.
    channel (message): A dictionary with taps and noise_variance, as for set_channel().

  Outputs:
    out: Unbiased chips, with a noise_variance tag at each burst.

  Parameters:
    config: The link_config, which holds the dimensions.
    receiver: iterative, pilot-mmse, training, mmse or zf.
    passes: Passes of the iterative receiver after its first, 0 to 16.
    user: From 0, or -1 for all. In a frame that is well received, other users' codes
      may then be left out, which saves time. Give packet_decoder the same.

file_format: 1
