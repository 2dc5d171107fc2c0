id: stcdma_mimo_channel
label: MIMO Channel
category: '[ST-CDMA]/Simulation'
flags: [python]

parameters:
- id: channel
  label: Channel
  dtype: string
  default: "rayleigh:4"
  options: ["awgn", "rank-1", "rayleigh:1", "rayleigh:4", "ped-a", "ped-b", "veh-a", "epa", "eva", "etu", "tdl-a30", "tdl-b100", "tdl-c300"]
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: "20"
- id: cfo_hz
  label: Carrier Offset (Hz)
  category: Radios
  dtype: real
  default: "0"
- id: clock_ppm
  label: Clock Offset (ppm)
  category: Radios
  dtype: real
  default: "0"
- id: doppler_hz
  label: Doppler (Hz)
  dtype: real
  default: "0"
- id: seed
  label: Seed
  category: Paths
  dtype: int
  default: "0"
  hide: part
- id: sample_rate
  label: Sample Rate (S/s)
  category: Sampling
  dtype: real
  default: "5e6"
  hide: part
- id: tx_antennas
  label: TX Antennas
  category: Sampling
  dtype: int
  default: "2"
  hide: part
- id: rx_antennas
  label: RX Antennas
  category: Sampling
  dtype: int
  default: "2"
  hide: part
- id: delays
  label: Delays (s)
  category: Paths
  dtype: real_vector
  default: "[]"
  hide: part
- id: powers_db
  label: Powers (dB)
  category: Paths
  dtype: real_vector
  default: "[]"
  hide: part
- id: tx_skew
  label: TX Skew (s)
  category: Radios
  dtype: real
  default: "0"
  hide: part
- id: rx_skew
  label: RX Skew (s)
  category: Radios
  dtype: real
  default: "0"
  hide: part
- id: redraw
  label: Redraw (samples)
  category: Paths
  dtype: int
  default: "0"
  hide: part
- id: signal_power
  label: Signal Power
  category: Radios
  dtype: real
  default: "0"
  hide: part
- id: interference
  label: Interference
  dtype: string
  default: ""
- id: linewidth_hz
  label: Linewidth (Hz)
  category: Radios
  dtype: real
  default: "0"
  hide: part
- id: config
  label: Config
  dtype: raw
  default: "None"
- id: taps
  label: Taps
  category: Paths
  dtype: raw
  default: "[]"
  hide: part
- id: samples_per_chip
  label: Samples per Chip
  category: Sampling
  dtype: int
  default: "0"
  hide: part
- id: correlation
  label: Antenna Correlation
  category: Paths
  dtype: string
  default: "low"
  options: ["low", "medium", "high"]
  hide: ${ 'part' if correlation == 'low' else 'none' }

inputs:
- label: 'tx'
  domain: stream
  dtype: complex
  multiplicity: ${ config.tx_antennas if config else tx_antennas }

outputs:
- label: 'rx'
  domain: stream
  dtype: complex
  multiplicity: ${ config.rx_antennas if config else rx_antennas }
- domain: message
  id: channel
  optional: true

asserts:
- ${ snr_db >= -100 }
- ${ abs(cfo_hz) <= sample_rate / 2 }
- ${ abs(clock_ppm) <= 1000 }
- ${ 0 <= doppler_hz <= sample_rate / 2000 }
- ${ seed >= 0 }
- ${ sample_rate >= 1 }
- ${ 1 <= tx_antennas <= 8 }
- ${ 1 <= rx_antennas <= 4 }
- ${ len(delays) == len(powers_db) }
- ${ abs(tx_skew * sample_rate) <= 64 }
- ${ abs(rx_skew * sample_rate) <= 64 }
- ${ redraw >= -1 }
- ${ signal_power >= 0 }
- ${ correlation in ('low', 'medium', 'high') }

templates:
  imports: from gnuradio import stcdma
  make: |-
    stcdma.mimo_channel(
        channel=${channel},
        snr_db=${snr_db},
        cfo_hz=${cfo_hz},
        clock_ppm=${clock_ppm},
        doppler_hz=${doppler_hz},
        seed=${seed},
        sample_rate=${sample_rate},
        tx_antennas=${tx_antennas},
        rx_antennas=${rx_antennas},
        delays=${delays},
        powers_db=${powers_db},
        tx_skew=${tx_skew},
        rx_skew=${rx_skew},
        redraw=${redraw},
        signal_power=${signal_power},
        interference=${interference},
        linewidth_hz=${linewidth_hz},
        config=${config},
        taps=${taps},
        samples_per_chip=${samples_per_chip},
        correlation=${correlation})
  callbacks:
  - set_snr_db(${snr_db})
  - set_cfo_hz(${cfo_hz})
  - set_clock_ppm(${clock_ppm})
  - set_interference(${interference})
  - set_linewidth_hz(${linewidth_hz})

file_format: 1
