id: stcdma_duplex_link
label: Duplex Link
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: role
  label: Role
  dtype: string
  default: base
  options: [base, terminal]
- id: clock
  label: Clock
  dtype: raw
  default: "lambda: self.usrp_sink.get_time_now().get_real_secs()"
  hide: part
- id: user
  label: User
  dtype: int
  default: "0"
  hide: part
- id: lead
  label: Lead (s)
  dtype: real
  default: "0.012"
- id: max_delay
  label: Max Delay (s)
  dtype: real
  default: "0"
  hide: part
- id: adapt_rate
  label: Adapt Rate
  dtype: bool
  default: "True"
  hide: part
- id: adapt_streams
  label: Adapt Streams
  dtype: bool
  default: "False"
  hide: part
- id: adapt_profile
  label: Adapt Profile
  dtype: bool
  default: "False"
  hide: part
- id: receiver
  label: Receiver
  dtype: string
  default: ""
  hide: part
- id: passes
  label: Passes
  dtype: int
  default: "4"
  hide: part
- id: suppression
  label: Suppression
  dtype: bool
  default: "True"
  hide: part
- id: terminals
  label: Terminals
  dtype: int
  default: "1"
  hide: ${ 'none' if terminals > 1 else 'part' }
- id: policy
  label: Policy
  dtype: string
  default: proportional-fair
  options: [proportional-fair, round-robin]
  hide: ${ 'none' if terminals > 1 else 'part' }
- id: scrambler
  label: Scrambler
  dtype: string
  default: random
  options: [random, deterministic]
  hide: part
- id: forgetting
  label: Forgetting Factor
  dtype: real
  default: "0"
  hide: part

inputs:
- label: 'antenna'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas if config else 2 }
- domain: message
  id: packets
  optional: true

outputs:
- label: 'antenna'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else 2 }
- domain: message
  id: delivered
  optional: true
- domain: message
  id: status
  optional: true
- domain: message
  id: symbols
  optional: true
- domain: message
  id: demand
  optional: true

asserts:
- ${ config.fec == 'ldpc' and 'a two-way link needs fec ldpc' }
- ${ 0 <= user <= 14 }
- ${ 1 <= terminals <= 15 }
- ${ 1e-4 <= lead <= 10 }
- ${ max_delay >= 0 }
- ${ 0 <= passes <= 16 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.duplex_link(
        config=${config},
        role=${role},
        clock=${clock},
        user=${user},
        lead=${lead},
        max_delay=${max_delay},
        adapt_rate=${adapt_rate},
        adapt_streams=${adapt_streams},
        adapt_profile=${adapt_profile},
        receiver=${receiver},
        passes=${passes},
        suppression=${suppression},
        terminals=${terminals},
        policy=${policy},
        scrambler=${scrambler},
        forgetting=${forgetting})
  callbacks:
  - set_lead(${lead})

file_format: 1
