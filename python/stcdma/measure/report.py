# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement's results: its points, its channels and one page that shows them."""

import base64
import io
import json
import os
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path
from typing import Any, Callable
from urllib.parse import quote

import numpy as np

from ..files import write_text
from ..responses import AXES
from ..stcdma_python import link_config
from . import figures
from .channels import Channels
from .folder import Folder, write_csv
from .plan import SETTING_NAMES
from .prediction import lab_curve
from .tally import Tally

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em auto; max-width: 1120px; padding: 0 1em }
img { max-width: 100% } .wide { width: 49.5%; min-width: 420px }
.narrow { width: 24.6%; min-width: 260px }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { border-bottom: 1px solid #ddd; padding: 2px 10px; text-align: left }
.source { background: #eef4fa; padding: 0.6em 1em }
.warning { background: #fdf0e3; padding: 0.4em 1em }
h1, p, pre { overflow-wrap: anywhere; white-space: pre-wrap }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
SNRS = {
    "snr_db": "The link SNR is the power of the whole frame at one antenna, from all codes, over "
    "the noise in a bandwidth of the chip rate.",
    "snr_per_bit_db": "The SNR per bit is the energy of one raw bit of one user, summed over the "
    "receive antennas, over the noise's density.",
}
# In points.csv these and the users' follow the label, so that the other columns keep their places.
_LAST_COLUMNS = (
    "iterated_ber", "iterated_ber_low", "iterated_ber_high", "snr_per_bit_db", "channel",
    "doppler_hz", "correlation",
)  # fmt: skip
_COLUMNS = {
    "tx_gain": ("Gain (dB)", "g"),
    "snr_db": ("Link SNR (dB)", ".1f"),
    "snr_per_bit_db": ("Per bit (dB)", ".1f"),
    "evm_db": ("EVM (dB)", ".1f"),
    "raw_ber": ("Raw BER", ".2e"),
    "iterated_ber": ("After passes", ".2e"),
    "packet_error_rate": ("Packet errors", ".2%"),
    "goodput_bps": ("Goodput (bit/s)", ",.0f"),
    "frames": ("Frames", "d"),
    "frames_lost": ("Undetected", "d"),
}
_STATISTICS = {
    "channels": ("{:d} channels", 1),
    "delay_spread_s": ("RMS delay spread {:.0f} ns", 1e9),
    "doppler_hz": ("largest Doppler shift {:.1f} Hz", 1),
    "condition_number_db": ("median condition number {:.1f} dB", 1),
    "tx_correlation": ("transmit correlation {:.2f}", 1),
    "rx_correlation": ("receive correlation {:.2f}", 1),
}


def _curves(
    tally: Tally, saved: Path | None, warn: Callable[[str], None]
) -> list[figures.Curve]:
    """With the lab's curves on the channels in `saved`."""
    plan, measured = tally.plan, tally.curves()
    varied = {name for name in SETTING_NAMES if len(plan.choices.get(name, [])) > 1}
    varied |= {"rx_antennas"} if len({each.rx_antennas for _, each in measured}) > 1 else set()

    def make(key: Any) -> figures.Curve:
        (position, listener), points = key, measured[key]
        keys = [k for k in tally.symbols if (k[0] % len(plan.settings), k[1]) == key]
        symbols = tally.symbols[max(keys)] if keys else np.zeros(0, complex)
        curve = figures.Curve(points, symbols, varied, plan.level_name)
        curve.users_differ = plan.settings[position].users_differ
        snrs = [p["measured_snr_db"] for p in points if p["measured_snr_db"] is not None]
        if saved and snrs:
            grid = np.linspace(
                min(snrs) - 1, max(snrs) + 1, int(np.clip(np.ptp(snrs) / 2 + 3, 3, 14))
            )
            try:
                setting = plan.settings[position]
                curve.lab = lab_curve(setting, listener, tally.receivers, saved, list(grid))
            except ValueError as error:
                warn(f"the lab has no curve for {curve.label}: {error}")
        return curve

    with ThreadPoolExecutor(len(os.sched_getaffinity(0)), "stcdma") as pool:
        return list(pool.map(make, measured))


def _picture(figure: Any, kind: str, text: str) -> str:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=110)
    source = "data:image/png;base64," + base64.b64encode(data.getvalue()).decode()
    return f'<img class="{kind}" alt="{text}" src="{source}">'


def _passes_act(curves: list[figures.Curve]) -> bool:
    points = (point for curve in curves for point in curve.points)
    return any(point["iterated_ber"] not in (None, point["raw_ber"]) for point in points)


def table(curves: list[figures.Curve]) -> list[list[str]]:
    """The points as people read them, under a row of titles."""
    shown = [each for curve in curves for each in (curve, *curve.by_users())]
    # The SNR per bit is the mean over the users, and so not that of any one.
    points = [
        (curve.label, point if curve.user is None else point | {"snr_per_bit_db": None})
        for curve in shown
        for point in curve.points
    ]
    columns = {n: c for n, c in _COLUMNS.items() if any(p[n] is not None for _, p in points)}
    if not _passes_act(curves):
        columns.pop("iterated_ber", None)
    if any(point["packets_over_budget"] for _, point in points):
        columns["packets_over_budget"] = ("Over budget", "d")
    return [["Curve", *(title for title, _ in columns.values())]] + [
        [f"{label} (clipped)" if point["clipped"] else label]
        + [
            "-" if point[n] is None else format(point[n], form)
            for n, (_, form) in columns.items()
        ]
        for label, point in points
    ]


def table_lines(curves: list[figures.Curve]) -> list[str]:
    rows = table(curves)
    widths = [max(map(len, column)) for column in zip(*rows)]
    return [
        row[0].ljust(widths[0]) + "".join(c.rjust(w + 2) for c, w in zip(row[1:], widths[1:]))
        for row in rows
    ]


def describe_channels(summary: dict[str, Any]) -> list[str]:
    """The statistics, and a line for each that is absent."""
    known = ", ".join(
        form.format(scale * summary[name])
        for name, (form, scale) in _STATISTICS.items()
        if summary.get(name) is not None
    )
    return [known, *dict.fromkeys(summary.get("absent", {}).values())]


def _plots_of_link(curves: list[figures.Curve]) -> list[str]:
    """Against each setting that varies, and against the SNR unless that is held."""
    shown = [figures.RAW_BER, figures.GOODPUT, figures.PACKET_ERRORS, figures.EVM]
    shown[1:1] = [figures.ITERATED_BER] if _passes_act(curves) else []
    settings = [name for name in AXES if name in curves[0].varied]
    plots = []
    if not settings or any(len(curve.points) > 1 for curve in curves):
        # The measured SNR includes what precoding gains, and so would hide it.
        precodes = any(link_config(curve.points[0]["waveform"]).feedback for curve in curves)
        if precodes and curves[0].level_name.startswith("snr"):
            figure = figures.against_snr(curves, figures.RAW_BER, given=True)
            plots.append((figure, "Raw bit error rate against the given SNR"))
        plots += [(figures.against_snr(curves, x), f"{x.title} against SNR") for x in shown]
    if users := [each for curve in curves for each in curve.by_users()]:
        plots += [
            (figures.against_snr(users, x), f"{x.title} of each user")
            for x in (figures.RAW_BER, figures.GOODPUT, figures.PACKET_ERRORS)
        ]
    plots += [
        (figures.against_setting(curves, each, name), f"{each.title} against {name}")
        for name in settings
        for each in shown
        if each != figures.EVM
    ]
    return [_picture(figure, "wide", escape(text)) for figure, text in plots]


def _plots_of_channel(channels: Channels, summary: dict[str, Any]) -> list[str]:
    parts = [f"<p>{escape(line)}.</p>" for line in describe_channels(summary)]
    if len(channels.responses):
        parts += [
            _picture(figures.delay_profile(channels), "narrow", "Power delay profile"),
            _picture(figures.doppler_spectrum(channels), "narrow", "Doppler spectrum"),
            _picture(figures.condition_number(channels), "narrow", "Condition number"),
            _picture(figures.antenna_correlation(channels), "narrow", "Antenna correlation"),
        ]
    return parts


def links_to(parts: list[dict[str, Any]]) -> list[str]:
    """A paragraph for each sweep of a series, in place of the plots of one channel."""
    return [
        f'<p><a href="{quote(Path(part["output"]).name)}/report.html">'
        f'{escape(part["channel"])} at {part["doppler_hz"]:g} Hz</a>: '
        f'{escape("; ".join(describe_channels(part["statistics"])))}.</p>'
        for part in parts
    ]


def _page(curves: list[figures.Curve], of_channel: list[str], facts: dict[str, Any]) -> str:
    title = escape(facts["label"] or "Link measurement")
    parts = [f"<h1>{title}</h1>", f'<p class="source">{escape(facts["source"])}</p>']
    unfinished = [] if facts["complete"] else ["The sweep is not finished."]
    parts += [
        f'<p class="warning">{escape(text)}</p>' for text in unfinished + facts["warnings"]
    ]
    parts += [
        "<h2>The link</h2><p>Raw BER and EVM are those of the equalizer's first pass, in the "
        "frames that were detected. Every packet of any other frame counts as lost. Shaded bands "
        "are 95% intervals over frames, and a rate with no error is not drawn. At a hollow marker "
        "over 1% of the frames went undetected, which flatters the raw BER.</p>",
        f"<p>{escape(' '.join(SNRS.values()))}</p>",
        *_plots_of_link(curves),
        _picture(figures.constellations(curves), "", "Constellations"),
        "<h2>The channel</h2>",
        *of_channel,
    ]
    parts.append("<h2>Points</h2><table>")
    for index, row in enumerate(table(curves)):
        tag = "td" if index else "th"
        parts.append(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        )
    names = ("started", "request", "work_budget", "plan", "versions")
    shown = {name: facts[name] for name in names}
    settings = escape(json.dumps(shown, indent=1, ensure_ascii=False))
    parts.append(
        f"</table><details><summary>Settings and versions</summary><pre>{settings}</pre></details>"
    )
    page = (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">\n'
        f"<style>{_STYLE}</style></head>\n<body>\n" + "\n".join(parts) + "\n</body></html>\n"
    )
    # A file's name need not be UTF-8.
    return page.encode(errors="replace").decode()


def write_summary(
    curves: list[figures.Curve], folder: Folder, facts: dict[str, Any], of_channel: list[str]
) -> None:
    """The points and the page. `of_channel` is the HTML that describes the channel."""
    rows = (
        {k: v for k, v in point.items() if k not in _LAST_COLUMNS and not k.startswith("user_")}
        | {"label": facts["label"]}
        | point
        for each in curves
        for point in each.points
    )
    write_csv(folder.path / "points.csv", rows)
    page = _page(curves, of_channel, facts | {"request": folder.request})
    write_text(folder.path / "report.html", page)


def write_results(
    tally: Tally, folder: Folder, facts: dict[str, Any], warn: Callable[[str], None]
) -> list[figures.Curve]:
    """Adds the channel's statistics to `facts`. Only a finished sweep waits for the lab.

    A folder that was finished stays as it is, unless it gets a new label.
    """
    earlier = folder.earlier
    if folder.finished() and earlier.get("label") == facts["label"] and "channel" in earlier:
        facts["channel"] = earlier["channel"]
        return _curves(tally, None, warn)
    folder.save_progress(tally, facts | {"complete": False})
    channels = Channels(tally)
    saved = folder.save_channels(channels) if len(channels.responses) else None
    curves = _curves(tally, saved if facts["complete"] else None, warn)
    facts["channel"] = channels.summary()
    if any(point["packets_over_budget"] for each in curves for point in each.points):
        warn(
            "the work budget may have cost packets, which packets_over_budget counts: "
            "--work-budget 0 lifts it"
        )
    names = ("receiver", "rx_antennas", *SETTING_NAMES)
    rows = [{n: each.points[0][n] for n in names} | point for each in curves for point in each.lab]
    with folder.writing_results():
        if rows:
            write_csv(folder.path / "lab.csv", rows)
        write_summary(curves, folder, facts, _plots_of_channel(channels, facts["channel"]))
        folder.save_progress(tally, facts)
    return curves
