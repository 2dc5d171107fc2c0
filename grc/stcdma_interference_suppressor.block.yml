id: stcdma_interference_suppressor
label: Interference Suppressor
category: '[ST-CDMA]/Link Stages'
flags: [python]

parameters:
- id: antennas
  label: Antennas
  dtype: int
  default: "2"
- id: null_direction
  label: Null a Direction
  dtype: bool
  default: "True"

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import stcdma
  make: stcdma.interference_suppressor(antennas=${antennas}, null_direction=${null_direction})

file_format: 1
