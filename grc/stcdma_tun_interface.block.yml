id: stcdma_tun_interface
label: TUN Interface
category: '[ST-CDMA]/Link'
flags: [python]

parameters:
- id: address
  label: Address
  dtype: string
  default: 10.0.0.1/24
- id: interface
  label: Interface
  dtype: string
  default: stcdma%d
  hide: part
- id: mtu
  label: MTU (bytes)
  dtype: int
  default: "1500"
  hide: part
- id: relay
  label: Relay
  dtype: bool
  default: "False"
  hide: part

inputs:
- domain: message
  id: delivered

outputs:
- domain: message
  id: packets

asserts:
- ${ 576 <= mtu <= 4096 }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.tun_interface(
        address=${address},
        interface=${interface},
        mtu=${mtu},
        relay=${relay})

file_format: 1
