title: gr-stcdma
version: 1.1.0
brief: A 2x2 space-time coded CDMA downlink, with five waveforms and an error-rate lab
tags:
  - cdma
  - mimo
  - alamouti
  - usrp
author:
  - The gr-stcdma maintainers
copyright_owner:
  - The gr-stcdma maintainers
license: GPL-3.0-or-later
gr_supported_version:
  - '3.10'
description: |-
  Streaming C++ blocks that carry packets or files to several users over a 2x2 multipath
  channel, between radios that share no clock. The waveforms come from five papers on
  space-time coded CDMA. Synchronisation, framing, coding, GRC examples and a virtual USRP
  are included. It has been tested on the virtual USRP, not on hardware.
