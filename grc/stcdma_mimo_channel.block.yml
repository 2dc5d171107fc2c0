id: stcdma_mimo_channel
label: MIMO Channel
category: '[ST-CDMA]/Simulation'
flags: [python]

parameters:
- id: channel
  label: Channel
  dtype: string
  default: "rayleigh:4"
  options: ["awgn", "rank-1", "rayleigh:1", "rayleigh:4", "ped-a", "ped-b", "veh-a"]
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: "20"
- id: cfo_hz
  label: Carrier Offset (Hz)
  dtype: real
  default: "0"
- id: clock_ppm
  label: Clock Offset (ppm)
  dtype: real
  default: "0"
- id: doppler_hz
  label: Doppler (Hz)
  dtype: real
  default: "0"
- id: seed
  label: Seed
  dtype: int
  default: "0"
  hide: part
- id: sample_rate
  label: Sample Rate (S/s)
  dtype: real
  default: "5e6"
  hide: part
- id: tx_antennas
  label: TX Antennas
  dtype: int
  default: "2"
  hide: part
- id: rx_antennas
  label: RX Antennas
  dtype: int
  default: "2"
  hide: part
- id: delays
  label: Delays (s)
  dtype: real_vector
  default: "[]"
  hide: part
- id: powers_db
  label: Powers (dB)
  dtype: real_vector
  default: "[]"
  hide: part
- id: tx_skew
  label: TX Skew (s)
  dtype: real
  default: "0"
  hide: part
- id: rx_skew
  label: RX Skew (s)
  dtype: real
  default: "0"
  hide: part
- id: redraw
  label: Redraw (samples)
  dtype: int
  default: "0"
  hide: part
- id: signal_power
  label: Signal Power
  dtype: real
  default: "0"
  hide: part

inputs:
- label: 'tx'
  domain: stream
  dtype: complex
  multiplicity: ${ tx_antennas }

outputs:
- label: 'rx'
  domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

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
        signal_power=${signal_power})
  callbacks:
  - set_snr_db(${snr_db})
  - set_cfo_hz(${cfo_hz})
  - set_clock_ppm(${clock_ppm})

documentation: |-
  A fading MIMO channel with carrier offset, clock offset and noise. Every link is a
  tapped delay line of unit mean power, with fractional delays. The input is taken to
  have two samples per chip. Tags do not pass.

  Inputs:
    tx: Transmitted samples.

  Outputs:
    rx: Received samples.

  Parameters:
    channel: awgn, rank-1, rayleigh:N (N equal chip-spaced taps), ped-a, ped-b or veh-a.
    snr_db: Mean signal power at one antenna over the noise in a bandwidth of the chip
      rate. Infinity adds no noise.
    cfo_hz: Carrier offset.
    clock_ppm: By how much the transmitter's sample clock is faster.
    doppler_hz: Largest Doppler shift. At 0 the fading is block fading.
    seed: Of the fading and the noise.
    sample_rate: Samples per second.
    tx_antennas: 1 to 8.
    rx_antennas: 1 to 4.
    delays: Delays of your own Rayleigh paths, which replace channel. In seconds.
    powers_db: Their mean powers.
    tx_skew: By how much each transmit antenna lags the one before. In seconds.
    rx_skew: The same for the receive antennas. In seconds.
    redraw: Samples between draws of block fading. 0 draws at each frame tag, and -1
      only once.
    signal_power: The summed power of the inputs, to which snr_db refers. 0 takes that
      of the strongest data frame so far, or before any the link's at full load.

file_format: 1
