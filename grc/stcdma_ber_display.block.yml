id: stcdma_ber_display
label: BER Display
category: '[ST-CDMA]/Simulation'
flags: [python]

parameters:
- id: config
  label: Config
  dtype: raw
  default: "config"
  hide: part
- id: receiver
  label: Receiver
  dtype: string
  default: ""
- id: channel
  label: Channel
  dtype: string
  default: "rayleigh:4"
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: "10"
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: complex
- label: decided
  domain: stream
  dtype: complex

templates:
  imports: from gnuradio.stcdma.ber_display import ber_display
  make: |-
    ber_display(${config}, ${receiver}, ${channel}, ${snr_db})
    ${gui_hint() % 'self.{}.widget'.format(id)}
  callbacks:
  - set_point(${receiver}, ${channel}, ${snr_db})

documentation: |-
  Plots the lab's bit error rate curve, with the point of a chain of QPSK or BPSK symbols on it.

  Inputs:
    sent: The symbols that went into the chain.
    decided: The symbols that came out.

  Items: one on each input for each symbol.

  Parameters:
    Config: The Link Configuration of the chain.
    Receiver: The lab's receiver to compare with. Empty picks the best.
    Channel, SNR (dB): As given to MIMO Channel.

  Fixed while running: Config.

file_format: 1
