id: variable_stcdma_link_config
label: Link Configuration
category: '[ST-CDMA]/Link'
flags: [show_id, python]

parameters:
- id: waveform
  label: Waveform
  dtype: enum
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
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 16qam, 64qam]
- id: code_rate
  label: Code Rate
  dtype: enum
  default: 1/2
  options: [1/2, 2/3, 3/4, none]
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

value: ${ stcdma.link_config(str(waveform), str(preset), users=users, modulation=str(modulation), code_rate=str(code_rate), sample_rate=sample_rate, cell=cell, rx_antennas=rx_antennas, **fields) }

asserts:
- ${ 1 <= users <= 15 }
- ${ 0 <= cell <= 511 }
- ${ 1 <= rx_antennas <= 4 }
- ${ sample_rate >= 1 }

templates:
  imports: from gnuradio import stcdma
  var_make: |-
    self.${id} = ${id} = stcdma.link_config(
        '${waveform}', '${preset}', users=${users}, modulation='${modulation}',
        code_rate='${code_rate}', sample_rate=${sample_rate}, cell=${cell},
        rx_antennas=${rx_antennas}, **${fields})

documentation: |-
  The dimensions of a waveform and the settings of its link. Name it `config`, which is
  what every block of the module looks for at first.

  Parameters:
    Preset: air for the link, or paper for the dimensions of the waveform's paper.
    Users: 1 to 15. They share the data codes.
    Sample Rate: At two samples per chip.
    Cell: 0 to 511. It chooses the scrambler and the preamble, so both ends need the same.
    Other Fields: Any other field of stcdma.link_config, such as dict(feedback=True) or
      dict(spreading_factor=8, burst_length=4).

file_format: 1
