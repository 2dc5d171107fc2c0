# SPDX-License-Identifier: GPL-3.0-or-later
"""The values that recording_source and array_source put out."""

import gc
import os
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gr, stcdma
from gnuradio.stcdma import recordings
from gnuradio.stcdma.recordings.layout import DataFile
from numpy.testing import assert_array_equal


def play(source):
    graph, sink = gr.top_block(), stcdma.array_sink(source.output_signature().max_streams())
    stcdma.connect_chain(graph, source, sink)
    graph.run()
    return sink


def open_file(name, part, channels, spans):
    file = DataFile(Path(name), np.dtype(part), channels, spans)
    return recordings.recording_source(recordings.Recording([file]), 5e6)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", "f4 f8 i1 i2 i4 u1 u2 u4".split())
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_file_gives_the_values_that_numpy_reads(order, kind, channels):
    part, random = np.dtype(order + kind), np.random.default_rng(0)
    limits = np.iinfo(np.int32 if part.kind == "f" else part)
    parts = random.integers(limits.min, limits.max, (9001, channels, 2)).astype(part)
    first, second = parts[:5000].tobytes(), parts[5000:].tobytes()
    name = os.fsdecode(b"not UTF-8 \xff")
    Path(name).write_bytes(b"abc" + first + b"header" + second + b"end")
    source = open_file(name, part, channels, [(0, 0), (3, 5000), (9 + len(first), 4001)])
    middle = 2 ** (8 * part.itemsize - 1) if part.kind == "u" else 0
    expected = (parts.astype(np.float32) - np.float32(middle)).view(np.complex64)[..., 0].T
    assert_array_equal(play(source).data(), expected)
    assert source.samples_read() == 9001
    source.check()


def test_a_file_that_shrinks_or_vanishes_is_named():
    Path("capture").write_bytes(bytes(8 * 300_000))
    source = open_file("capture", "<f4", 1, [(0, 300_000)])
    os.truncate("capture", 8 * 200_000)
    assert 100_000 < play(source).data().size <= 200_000
    with pytest.raises(OSError, match="capture became shorter"):
        source.check()
    with pytest.raises(OSError, match="cannot read gone"):
        open_file("gone", "<f4", 1, [(0, 1)])


@pytest.mark.parametrize("length, repeat", [(100_001, 3), (1, 5.0), (0, np.inf), (9, 0)])
def test_an_array_is_repeated_with_its_tags_and_outlives_its_name(length, repeat):
    def rows():
        return (1j * np.arange(2 * length, dtype=np.complex64)).reshape(2, -1)

    places = [at for at in (250_000, 3, 0) if at < length * repeat]
    source = stcdma.array_source(rows(), [(at, "mark", pmt.PMT_T) for at in places], repeat)
    gc.collect()
    expected = np.tile(rows() + 1, int(min(repeat, 9))) - 1
    sink = play(source)
    assert_array_equal(sink.data(), expected)
    assert [(at, key) for at, key, _ in sink.tags] == [(at, "mark") for at in sorted(places)]
