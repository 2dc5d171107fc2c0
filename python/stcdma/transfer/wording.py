# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's measurements in words."""

from typing import Any, Sequence

_NOTABLE_INTERFERENCE_DB = -15


def describe_interference(level_db: float) -> str:
    return f"interference {level_db:+.0f} dB, " if level_db > _NOTABLE_INTERFERENCE_DB else ""


def describe_evm(status: dict[str, Any]) -> str:
    return f"EVM {status['evm_db']:.0f} dB, " if "evm_db" in status else ""


def describe_signal(fields: dict[str, Any]) -> str:
    if fields["snr_db"] is None:
        return "no frame was received"
    return (
        f"SNR {fields['snr_db']:.1f} dB, {describe_interference(fields['interference_db'])}"
        f"carrier offset {fields['cfo_hz']:.0f} Hz"
    )


def describe_precoding(fields: dict[str, Any]) -> str:
    frames: int = fields["frames_precoded"] + fields["frames_open_loop"]
    fell_back = fields["frames_open_loop"]
    return f"; {fell_back} of {frames} frames fell back to open loop" if frames else ""


def describe_missing(ranges: Sequence[tuple[int, int]], most: int = 20) -> str:
    text = ", ".join(f"{first}-{end - 1}" for first, end in ranges[:most])
    more = f" and {len(ranges) - most} more ranges (--json has all)" if len(ranges) > most else ""
    return f"missing bytes {text}{more}"
