id: stcdma_usrp_setup
label: USRP Setup
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: usrp
  label: USRP Block
  dtype: name
  default: usrp_sink
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: clock_source
  label: Clock Source
  dtype: string
  default: ""
  hide: part

templates:
  imports: from gnuradio.stcdma import radios
  make: |-
    radios.usrp_setup(
        usrp=self.${usrp},
        config=${config},
        clock_source=${clock_source})

documentation: |-
  Suits a stock USRP Sink or Source to its board, as the commands do. It chooses the subdevices,
  the antennas, a master clock that gives the sample rate, and the references: the second of two
  N210s takes its clock and time from the MIMO cable. It keeps the block's frequency and
  normalized gain. What it cannot mend, it says in the console.

  USRP Block: the ID of that block.
  Clock Source: internal, external, gpsdo or mimo, or one for each board with commas. Blank
  chooses.

  Fixed while running: all.

file_format: 1
