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
  hide: part
- id: users
  label: Users
  dtype: int
  default: '1'
- id: modulation
  label: Modulation
  dtype: string
  default: qpsk
  options: [bpsk, qpsk, 16qam, 64qam, 256qam]
- id: code_rate
  label: Code Rate
  dtype: string
  default: '1/2'
  options: [1/5, 1/3, 1/2, 2/3, 3/4, 5/6, 11/12, none]
- id: sample_rate
  label: Sample Rate (S/s)
  dtype: real
  default: '5e6'
- id: cell
  label: Cell
  dtype: int
  default: '0'
  hide: part
- id: rx_antennas
  label: RX Antennas
  dtype: int
  default: '2'
  options: ['1', '2', '3', '4']
  hide: part
- id: fields
  label: Other Fields
  dtype: raw
  default: dict()
  hide: ${ 'none' if fields else 'part' }
- id: fec
  label: Channel Code
  dtype: string
  default: convolutional
  options: [convolutional, ldpc]
- id: profile
  label: Profile
  dtype: string
  default: standard
  options: [standard, mobile, long-echo]
- id: tx_antennas
  label: TX Antennas
  dtype: int
  default: '0'
  options: ['0', '1', '2', '3', '4']
  option_labels: [As the preset, '1', '2', '3', '4']
  hide: part
- id: spreading_factor
  label: Spreading Factor
  dtype: int
  default: '0'
  hide: part
- id: guard_length
  label: Guard (chips)
  dtype: int
  default: '0'
  hide: part
- id: data_codes
  label: Loaded Codes
  dtype: int
  default: '0'
  hide: ${ 'none' if str(preset) == 'paper' else 'part' }
- id: user_power_db
  label: User Powers (dB)
  dtype: raw
  default: '[]'
  hide: ${ 'none' if len(user_power_db) else 'part' }
- id: user_codes
  label: User Codes
  dtype: raw
  default: '[]'
  hide: ${ 'none' if len(user_codes) else 'part' }
- id: user_modulation
  label: User Modulations
  dtype: raw
  default: '[]'
  hide: ${ 'none' if len(user_modulation) else 'part' }
- id: user_code_rate
  label: User Code Rates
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

  Parameters:
    Preset: air for the link, or paper for the dimensions of the waveform's paper.
    Users: Terminals of the link, up to 15, which share the loaded codes.
    Loaded Codes: The load, which the papers and the lab call users. 0 loads every code.
    Sample Rate: At two samples per chip.
    Cell: 0 to 511. It chooses the scrambler and the preamble, so both ends need the same.
    Channel Code: ldpc gains about 2 dB, and has the rates 1/5, 1/3, 5/6 and 11/12.
    Profile: mobile for Doppler, or long-echo for up to 64 chips of delay spread.
    Spreading Factor, Guard: 0 keeps the profile's. Otherwise both ends need the same.
    User Powers, Codes, Modulations, Code Rates: Lists with a value for each user, such as
      [0, -9] or ['qpsk', '64qam']. With Users at 1, their length gives the users.
    Other Fields: Any other field of stcdma.link_config, such as dict(feedback=True) or
      dict(spreading_factor=8, burst_length=4).

  While it runs, a link follows changes of the users, their lists, the modulation, the code rate
  and the channel code. Downlink Transmitter and Receiver also follow the waveform and the profile. A change
  that some block cannot take reaches none, and the window says why.

  In a Variable, write (config).users with its brackets: GRC does not follow config.users.

file_format: 1
