# SPDX-License-Identifier: GPL-3.0-or-later
"""The lab's bit error rates on the channels that a sweep has saved."""

from pathlib import Path
from typing import Any

import numpy as np

from ..lab import Experiment
from .listeners import Listener, Receivers
from .plan import Setting

_BURSTS = 200
_PROBE_DB = 20
_FIELDS = (
    "spreading_factor block_length guard_length burst_length tones tx_antennas streams "
    "modulation sample_rate precoder guard"
).split()


def lab_curve(
    setting: Setting, listener: Listener, receivers: Receivers, channels: Path, snrs_db: list[float]
) -> list[dict[str, Any]]:
    """At about these link SNRs. Raises ValueError if the lab cannot run this receiver.

    There is none for users that differ, since the lab's pilot has another share of the power.
    """
    if setting.users_differ:
        return []
    fields = {name: getattr(setting.config, name) for name in _FIELDS}
    fir = receivers.fir_fields(setting.config.waveform)
    if "equalizer_delay" in fir or (fir and setting.config.waveform == "ds"):
        raise ValueError("its echoes lie at other delays, which this FIR equalizer would miss")
    if setting.config.waveform == "hsdpa":
        fields |= fir | {"scrambler": receivers.scrambler}
    if receivers.forgetting and listener.receiver == "rls":
        raise ValueError("its rls has no --forgetting")
    experiment = Experiment(
        setting.config.waveform, listener.receiver, setting.loaded_codes, str(channels), "air",
        passes=0, rx_antennas=listener.rx_antennas, **fields,
    )  # fmt: skip
    trial = experiment.trial()

    def point(snr_db: float, bursts: int) -> dict[str, Any]:
        errors, snrs = 0.0, []
        for burst in range(bursts):
            errors += trial.run(snr_db, 0, burst, 1)[0]
            snrs.append(trial.link_snr())
        # The lab sends slots alone, and the link SNR is that of the whole frame.
        snr = max(float(np.mean(snrs)), 1e-6) * setting.power / setting.slot_power
        return {"snr_db": float(10 * np.log10(snr)), "raw_ber": errors / bursts / trial.bits()}

    # Each paper defines its own SNR.
    offset = _PROBE_DB - point(_PROBE_DB, _BURSTS // 4)["snr_db"]
    curve = []
    for snr_db in snrs_db:
        curve.append(point(snr_db + offset, _BURSTS))
        if curve[-1]["raw_ber"] == 0:
            break
    return curve
