id: stcdma_frame_builder
label: Frame Builder
category: '[ST-CDMA]/Link Stages'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: lead_in
  label: Lead In (chips)
  dtype: int
  default: "0"
  hide: part

inputs:
- label: 'in'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else 2 }

outputs:
- label: 'out'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else 2 }

asserts:
- ${ config.fits_link() and 'the link needs the air preset, or the pilot on, up to 15 users, a spreading factor of 4 to 64, a guard of 4 or more and a burst of 256 to 65536 chips' }
- ${ 0 <= lead_in <= 100000 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.frame_builder(
        config=${config},
        lead_in=${lead_in})

file_format: 1
