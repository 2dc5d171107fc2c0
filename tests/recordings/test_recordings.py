# SPDX-License-Identifier: GPL-3.0-or-later
"""One capture in every form that rx reads."""

import functools
import json
import os
import resource
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from gnuradio import gr, stcdma
from gnuradio.stcdma import recordings
from scipy.signal import resample_poly
from support import OFFSETS, ROOT, capture, command, config_for, data_of

PACKETS = [b"one", b"two"]
TYPES = [
    f"c{kind}{order}"
    for kind in ("f32", "f64", "i16", "i32", "u16", "u32")
    for order in ("_le", "_be")
]


@functools.cache
def heard(antennas=2, waveform="scbt"):
    samples = capture(
        config_for(waveform, rx_antennas=antennas), PACKETS, snr_db=25, **OFFSETS
    )[0]
    return samples / np.abs(samples.view(np.float32)).max()


def save(name, samples, datatype="cf32_le", **fields):
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    parts = np.ascontiguousarray(np.atleast_2d(samples).T, complex).view(float)
    if kind != "f":
        parts = np.round(parts * (2 ** (bits - 1) - 1)) + (kind == "u") * 2 ** (bits - 1)
    parts.astype(f"{'>' if datatype.endswith('_be') else '<'}{kind}{bits // 8}").tofile(
        f"{name}.sigmf-data"
    )
    fields = (
        dict(
            datatype=datatype,
            version="1.0.0",
            sample_rate=5e6,
            num_channels=parts.shape[1] // 2,
        )
        | fields
    )
    document = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": [],
        "annotations": [],
    }
    Path(f"{name}.sigmf-meta").write_text(json.dumps(document))
    return document


def decode(*paths, rate=5e6, datatype=None):
    recording = recordings.open_recording(paths, datatype)
    source = recordings.recording_source(recording, rate)
    receiver = stcdma.downlink_rx(stcdma.link_config(rx_antennas=recording.channels))
    graph, sink = gr.top_block(), stcdma.packet_sink()
    stcdma.connect_chain(graph, source, receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run()
    return data_of(stcdma.drain(sink))


@pytest.mark.parametrize("datatype", [*TYPES, "ci8", "cu8"])
@pytest.mark.parametrize("waveform", stcdma.WAVEFORMS)
def test_every_datatype(waveform, datatype):
    save("x", heard(2, waveform), datatype)
    assert decode("x.sigmf-meta") == PACKETS


@pytest.mark.parametrize(
    "antennas, name", enumerate(["x.y", "x.y.sigmf-meta", "x.y.sigmf-data", "x.y"], 1)
)
def test_every_number_of_channels_and_way_to_name_it(antennas, name):
    save("x.y", heard(antennas))
    assert decode(name) == PACKETS


@pytest.mark.parametrize(
    "stream", [lambda name: {"name": name, "hash": ""}, lambda name: [name, ""]]
)
def test_a_collection(stream):
    save("a", heard()[0])
    save("b", heard()[1], "ci16_be")
    collection = {
        "collection": {"core:version": "1.0.0", "core:streams": [stream("a"), stream("b")]}
    }
    Path("both.sigmf-collection").write_text(json.dumps(collection))
    assert decode("both.sigmf-collection") == decode("both") == PACKETS


@pytest.mark.parametrize("datatype", ["cf32_le", "cf64_le", "ci16_le"])
def test_raw_files_with_or_without_their_type(datatype):
    for antenna in (0, 1):
        save("x", heard()[antenna] * 0.1, datatype)
        os.rename("x.sigmf-data", f"{antenna}.dat")
    assert decode("0.dat", "1.dat") == decode("0.dat", "1.dat", datatype=datatype) == PACKETS


def test_headers_and_trailers_in_another_file():
    document = save("x", heard(), dataset="x.bin", trailing_bytes=5)
    data = Path("x.sigmf-data").read_bytes()
    Path("x.bin").write_bytes(b"head" + data[:160000] + b"odd" + data[160000:] + b"tail.")
    document["captures"] = [
        {"core:sample_start": s, "core:header_bytes": n}
        for s, n in ((0, 4), (10000, 3), (2 * 10**18, 8))
    ]
    Path("x.sigmf-meta").write_text(json.dumps(document))
    assert decode("x.sigmf-meta") == PACKETS


@pytest.mark.parametrize("waveform", stcdma.WAVEFORMS)
@pytest.mark.parametrize("up, down", [(4, 5), (768, 625), (4, 1)])
def test_another_sample_rate_is_resampled(waveform, up, down):
    samples = resample_poly(heard(2, waveform), up, down, axis=1, window=("kaiser", 8))
    save("x", samples, sample_rate=5e6 * up / down)
    assert decode("x") == PACKETS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_metadata_as_editors_save_it(encoding):
    document = save("x", heard(), description="Petré")
    Path("x.sigmf-meta").write_bytes(
        json.dumps(document, ensure_ascii=False, indent=1)
        .replace("\n", "\r\n")
        .encode(encoding)
    )
    assert decode("x") == PACKETS


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.mark.parametrize(
    "spoil, words",
    [
        (lambda: save("x", heard(), "rf32_le"), "real-valued"),
        (
            lambda: save("x", heard(), num_channels=10**9),
            "core:num_channels must be from 1 to 4",
        ),
        (lambda: save("x", heard(), sample_rate="fast"), "core:sample_rate must be a number"),
        (lambda: save("x", heard(), sample_rate=1e6), "0.7 to 100 times"),
        (lambda: save("x", heard(), dataset="../../etc/passwd"), "in the same folder"),
        (lambda: os.remove("x.sigmf-data"), "x.sigmf-data does not exist"),
        (lambda: os.remove("x.sigmf-meta"), "x.sigmf-meta does not exist"),
        (lambda: Path("x.sigmf-meta").write_text('{"global": '), "not valid JSON"),
        (lambda: Path("x.sigmf-meta").write_text("[]"), "no 'global'"),
        (lambda: Path("x.sigmf-meta").write_text("[" * 10**6), "nested too deeply"),
        (lambda: os.truncate("x.sigmf-meta", 10**10), "32 MiB"),
    ],
)
def test_a_bad_recording_is_refused_quickly(spoil, words):
    save("x", heard())
    spoil()
    limits = None if "LD_PRELOAD" in os.environ else capped  # Sanitizers reserve terabytes.
    assert words in command(
        "rx", "--input", "x", "--sample-rate", "5M", status=2, preexec_fn=limits
    )


@pytest.mark.parametrize("cut", [300_000, 300_007])
def test_a_truncated_recording_says_so_and_gives_what_it_has(cut):
    command("tx", "--packets", 45, "--output", "x")
    os.truncate("x.sigmf-data", 16 * cut if cut % 2 == 0 else 16 * cut + 3)
    result = command("rx", "--input", "x", status=1)
    assert "truncated" in result["stderr"] and result["packets_ok"] == 15


# What SigMF 1.x requires of the fields that are written. STCDMA_SIGMF_SCHEMA may name the
# published schema, which is not kept in this project, to check against that as well.
COUNT = {"type": "integer", "minimum": 0}
SEGMENTS = {
    "type": "array",
    "items": {
        "required": ["core:sample_start"],
        "properties": {
            "core:sample_start": COUNT,
            "core:sample_count": COUNT,
            "core:global_index": COUNT,
        },
    },
}
SCHEMA = {
    "required": ["global", "captures", "annotations"],
    "properties": {
        "global": {"required": ["core:datatype", "core:version"]},
        "captures": SEGMENTS,
        "annotations": SEGMENTS,
    },
}


def test_what_is_written_is_sigmf():
    result = command("tx", "--packets", 40, "--output", "sent", "--freq", "2.4G")
    command(
        "rx",
        "--usrp",
        "type=virtual,overflow=0.01",
        "--duration",
        0.05,
        "--record",
        "heard",
        status=1,
    )
    sent, recorded = (
        json.loads(Path(f"{name}.sigmf-meta").read_text()) for name in ("sent", "heard")
    )
    published = os.environ.get("STCDMA_SIGMF_SCHEMA")
    for schema in [SCHEMA] + (
        [json.loads((ROOT / published).read_text())] if published else []
    ):
        jsonschema.validate(sent, schema)
        jsonschema.validate(recorded, schema)
    ends = [
        note["core:sample_start"] + note["core:sample_count"] for note in sent["annotations"]
    ]
    assert len(ends) == result["frames"] and ends[-1] == result["samples"]
    gap = recorded["captures"][1]
    assert gap["core:global_index"] - gap["core:sample_start"] == 5000
