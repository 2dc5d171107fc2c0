id: stcdma_burst_timer
label: Burst Timer
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: clock
  label: Clock
  dtype: raw
  default: "lambda: self.usrp_sink.get_time_now().get_real_secs()"
  hide: part
- id: lead
  label: Lead (s)
  dtype: real
  default: "0.05"
- id: gap
  label: Gap (s)
  dtype: real
  default: "0.0001"
  hide: part
- id: settling
  label: Settling (s)
  dtype: real
  default: "0.0005"
  hide: part

inputs:
- label: 'antenna'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else 2 }

outputs:
- label: 'antenna'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else 2 }

asserts:
- ${ 1e-4 <= lead <= 10 }
- ${ 0 <= gap <= 10 }
- ${ 0 <= settling <= 0.1 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.burst_timer(
        config=${config},
        clock=${clock},
        lead=${lead},
        gap=${gap},
        settling=${settling})
  callbacks:
  - set_lead(${lead})

file_format: 1
