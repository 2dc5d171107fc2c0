# SPDX-License-Identifier: GPL-3.0-or-later
from os import PathLike
from typing import Any, Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Path = str | bytes | PathLike[str]
Bytes = bytes | bytearray | memoryview | NDArray[np.uint8]

WAVEFORMS: list[str]
FORMAT_VERSION: int
__version__: str


class link_config:
    waveform: str
    spreading_factor: int
    data_codes: int
    pilot: bool
    block_length: int
    guard_length: int
    burst_length: int
    tones: int
    precoder: str
    guard: str
    oversampling: int
    equalizer_length: int
    streams: int
    precoding_weight: int
    tx_antennas: int
    rx_antennas: int
    cell: int
    users: int
    codes: int
    modulation: str
    code_rate: str
    second_modulation: str
    second_code_rate: str
    frame_slots: int
    feedback: bool
    feedback_delay: int
    feedback_timeout: float
    sample_rate: float
    fec: str
    profile: str
    def __init__(self, waveform: str = ..., preset: str = ..., **fields: Any) -> None: ...
    def replace(self, **fields: Any) -> "link_config": ...
    def as_dict(self) -> dict[str, Any]: ...
    def burst_symbols(self) -> int: ...
    def burst_chips(self) -> int: ...
    def _has_named_profile(self) -> bool: ...
    def fits_link(self) -> bool: ...
    def receivers(self) -> list[str]: ...


class receiver_choice:
    def set_receiver(self, receiver: str) -> None: ...


class link_settings:
    def set_modulation(self, modulation: str) -> None: ...
    def set_code_rate(self, code_rate: str) -> None: ...
    def set_users(self, users: int) -> None: ...
    def set_config(self, config: link_config) -> None: ...


class _Trial:
    def __init__(
        self,
        config: link_config,
        scheme: str,
        receiver: str,
        channel: str,
        passes: int,
        deterministic_scrambler: bool,
        capacity: bool,
        channel_error: float,
        channel_age: float,
    ) -> None: ...
    def run(self, snr_db: float, seed: int, first: int, count: int) -> list[float]: ...
    def link_snr(self) -> float: ...
    def branch_powers(self) -> list[float]: ...
    def bits(self) -> int: ...
    def known_channel(self) -> bool: ...


class _Planes: ...


class _SweepMeter:
    def __init__(
        self,
        config: link_config,
        receiver: str,
        passes: int,
        suppression: bool,
        work_budget: float,
        waveforms: Sequence[str],
        reads_plans: bool,
    ) -> None: ...
    def push(self, rows: Sequence[NDArray[np.complex64]]) -> list[dict[str, Any]]: ...


class _SweepSender:
    def __init__(self, config: link_config, packet_bytes: int) -> None: ...
    def frame(self, sequence: int, meter: _SweepMeter | None) -> _Planes: ...
    @staticmethod
    def announce(config: link_config, sequence: int, text: bytes) -> _Planes: ...
    def precodes(self) -> bool: ...
    def signature(self) -> bytes: ...
    def packets(self) -> int: ...
    def chips(self) -> int: ...
    def frame_power(self) -> float: ...
    def slot_power(self) -> float: ...


class _TwoWayLink:
    def __init__(
        self, config: link_config, adapts: Sequence[bool], lead: float, **settings: Any
    ) -> None: ...
    def send(self, packet: bytes) -> bool: ...
    def run(self, seconds: float) -> list[bytes]: ...
    def now(self) -> float: ...
    def mode(self) -> str: ...
    def counters(self) -> dict[str, int]: ...


class _FileReader:
    def __init__(self, *source: bytes | int) -> None: ...
    def packets(self) -> int: ...
    def size(self) -> int: ...
    def packet(self, index: int) -> bytes: ...


class _FrameChannel:
    def __init__(self, config: link_config, **channel: Any) -> None: ...
    def run(self, sent: _Planes, power: float, snr_db: float, redraw: bool) -> _Planes: ...


def _stream_packet(stream: int, offset: int, last: bool, data: bytes) -> bytes: ...


def _rethrow_failure(aliases: list[str]) -> None: ...


def _owners(block: Any) -> int: ...


def _is_oversampled(antenna: NDArray[np.complex64]) -> bool: ...


def _lab_schemes() -> dict[str, tuple[str, str, str]]: ...


def _lab_receivers(scheme: str) -> list[str]: ...


def _catch_radio_failures() -> None: ...


def _supervise_radios(starts: bool) -> None: ...


def _channel_warning(channel: str, sample_rate: float) -> bytes: ...
def _radio_failure() -> str: ...


def _collect_uhd_warnings() -> None: ...


def _take_uhd_warnings(wait: bool) -> list[str]: ...


def _uhd_image(name: str) -> str: ...


def _usb_version(args: str) -> int: ...


class _Block:
    def __getattr__(self, name: str) -> Any: ...


class _ArrayPlayer(_Block):
    def __init__(
        self, samples: NDArray[np.complex64], tags: Sequence[tuple[int, str, Any]], repeat: int
    ) -> None: ...


class _SampleLayout:
    def __init__(
        self,
        path: bytes,
        part: str,
        swapped: bool,
        channels: int,
        spans: Sequence[tuple[int, int]],
    ) -> None: ...


class _FilePlayer(_Block):
    def __init__(self, files: Sequence[_SampleLayout], samples: int, padding: int) -> None: ...
    def samples_read(self) -> int: ...
    def error(self) -> bytes: ...


class _DeliveryCheck(_Block):
    def __init__(self, source: "file_packet_source") -> None: ...
    def right(self) -> int: ...
    def wrong(self) -> int: ...
    def right_bytes(self) -> int: ...


class channel_input:
    def set_channel(self, taps: ArrayLike, noise_variance: float = ...) -> None: ...
    def channels_refused(self) -> int: ...


class downlink_tx(_Block, link_settings):
    def __init__(
        self,
        config: link_config = ...,
        lead_in: int = ...,
        queue_depth: int = ...,
        patience: float = ...,
        senders: int = ...,
        fill_idle: bool = ...,
        max_delay: float = ...,
    ) -> None: ...
    def set_waveform(self, waveform: str) -> None: ...

    def send(
        self,
        packet: Bytes,
        user: int = ...,
        timeout: float = ...,
        modulation: str = ...,
        code_rate: str = ...,
    ) -> bool: ...

    def close(self) -> None: ...
    def counters(self) -> dict[str, int]: ...


class downlink_rx(_Block):
    def __init__(
        self,
        config: link_config = ...,
        user: int = ...,
        receiver: str = ...,
        passes: int = ...,
        any_waveform: bool = ...,
        suppression: bool = ...,
        threads: int = ...,
        work_budget: float = ...,
    ) -> None: ...
    def counters(self) -> dict[str, int]: ...
    def status(self) -> Any: ...


class file_packet_source(_Block):
    def __init__(
        self,
        paths: _Path | Sequence[_Path] = ...,
        packet_size: int = ...,
        users: int = ...,
        repeat: int = ...,
        random_packets: int = ...,
        seed: int = ...,
        acknowledged: Sequence[int] = ...,
    ) -> None: ...
    def set_users(self, users: int) -> None: ...
    def counters(self) -> dict[str, int]: ...
    def packet_counts(self) -> list[int]: ...
    def was_sent(self, packet: Bytes, user: int = ...) -> bool: ...
    def error(self) -> str: ...


class file_packet_sink(_Block):
    def __init__(
        self,
        path: str | bytes = ...,
        user: int = ...,
        max_size: int = ...,
    ) -> None: ...
    def counters(self) -> dict[str, int]: ...
    def complete(self) -> bool: ...
    def set_confirming(self, confirming: bool) -> None: ...
    def next_range(self, offset: int) -> tuple[int, int]: ...
    def missing(self) -> list[tuple[int, int]]: ...
    def error(self) -> str: ...


class frame_logger(_Block):
    def __init__(self, path: str | bytes) -> None: ...
    def rows(self) -> int: ...
    def error(self) -> str: ...


class packet_sink(_Block):
    def __init__(self, depth: int = ...) -> None: ...
    def pop(self, timeout: float = ...) -> Any: ...
    def dropped(self) -> int: ...


class burst_timer(_Block):
    def __init__(
        self,
        config: link_config,
        clock: Callable[[], float],
        lead: float = ...,
        gap: float = ...,
        settling: float = ...,
    ) -> None: ...
    def set_lead(self, lead: float) -> None: ...
    def busy_until(self) -> float: ...
    def drained(self) -> bool: ...


class duplex_link(_Block):
    def __init__(
        self,
        config: link_config,
        role: str,
        clock: Callable[[], float],
        user: int = ...,
        lead: float = ...,
        max_delay: float = ...,
        adapt_rate: bool = ...,
        adapt_streams: bool = ...,
        adapt_profile: bool = ...,
        receiver: str = ...,
        passes: int = ...,
        suppression: bool = ...,
    ) -> None: ...
    def send(self, packet: Any, user: int = ..., timeout: float = ...) -> bool: ...
    def set_lead(self, lead: float) -> None: ...
    def connected(self) -> bool: ...
    def silence(self) -> float: ...
    def warnings(self) -> list[str]: ...
    def mode(self) -> str: ...
    def counters(self) -> dict[str, int]: ...
    def status(self) -> Any: ...


class tun_interface(_Block):
    def __init__(self, address: str, interface: str = ..., mtu: int = ...) -> None: ...
    def interface(self) -> str: ...
    def warnings(self) -> list[str]: ...
    def counters(self) -> dict[str, int]: ...
    def error(self) -> str: ...


class mimo_channel(_Block):
    def __init__(
        self,
        channel: str = ...,
        snr_db: float = ...,
        cfo_hz: float = ...,
        clock_ppm: float = ...,
        doppler_hz: float = ...,
        seed: int = ...,
        sample_rate: float = ...,
        tx_antennas: int = ...,
        rx_antennas: int = ...,
        delays: Sequence[float] = ...,
        powers_db: Sequence[float] = ...,
        tx_skew: float = ...,
        rx_skew: float = ...,
        redraw: int = ...,
        signal_power: float = ...,
        interference: str = ...,
        linewidth_hz: float = ...,
        config: link_config | None = ...,
        taps: Any = ...,
        samples_per_chip: int = ...,
    ) -> None: ...
    def set_interference(self, interference: str) -> None: ...
    def set_linewidth_hz(self, linewidth_hz: float) -> None: ...
    def set_snr_db(self, snr_db: float) -> None: ...
    def set_cfo_hz(self, cfo_hz: float) -> None: ...
    def set_clock_ppm(self, clock_ppm: float) -> None: ...


class packet_framer(_Block, link_settings):
    def __init__(
        self,
        config: link_config = ...,
        queue_depth: int = ...,
        patience: float = ...,
        senders: int = ...,
        max_delay: float = ...,
    ) -> None: ...

    def send(
        self,
        packet: Bytes,
        user: int = ...,
        timeout: float = ...,
        modulation: str = ...,
        code_rate: str = ...,
    ) -> bool: ...

    def close(self) -> None: ...
    def counters(self) -> dict[str, int]: ...


class frame_builder(_Block):
    def __init__(self, config: link_config = ..., lead_in: int = ...) -> None: ...


class pulse_shaper(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class frame_synchronizer(_Block):
    def __init__(self, config: link_config = ..., suppression: bool = ...) -> None: ...


class packet_decoder(_Block):
    def __init__(
        self, config: link_config = ..., user: int = ..., work_budget: float = ...
    ) -> None: ...


class link_monitor(_Block):
    def __init__(self, connections: int = ...) -> None: ...
    def counters(self) -> dict[str, int]: ...
    def status(self) -> Any: ...


class feedback_reporter(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class block_spreader(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class block_despreader(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class spreader(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class despreader(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class zp_alamouti_encoder(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class zp_alamouti_decoder(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class per_tone_equalizer(_Block, channel_input, receiver_choice):
    def __init__(
        self,
        config: link_config = ...,
        receiver: str = ...,
        passes: int = ...,
        user: int = ...,
    ) -> None: ...


class chip_equalizer(_Block, channel_input, receiver_choice):
    def __init__(
        self,
        config: link_config = ...,
        receiver: str = ...,
        passes: int = ...,
        detect_codes: bool = ...,
        forgetting: float = ...,
    ) -> None: ...


class linear_precoder(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class tone_alamouti_encoder(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class multicarrier_modulator(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class multicarrier_demodulator(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class alamouti_combiner(_Block, channel_input):
    def __init__(self, config: link_config = ..., passes: int = ...) -> None: ...


class block_equalizer(_Block, receiver_choice):
    def __init__(
        self,
        config: link_config = ...,
        receiver: str = ...,
        passes: int = ...,
    ) -> None: ...


class jtrd_precoder(_Block, channel_input):
    def __init__(self, config: link_config = ...) -> None: ...


class jtrd_aligner(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class jtrd_decoder(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class stream_precoder(_Block):
    def __init__(self, config: link_config = ...) -> None: ...


class mimo_chip_equalizer(_Block, channel_input, receiver_choice):
    def __init__(
        self,
        config: link_config = ...,
        receiver: str = ...,
        passes: int = ...,
        scrambler: str = ...,
    ) -> None: ...


class spatial_detector(_Block, receiver_choice):
    def __init__(self, config: link_config = ..., receiver: str = ...) -> None: ...


class interference_suppressor(_Block):
    def __init__(self, antennas: int = ..., null_direction: bool = ...) -> None: ...
