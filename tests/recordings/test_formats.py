# SPDX-License-Identifier: GPL-3.0-or-later
"""One capture in every container, written by that container's own library or tool."""

import functools
import gzip
import io
import json
import os
import struct
import subprocess
import tarfile
import wave
import zipfile
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma
from gnuradio.stcdma import recordings
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat, wavfile
from support import OFFSETS, capture, command, config_for, random_packets

PACKETS = random_packets(4, 400)
RATE = 4e6
NAME = "capture"  # With no suffix, so that only the content tells the format.


@functools.cache
def heard():
    samples, frames, _ = capture(
        config_for("scbt", frame_slots=1), PACKETS, snr_db=25, **OFFSETS
    )
    return 0.9 * samples / np.abs(samples.view(np.float32)).max(), frames


def parts(samples):
    return np.ascontiguousarray(samples.T).view(np.float32)


def sigmf(samples, captures=(), base="x"):
    fields = {
        "core:datatype": "cf32_le",
        "core:num_channels": len(samples),
        "core:sample_rate": RATE,
    }
    meta = json.dumps({"global": fields, "captures": list(captures)}).encode()
    return {f"{base}.sigmf-data": parts(samples).tobytes(), f"{base}.sigmf-meta": meta}


def collection(samples):
    listing = {"collection": {"core:streams": [{"name": "a"}, {"name": "b"}]}}
    files = sigmf(samples[:1], base="a/a") | sigmf(samples[1:], base="b/b")
    return files | {"all.sigmf-collection": json.dumps(listing).encode()}


def pack(files, kind):
    if kind == "zip":
        with zipfile.ZipFile(NAME, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(name, data)
        return
    with tarfile.open(NAME, f"w:{kind}") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))


def npy(array, save=np.save):
    with open(NAME, "wb") as file:
        save(file, array)


def mat(**variables):
    with open(NAME, "wb") as file:
        savemat(file, variables, do_compression=True)


def pcm(samples, width):
    levels = np.round(parts(samples).astype(float) * 2 ** (8 * width - 1)).astype(
        "<i8"
    ) + 128 * (width == 1)
    with wave.open(NAME, "wb") as file:
        file.setparams((2 * len(samples), width, int(RATE), 0, "NONE", ""))
        file.writeframes(levels.view(np.uint8).reshape(-1, 8)[:, :width].tobytes())


def file_meta(samples, detached=False, tags=()):
    source = blocks.vector_source_c(samples.T.ravel(), False, len(samples), list(tags))
    sink = blocks.file_meta_sink(
        8 * len(samples),
        NAME,
        RATE,
        1,
        blocks.GR_FILE_FLOAT,
        True,
        7000,
        pmt.make_dict(),
        detached,
    )
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    sink.close()


WRITERS = {
    **{
        f"archive {k}": lambda x, k=k: pack(sigmf(x, base="x/x"), k)
        for k in ("", "gz", "xz", "bz2", "zip")
    },
    **{f"collection {k}": lambda x, k=k: pack(collection(x), k) for k in ("", "gz", "zip")},
    "npy": npy,
    "npy transposed": lambda x: npy(np.ascontiguousarray(x.T)),
    "npy Fortran": lambda x: npy(np.asfortranarray(x)),
    "npy transposed Fortran": lambda x: npy(x.T),
    "npy big-endian double": lambda x: npy(x.astype(">c16")),
    "npz": lambda x: npy(x, np.savez_compressed),
    "mat": lambda x: mat(iq=x, Fs=RATE, note="text"),
    "mat transposed": lambda x: mat(iq=x.T.astype(complex), sample_rate=RATE),
    **{f"wav {8 * width}": lambda x, width=width: pcm(x, width) for width in (1, 2, 3, 4)},
    "wav float": lambda x: wavfile.write(NAME, int(RATE), parts(x)),
    "wav double": lambda x: wavfile.write(NAME, int(RATE), parts(x).astype(float)),
    "file-meta": file_meta,
    "file-meta detached": lambda x: file_meta(x, True),
}


def decode(*paths):
    """Each packet's bytes, and the sample and the time at which its frame began."""
    recording = recordings.open_recording(paths)
    source = recordings.recording_source(recording, RATE)
    receiver = stcdma.downlink_rx(
        stcdma.link_config(rx_antennas=recording.channels, sample_rate=RATE)
    )
    graph, sink = gr.top_block(), stcdma.packet_sink()
    stcdma.connect_chain(graph, source, receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run()
    source.check()
    return [
        (p.data, p.metadata["frame_sample"], p.metadata["frame_time"])
        for p in stcdma.drain(sink)
    ]


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_the_same_bytes_and_frames(form, antennas):
    samples = heard()[0][: 2 if "collection" in form else antennas]
    WRITERS[form](samples)
    recording = recordings.open_recording([NAME])
    assert (recording.channels, recording.samples, recording.notes) == (*samples.shape, [])
    assert recording.sample_rate == (None if "np" in form else RATE)
    expected = [(p.data, p.metadata["frame_sample"]) for p in stcdma.receive(samples)]
    assert [each[:2] for each in decode(NAME)] == expected
    assert [data for data, _ in expected] == PACKETS


@pytest.mark.parametrize("gap", [700, 10**9])
@pytest.mark.parametrize("form", ["sigmf", "file-meta"])
def test_a_stated_gap_keeps_the_time_of_the_frames_after_it(form, gap):
    samples, frames = heard()
    cut = frames[1][0] - 10
    if form == "sigmf":
        captures = [{"core:sample_start": 0, "core:global_index": 5}]
        captures += [{"core:sample_start": cut, "core:global_index": 5 + cut + gap}]
        pack(sigmf(samples, captures), "")
    else:
        seconds, fraction = divmod((cut + gap) / RATE, 1)
        time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
        file_meta(
            samples, tags=[gr.python_to_tag([cut, pmt.intern("rx_time"), time, pmt.PMT_F])]
        )
    starts = np.array([packet.metadata["frame_sample"] for packet in stcdma.receive(samples)])
    found = decode(NAME)
    assert [each[0] for each in found] == PACKETS
    assert [each[2] * RATE for each in found] == pytest.approx(
        starts + gap * (starts > cut), abs=2
    )


def test_an_archive_writes_no_file_whatever_it_names(tmp_path):
    (tmp_path / "inner").mkdir()
    os.chdir("inner")
    pack(sigmf(heard()[0], base="../out") | {f"{tmp_path}/absolute": b"x"}, "gz")
    assert len(decode(NAME)) == 4
    assert sorted(path.name for path in tmp_path.rglob("*")) == [NAME, "inner"]


def claim(size, kind=tarfile.REGTYPE):
    member = tarfile.TarInfo("x.sigmf-data")
    member.size, member.type = size, kind
    Path(NAME).write_bytes(gzip.compress(member.tobuf(tarfile.GNU_FORMAT) + bytes(4096)))


def cut_short(write):
    write()
    os.truncate(NAME, os.path.getsize(NAME) // 2)


@pytest.mark.parametrize(
    "write, words",
    [
        (lambda x: claim(65 << 30), "past the limit of 64 GiB"),
        (lambda x: claim(1 << 30, tarfile.GNUTYPE_LONGNAME), "over the limit of 1 MiB"),
        (lambda x: pack({f"{n}": b"" for n in range(1001)}, "zip"), "1000 files"),
        (
            lambda x: pack(sigmf(x) | sigmf(x, base="y"), "gz"),
            "ambiguous: it holds 2 recordings",
        ),
        (
            lambda x: pack({"x.sigmf-meta": sigmf(x)["x.sigmf-meta"]}, ""),
            "lacks 'x.sigmf-data'",
        ),
        (lambda x: pack({"notes.txt": b"hello"}, "zip"), "no .sigmf-meta"),
        (lambda x: cut_short(lambda: pack(sigmf(x), "xz")), "damaged xz archive"),
        (lambda x: Path(NAME).write_bytes(gzip.compress(x.tobytes())), "no SigMF archive"),
        (lambda x: npy(x.real), "needs complex"),
        (lambda x: npy(np.array([{}])), "object values"),
        (lambda x: npy(x[:, :3]), "ambiguous"),
        (lambda x: npy(x[0, :900].reshape(30, 30)), "shape (30, 30)"),
        (lambda x: mat(a=x[0], b=x[1]), "ambiguous: it has the complex arrays a, b"),
        (lambda x: mat(a=x.real), "no complex array"),
        (lambda x: Path(NAME).write_bytes(b"MATLAB 7.3 MAT-file" + bytes(999)), "-v7"),
        (lambda x: wavfile.write(NAME, 48000, x[0].real), "1 channel: each antenna needs two"),
        (lambda x: Path(NAME).write_bytes(b"fLaC" + bytes(999)), "FLAC"),
        (lambda x: np.savetxt(NAME, parts(x), delimiter=","), "is text"),
    ],
)
def test_what_cannot_be_read_is_named(write, words):
    write(heard()[0])
    with pytest.raises(ValueError) as refusal:
        recordings.open_recording([NAME])
    assert words in str(refusal.value)


def test_a_matlab_variable_can_be_named():
    mat(a=heard()[0][0], b=heard()[0][1])
    assert [each[0] for each in decode(f"{NAME}:a", f"{NAME}:b")] == PACKETS


@pytest.mark.parametrize(
    "form", ["npy", "wav 24", "file-meta", "archive ", "archive zip", "mat"]
)
def test_a_damaged_header_is_read_or_refused(form):
    WRITERS[form](heard()[0][:, :200])
    whole = Path(NAME).read_bytes()

    @settings(max_examples=60)
    @given(
        st.lists(st.tuples(st.integers(-160, 160), st.integers(0, 255)), max_size=3),
        st.integers(0, 4000),
    )
    def check(changes, length):
        data = bytearray(whole)
        for place, value in changes:
            data[place] = value
        Path(NAME).write_bytes(data[: len(data) - length * (length % 2)])
        try:
            assert 1 <= recordings.open_recording([NAME]).channels <= 4
        except ValueError as error:
            assert NAME in str(error)

    check()


@pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="a sanitizer has memory of its own")
@pytest.mark.parametrize("form", ["gz", "wav"])
def test_a_recording_is_streamed(form):
    size = 384 << 20
    if form == "wav":
        fields = struct.pack("<IHHIIHH", 16, 1, 4, 5000000, 0, 12, 24)
        Path(NAME).write_bytes(
            b"RIFF\0\0\0\0WAVEfmt " + fields + b"data" + struct.pack("<I", size)
        )
        os.truncate(NAME, 44 + size)
    else:
        pack({"x.sigmf-meta": sigmf(heard()[0])["x.sigmf-meta"]}, "")
        member = tarfile.TarInfo("x.sigmf-data")
        member.size = size
        start = gzip.compress(Path(NAME).read_bytes()[:1024] + member.tobuf())
        Path(NAME).write_bytes(start + gzip.compress(bytes(1 << 20)) * 385)
    # A child's peak memory starts at its parent's, so a small process stands between.
    script = (
        "import os, sys; print(os.wait4(os.spawnvp(1, 'stcdma', sys.argv[1:]), 0)[2].ru_maxrss)"
    )
    run = subprocess.run(
        ["python3", "-c", script, "stcdma", "rx", "--input", NAME, "--json"],
        capture_output=True,
        text=True,
    )
    result, peak = run.stdout.splitlines()
    assert json.loads(result)["samples_searched"] > 20e6 and int(peak) < 200e3


def test_the_command_takes_a_file_s_own_rate():
    Path("in").write_bytes(b"".join(PACKETS))
    command("tx", "--input", "in", "--output", "x")
    sent = np.fromfile("x.sigmf-data", np.complex64).reshape(-1, 2).T
    pcm(stcdma.propagate(sent, channel="awgn", cfo_hz=10e3) / 2, 2)
    assert command("rx", "--input", NAME, "--output", "out")["cfo_hz"] == pytest.approx(
        8e3, abs=20
    )
    assert Path("out").read_bytes() == Path("in").read_bytes()
