id: variable_stcdma_link_config
label: Link Configuration
category: '[ST-CDMA]/Link'
flags: [show_id, python]

parameters:
- id: waveform
  label: Waveform
  dtype: string
  default: scbt
  options: [scbt, ds, mcbs, jtrd, hsdpa]
- id: preset
  label: Preset
  dtype: enum
  default: air
  options: [air, paper]
- id: users
  label: Users
  category: Users
  dtype: int
  default: '1'
  hide: ${ 'none' if str(preset) == 'air' else 'part' }
- id: modulation
  label: Modulation
  category: Modulation and Code
  dtype: string
  default: qpsk
  options: [bpsk, qpsk, 16qam, 64qam, 256qam]
- id: code_rate
  label: Code Rate
  category: Modulation and Code
  dtype: string
  default: '1/2'
  options: [1/5, 1/3, 1/2, 2/3, 3/4, 5/6, 11/12, none]
  hide: ${ 'none' if str(preset) == 'air' else 'part' }
- id: sample_rate
  label: Sample Rate (S/s)
  dtype: real
  default: '5e6'
  hide: ${ 'none' if str(preset) == 'air' else 'part' }
- id: cell
  label: Cell
  dtype: int
  default: '0'
  hide: ${ 'none' if cell else 'part' }
- id: rx_antennas
  label: RX Antennas
  dtype: int
  default: '2'
  options: ['1', '2', '3', '4']
  hide: ${ 'part' if rx_antennas == 2 else 'none' }
- id: fields
  label: Other Fields
  category: Dimensions
  dtype: raw
  default: dict()
  hide: ${ 'none' if fields else 'part' }
- id: fec
  label: Channel Code
  category: Modulation and Code
  dtype: string
  default: convolutional
  options: [convolutional, ldpc]
  hide: ${ 'none' if str(preset) == 'air' else 'part' }
- id: profile
  label: Profile
  category: Dimensions
  dtype: string
  default: standard
  options: [standard, mobile, long-echo]
  hide: ${ 'none' if str(preset) == 'air' else 'part' }
- id: tx_antennas
  label: TX Antennas
  dtype: int
  default: '0'
  options: ['0', '1', '2', '3', '4']
  option_labels: [As the preset, '1', '2', '3', '4']
  hide: ${ 'none' if tx_antennas else 'part' }
- id: spreading_factor
  label: Spreading Factor
  category: Dimensions
  dtype: int
  default: '0'
  hide: ${ 'none' if spreading_factor else 'part' }
- id: guard_length
  label: Guard (chips)
  category: Dimensions
  dtype: int
  default: '0'
  hide: ${ 'none' if guard_length else 'part' }
- id: data_codes
  label: Loaded Codes
  category: Users
  dtype: int
  default: '0'
  options: ['0']
  option_labels: [All]
  hide: ${ 'none' if str(preset) == 'paper' or data_codes else 'part' }
- id: user_power_db
  label: User Powers (dB)
  category: Users
  dtype: raw
  default: '[]'
  hide: ${ 'none' if len(user_power_db) else 'part' }
- id: user_codes
  label: User Codes
  category: Users
  dtype: raw
  default: '[]'
  hide: ${ 'none' if len(user_codes) else 'part' }
- id: user_modulation
  label: User Modulations
  category: Users
  dtype: raw
  default: '[]'
  hide: ${ 'none' if len(user_modulation) else 'part' }
- id: user_code_rate
  label: User Code Rates
  category: Users
  dtype: raw
  default: '[]'
  hide: ${ 'none' if len(user_code_rate) else 'part' }

value: ${ stcdma.companion.edited_config(locals()) }

asserts:
- ${ users >= 1 }
- ${ 0 <= cell <= 511 }
- ${ 1 <= rx_antennas <= 4 }
- ${ sample_rate >= 1 }

templates:
  imports: from gnuradio import stcdma
  var_make: |-
    self.${id} = ${id} = stcdma.companion.configuration(
        ${waveform}, '${preset}', ${fields}, users=${users}, modulation=${modulation},
        code_rate=${code_rate}, fec=${fec}, profile=${profile}, sample_rate=${sample_rate},
        cell=${cell}, tx_antennas=${tx_antennas}, rx_antennas=${rx_antennas},
        spreading_factor=${spreading_factor}, guard_length=${guard_length},
        data_codes=${data_codes}, user_power_db=${user_power_db}, user_codes=${user_codes},
        user_modulation=${user_modulation}, user_code_rate=${user_code_rate})

documentation: |-
  The dimensions of a waveform and the settings of its link. Name it `config`, which is
  what every block of the module looks for at first.

  General:
    Waveform: scbt, ds, mcbs, jtrd or hsdpa, one for each paper.
    Preset: air for the link, or paper for the dimensions of the waveform's paper.
    Sample Rate (S/s): At two samples per chip.
    Cell: 0 to 511. It chooses the scrambler and the preamble, so both ends need the same.
    RX Antennas, TX Antennas: 1 to 4. Only jtrd takes more than two transmit antennas.

  Users:
    Users: Terminals of the link, up to 15, which share the loaded codes.
    Loaded Codes: The load, which the papers and the lab call users. 0 loads every code.
    User Powers (dB), User Codes, User Modulations, User Code Rates: Lists with a value for
      each user, such as [0, -9] or ['qpsk', '64qam']. With Users at 1, their length gives
      the users.

  Modulation and Code:
    Modulation: Of every user without one of their own.
    Code Rate, Channel Code: Only for frames. ldpc gains about 2 dB, and has the rates 1/5,
      1/3, 5/6 and 11/12.

  Dimensions:
    Profile: mobile for Doppler, or long-echo for up to 64 chips of delay spread.
    Spreading Factor, Guard (chips): 0 keeps the profile's. Otherwise both ends need the same.
    Other Fields: Any other field of stcdma.link_config, such as dict(feedback=True) or
      dict(burst_length=4).

  While it runs, a link follows changes of the users, their lists, the modulation, the code rate
  and the channel code. Downlink Transmitter and Receiver also follow the waveform and the profile. A change
  that some block cannot take reaches none, and the window says why.

  In a Variable, write (config).users with its brackets: GRC does not follow config.users.

file_format: 1
