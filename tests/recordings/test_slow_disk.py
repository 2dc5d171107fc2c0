# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording holds all that its command decoded, even if the disk lags behind."""

import json
import subprocess

from gnuradio.stcdma.recordings import open_recording

# The first write takes far longer than the rest of the command's work. No page is drawn.
ON_A_SLOW_DISK = """
import sys, time
from gnuradio.stcdma.cli import main
from gnuradio.stcdma.measure import report
from gnuradio.stcdma.recordings.writing import _sink

write = _sink.write
_sink.write = lambda sink, rows: (time.sleep(1.5 * (sink.samples == 0)), write(sink, rows))
report._page, report.lab_curve = lambda *_: "", lambda *_: []
sys.exit(main.main(sys.argv[1:]))
"""
RECORD = "--usrp type=virtual --sample-rate 1M --record heard"


def on_a_slow_disk(flags):
    arguments = ["python3", "-c", ON_A_SLOW_DISK, *flags.split(), "--json"]
    run = subprocess.run(arguments, capture_output=True, text=True)
    assert run.stdout, run.stderr
    return json.loads(run.stdout)


def test_rx_records_for_its_whole_duration():
    on_a_slow_disk(f"rx {RECORD} --duration 0.2")
    assert open_recording(["heard"]).samples >= 200_000


def test_measure_records_every_frame():
    live = on_a_slow_disk(f"measure {RECORD} --tx-gain 40 --frames 2 --output live")
    later = on_a_slow_disk("measure --input heard --output later")
    points = live["points"] + later["points"]
    assert [(point["frames"], point["frames_lost"]) for point in points] == [(2, 0)] * 2
