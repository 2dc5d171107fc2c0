id: stcdma_link_dashboard
label: Link Dashboard
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: status
- domain: message
  id: symbols
  optional: true

templates:
  imports: from gnuradio.stcdma.dashboard import link_dashboard
  make: |-
    link_dashboard()
    ${gui_hint() % 'self.{}.widget'.format(id)}

documentation: |-
  Shows a receiver's channel responses, constellation, SNR per antenna and packet counts
  in a Qt flowgraph.

  Inputs:
    status (message): From the receiver's, or Link Monitor's, status port.
    symbols (message): From the receiver's, or Packet Decoder's, symbols port.

  Parameters:
    GUI Hint: The place in the window, as row, column, row span, column span.

file_format: 1
