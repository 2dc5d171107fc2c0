# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the cases of a benchmark, and times each beside its baseline."""

import gc
import multiprocessing
import resource
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, Callable, Sequence

from ..running import Observer, Outcome
from ..stcdma_python import WAVEFORMS, link_config
from . import baselines, cases
from .fade import ride_out_fade

# The rest is left for the radio's driver.
HEADROOM = 0.7
INTERFERER = "wideband:20"
# The SNR at which 1% of the packets are lost with LDPC, from docs/waveforms.md.
_EDGE_DB = {"scbt": 0.4, "ds": 0.6, "mcbs": 0.7, "jtrd": 1.6, "hsdpa": 6.2}
_EDGE_FRAMES = 16
_LIVE_EDGE_DB = 4  # Over a fade. Packets are then worth decoding, and take longest.
# At these loads, every packet must arrive.
_EASY_LOADS = ("all codes", "one user", "ldpc", "noise", "DC", "tone")


def _measure(
    prepare: Callable[[], Any], baseline: Callable[[], Any], runs: int
) -> dict[str, Any]:
    """Each run follows one of the baseline, so that a change in the machine's pace cancels."""
    case, reference = prepare(), baseline()
    pairs = []
    for _ in range(runs):
        pairs.append((reference.run(), case.run()))
        gc.collect()  # A finished flowgraph holds its buffers in a cycle.
    timings = [timing for _, timing in pairs]
    return {
        "ratio": statistics.median(t.per_cpu_second / r.per_cpu_second for r, t in pairs),
        "samples_per_cpu_second": statistics.median(t.per_cpu_second for t in timings),
        "bits_per_cpu_second": statistics.median(
            8 * cases.PACKET_BYTES * t.packets_ok / t.cpu for t in timings
        ),
        "samples_per_second": statistics.median(t.samples / t.wall for t in timings),
        "latency_ms": case.latency_ms(),
        "packets_ok": min(t.packets_ok for t in timings),
        "packets_expected": timings[0].packets_expected,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def _cases(
    waveforms: Sequence[str], length: float, threads: int, mode: dict[str, Any]
) -> dict[tuple[str, str, str], Callable[[], Any]]:
    """The benchmark cases, by waveform, direction and load."""
    found: dict[tuple[str, str, str], Callable[[], Any]] = {
        ("ofdm_rx", "rx", "baseline"): partial(baselines.OfdmReceiver, length),
        ("ofdm_tx", "tx", "baseline"): partial(baselines.OfdmTransmitter, length),
    }
    if baselines.LiquidReceiver.library():
        found["liquid-dsp", "rx", "baseline"] = partial(baselines.LiquidReceiver, length)
        found["liquid-dsp", "rx", "rate 1/2"] = partial(baselines.LiquidReceiver, length, True)
    for waveform in waveforms:
        link_config(waveform, **mode)
        loads: dict[str, dict[str, Any]] = {
            "all codes": {},
            "one user": dict(users=15),
            "ldpc": dict(fec="ldpc"),
            "edge": dict(fec="ldpc", snr_db=_EDGE_DB.get(waveform, 0), frames=_EDGE_FRAMES),
            "interferer": dict(fec="ldpc", interference=INTERFERER),
            "64qam": dict(fec="ldpc", modulation="64qam", code_rate="3/4", snr_db=30),
            "failing": dict(snr_db=None),
            "failing ldpc": dict(fec="ldpc", snr_db=None),
            "worst case": dict(snr_db=None, interference=INTERFERER, **mode),
        }
        if link_config(waveform).feedback or waveform == "hsdpa":
            # Neither can null a wideband source, which would only stop their frames.
            del loads["interferer"]
            loads["worst case"]["interference"] = "tone:20"
        loads["live fade"] = dict(snr_db=None, behind=True, **mode)
        loads["live edge"] = loads["live fade"] | dict(margin_db=_LIVE_EDGE_DB)
        loads["live worst"] = loads["worst case"] | dict(behind=True)
        for load, settings in loads.items():
            found[waveform, "rx", load] = partial(
                cases.Receiver, length, waveform, threads=threads, **settings
            )
        found[waveform, "tx", "all codes"] = partial(cases.Transmitter, length, waveform)
    for kind in ("noise", "DC", "tone"):
        found["idle", "rx", kind] = partial(cases.IdleReceiver, length, kind)
    return found


def worst_case_rate() -> float:
    """The sample rate that this machine holds with scbt behind a radio, from one short run."""
    timing = cases.Receiver(0.2, "scbt", snr_db=None, interference=INTERFERER, behind=True).run()
    return HEADROOM * timing.samples / timing.wall


def _rates_held(results: list[dict[str, Any]], *loads: str) -> dict[str, float]:
    """For each waveform that ran all these loads, by the slowest of them."""
    rates: dict[str, list[float]] = {}
    for row in results:
        if row["load"] in loads:
            rates.setdefault(row["waveform"], []).append(row["samples_per_second"])
    return {name: HEADROOM * min(each) for name, each in rates.items() if len(each) == len(loads)}


def measure_speed(
    waveform: str | None = None,
    load: Sequence[str] | None = None,
    runs: int = 3,
    length: float = 1,
    threads: int = 1,
    observer: Observer | None = None,
    sample_rate: float | None = None,
    **mode: Any,
) -> Outcome:
    """The arguments are the command's flags. It is complete if every easy load decodes.

    With a `sample_rate`, it tries only a fade at that rate, which must cost no good packet.
    """
    if runs < 1 or not 0.01 <= length <= 1000:
        raise ValueError("--runs must be at least 1, and --length from 0.01 to 1000")
    if not 1 <= threads <= 4:
        raise ValueError(f"--threads must be from 1 to 4, not {threads}")
    if sample_rate is not None:
        if (load, runs, length) != (None, 3, 1):
            raise ValueError("--load, --runs and --length do not go with --sample-rate")
        if not 1e5 <= sample_rate <= 1e10:
            raise ValueError(f"--sample-rate must be from 100k to 10G, not {sample_rate:g}")
        fade = ride_out_fade(waveform or "scbt", sample_rate, threads, **mode)
        held = not fade["overflows"] and fade["packets_ok"] == fade["packets_expected"]
        return Outcome({"fade": fade}, held)
    offered = _cases([waveform] if waveform else WAVEFORMS, length, threads, mode)
    known = dict.fromkeys(name for _, _, name in offered)
    if unknown := [name for name in load or () if name not in known]:
        raise ValueError(f"--load must be one of {', '.join(known)}, not '{unknown[0]}'")
    chosen = {key: case for key, case in offered.items() if key[2] in (load or known)}
    results: list[dict[str, Any]] = []
    for key, prepare in chosen.items():
        (observer or Observer()).progress(len(results), len(chosen), "case", "")
        # A process for each, so that the peak memory is its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
            baseline = offered[f"ofdm_{key[1]}", key[1], "baseline"]
            row = process.submit(_measure, prepare, baseline, runs).result()
        results.append(dict(zip(("waveform", "direction", "load"), key)) | row)
    easy = [row for row in results if row["load"] in _EASY_LOADS]
    decoded = all(row["packets_ok"] == row["packets_expected"] for row in easy)
    fields = {
        "results": results,
        "highest_sample_rate": _rates_held(results, "worst case"),
        "live_sample_rate": _rates_held(results, "live fade", "live edge"),
        "live_sample_rate_with_interferer": _rates_held(results, "live worst"),
    }
    return Outcome(fields, decoded)
