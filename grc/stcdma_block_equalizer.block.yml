id: stcdma_block_equalizer
label: Block Equalizer
category: '[ST-CDMA]/Multicarrier'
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
  options: ["'iterative'", "'mmse-ptle'", "'zf-ptle'", "'mmse-ble'", "'zf-ble'", "'mmse-bdfe'", "'zf-bdfe'", "'ml'"]
  option_labels: [iterative, mmse-ptle, zf-ptle, mmse-ble, zf-ble, mmse-bdfe, zf-bdfe, ml]
- id: passes
  label: Passes
  dtype: int
  default: "4"

inputs:
- label: 'in'
  domain: stream
  dtype: complex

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
    stcdma.block_equalizer(
        config=${config},
        receiver=${receiver},
        passes=${passes})

documentation: |-
  Equalizes and decodes the precoded blocks of mcbs. The receivers are those of Petré et
  al. 2004, and iterative. ml is exact, and takes blocks of up to 32 bits.

  Inputs:
    in: From alamouti_combiner.

  Outputs:
    out: Unbiased symbols, with a noise_variance tag at each burst.

  Parameters:
    config: The link_config, which holds the dimensions.
    receiver: iterative, ml, or zf- or mmse- with ptle, ble or bdfe.
    passes: Passes of the iterative receiver after its first, 0 to 16.

file_format: 1
