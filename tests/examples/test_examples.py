# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example is compiled and run, and every block has its GRC file, stub and help."""

import ast
import csv
import fcntl
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import stcdma
from namespaces import namespace, read_until
from net_figures import ping
from support import BUILD, ROOT, random_packets

FLOWGRAPHS = {path.stem for path in ROOT.glob("examples/grc/*.grc")}
PAIRS = sorted(name.removesuffix("_transmitter") for name in FLOWGRAPHS if "_transmitter" in name)
TEXTBOOK = sorted(name for name in FLOWGRAPHS if name.startswith("textbook"))
RUNS = sorted(
    name
    for name in FLOWGRAPHS - {*TEXTBOOK, "usrp_net", "acknowledged_file", "cell"}
    if name.rpartition("_")[0] not in PAIRS
)
RUNNER = Path(__file__).with_name("run_flowgraphs.py")
BLOCKS = sorted(
    {path.stem for path in ROOT.glob("include/gnuradio/stcdma/*.h")}
    - {
        "api",
        "stcdma",
        "counters",
        "channel_input",
        "link_config",
        "link_settings",
        "own_receiver",
        "receiver_choice",
    }
)


def run(*arguments, **options):
    result = subprocess.run(arguments, capture_output=True, text=True, timeout=150, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """A folder with every example. grcc takes seconds to start, so all workers share one run."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "flowgraphs"
    folder.mkdir(exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "done").exists():
            sources = sorted(ROOT.glob("examples/grc/*.grc"))
            run("grcc", "-o", folder, *sources, env=os.environ | {"HOME": str(folder)})
            (folder / "done").touch()
    return folder


@pytest.fixture
def environment(compiled):
    paths = f"{os.environ['PYTHONPATH']}:{compiled}"
    return os.environ | {
        "HOME": str(compiled),
        "PYTHONPATH": paths,
        "QT_QPA_PLATFORM": "offscreen",
    }


def run_flowgraph(name, environment):
    """In a real window, unless there is no Xvfb, as on conda-forge."""
    display = ["xvfb-run", "-a"] if shutil.which("xvfb-run", path=environment["PATH"]) else []
    environment = environment | {"QT_QPA_PLATFORM": "xcb" if display else "offscreen"}
    assert "packets arrived" in run(
        *display, BUILD / "bin/python3", RUNNER, f"stcdma_{name}", env=environment
    )


@pytest.mark.parametrize("name", RUNS)
def test_flowgraph(name, environment):
    run_flowgraph(name, environment)


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_textbook_flowgraph_has_the_lab_s_error_rate_with_every_receiver(name, environment):
    script = Path(__file__).with_name("measure_textbook.py")
    points = json.loads(run("python3", script, f"stcdma_{name}", env=environment).split("\n")[-2])
    assert len(points) >= 2
    for point in points:
        assert 0 < point["low"] < point["ber"] < point["high"] < 3 * point["low"], point


@pytest.mark.parametrize("name", TEXTBOOK)
def test_each_control_of_a_textbook_flowgraph_acts_while_it_runs(name, environment):
    script = RUNNER.with_name("move_textbook.py")
    assert "each control acts" in run("python3", script, f"stcdma_{name}", env=environment)


@pytest.mark.wall_clock
@pytest.mark.parametrize("pair", PAIRS)
def test_each_control_of_a_usrp_pair_acts_at_the_far_end(pair, environment):
    ends = [f"stcdma_{pair}_{end}" for end in ("transmitter", "receiver")]
    assert "packets arrived" in run("python3", RUNNER, *ends, env=environment)


@pytest.mark.wall_clock
def test_each_control_of_the_net_example_acts_at_the_far_end(environment):
    with namespace() as inside:
        ends = ["stcdma_usrp_net"] * 2
        assert "packets arrived" in run(*inside.prefix, "python3", RUNNER, *ends, env=environment)


@pytest.mark.wall_clock
def test_a_file_crosses_the_usrp_pair_while_the_modulation_changes(environment):
    data = random_packets(1, 2_000_000)[0]
    Path("file").write_bytes(data)
    run("python3", RUNNER.with_name("send_file.py"), "file", "copy", env=environment)
    assert Path("copy").read_bytes() == data


def test_the_acknowledged_example_brings_a_file_through_an_outage(environment):
    data = random_packets(1, 500_000)[0]
    Path("file").write_bytes(data)
    run("python3", RUNNER.with_name("send_acknowledged.py"), "file", "copy", env=environment)
    assert Path("copy").read_bytes() == data


@pytest.mark.wall_clock
def test_each_slider_of_the_cell_example_moves_its_own_terminal(environment):
    assert "each slider acts" in run("python3", RUNNER.with_name("move_cell.py"), env=environment)


@pytest.mark.parametrize("name", sorted(FLOWGRAPHS))
def test_an_example_has_a_note_real_wires_and_behind_a_radio_a_spectrum(name):
    blocks = yaml.safe_load((ROOT / f"examples/grc/{name}.grc").read_text())["blocks"]
    assert any(b["id"] == "note" and b["parameters"]["comment"] for b in blocks)
    kinds = [block["id"] for block in blocks]
    assert kinds.count("virtual_sink") <= 2 and kinds.count("virtual_source") <= 2
    if name.startswith("usrp") and "uhd_usrp_source" in kinds:
        assert "qtgui_freq_sink_x" in kinds


@pytest.mark.wall_clock
def test_a_usrp_pair_works_as_shipped_in_two_processes(environment):
    with subprocess.Popen(
        ["python3", RUNNER, "stcdma_usrp_jtrd_transmitter"],
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    ) as base:
        try:
            assert any("transmitting" in line for line in base.stdout)
            run_flowgraph("usrp_jtrd_receiver", environment)
        finally:
            base.kill()


@pytest.mark.wall_clock
def test_the_net_example_answers_pings_from_the_command(compiled, environment):
    usrp = f"type=virtual,air=example-{os.getpid()}"
    flags = (
        "--role terminal --address 10.213.77.2/24 --freq 2.45G --uplink-freq 2.41G --duration 60"
    )
    with namespace() as here, namespace() as there:
        with here.start(
            "python3", compiled / "stcdma_usrp_net.py", "--args", usrp, env=environment
        ):
            with there.start("stcdma", "net", "--usrp", usrp, *flags.split()) as terminal:
                read_until(terminal.stderr, "the link is up")
                assert len(ping(there, "10.213.77.1", 5, 0.2)) == 5


@pytest.mark.parametrize("name", ["usrp_transmitter", "usrp_receiver", "usrp_loopback"])
def test_the_usrp_examples_are_on_frequency_at_every_rate(name, environment):
    script = Path(__file__).with_name("measure_tuning.py")
    errors = json.loads(run("python3", script, f"stcdma_{name}", env=environment).split("\n")[-2])
    assert len(errors) > 40 and max(errors.values()) < 1e3, errors


@pytest.mark.parametrize(
    "name, words",
    [
        ("send_bytes", "over two antennas"),
        ("own_block", "40 of 40"),
        ("textbook_chain", "zf         symbol SINR 1"),
        ("error_rate", "iterative: BER 1e-2 at"),
    ],
)
def test_script(name, words):
    assert words in run("python3", ROOT / f"examples/python/{name}.py")


def test_the_learned_estimator_beats_the_one_that_it_learns_from():
    run("python3", ROOT / "examples/python/learned_estimator.py", "work")
    rates = {}
    for row in csv.DictReader(Path("work/compared/points.csv").open()):
        rates[row["receiver"]] = float(row["raw_ber"])  # The highest level's stays.
    assert rates["learned"] < rates["iterative"] < rates["least-squares"]


def test_the_tutorial_s_function_gives_packets_in_grc(environment):
    graph = yaml.safe_load((ROOT / "examples/grc/own_receiver.grc").read_text())
    (module,) = [block for block in graph["blocks"] if block["id"] == "epy_module"]
    body = (ROOT / "examples/python/my_mmse.py").read_text().partition("-> Any:\n")[2]
    assert body in module["parameters"]["source_code"] and "own_receiver" in RUNS


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/tutorial.md", "docs/own-receivers.md"]
)
def test_python_in_the_docs_runs(page):
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)
    assert snippets and run("python3", "-c", "\n".join(snippets))


def test_the_python_reference_is_that_of_the_docstrings():
    written = (ROOT / "docs/python-reference.md").read_text()
    assert run("python3", ROOT / "docs/python_reference.py") == written


@pytest.mark.parametrize("name", BLOCKS)
def test_grc_file_stub_and_manual_match_the_constructor(name):
    block = getattr(stcdma, name)
    parameters = re.findall(r"(?:\(self: [\w.]+|, )(\w+): ", block.__init__.__doc__.split("->")[0])
    description = yaml.safe_load((BUILD / f"grc/stcdma_{name}.block.yml").read_text())
    assert [parameter["id"] for parameter in description["parameters"]] == parameters
    assert all(f"{parameter}:" in block.__doc__ for parameter in parameters)
    dialog = " ".join(description["documentation"].split())
    assert all(f"{parameter['label']}:" in dialog for parameter in description["parameters"])
    streams = description.get("inputs", []) + description.get("outputs", [])
    if any(port["domain"] == "stream" for port in streams) and "link" not in name:
        assert "Items" in dialog
    stub = ast.parse((ROOT / "python/stcdma/stcdma_python.pyi").read_text())
    (declared,) = [node for node in stub.body if getattr(node, "name", "") == name]
    assert [argument.arg for argument in declared.body[0].args.args[1:]] == parameters
    assert f"`{name}`" in (ROOT / "docs/blocks.md").read_text()


def test_an_install_works_by_itself_and_never_shadows_the_build(tmp_path):
    prefix = tmp_path / "prefix"
    # As a component, so that the manifest of a real install is left alone.
    run("cmake", "--install", BUILD, "--prefix", prefix, "--component", "Unspecified")
    (packages,) = prefix.glob("lib/python3*/*-packages")
    bare = {"HOME": str(tmp_path), "PATH": f"{sys.prefix}/bin:/usr/bin:/bin"}
    assert "identical" in run(prefix / "bin/stcdma", "demo", env=bare)
    environment = bare | {
        "PYTHONPATH": str(packages),
        "GRC_BLOCKS_PATH": f"{prefix}/share/gnuradio/grc/blocks",
    }
    maps = run(
        BUILD / "bin/python3",
        "-c",
        "from gnuradio import stcdma; print(open('/proc/self/maps').read())",
        env=environment,
    )
    assert str(prefix) in maps and str(BUILD) not in maps
    examples = prefix / "share/gnuradio/examples/stcdma"
    run("grcc", "-o", ".", examples / "grc/usrp_loopback.grc", env=environment)
    run_flowgraph("usrp_loopback", environment)

    run(
        "cmake",
        "-S",
        examples / "cpp",
        "-B",
        "outside",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        env=bare,
    )
    run("cmake", "--build", "outside", env=bare)
    assert "1 packet arrived" in run("outside/send_bytes", env=bare)
    flags = ["--waveform", "scbt,ds", "--snr-db", "4", "--bursts", "40", "--json"]
    flags += ["--receiver", "pilot-mmse,outside/libmy_mmse.so:my-mmse"]
    rates = [
        x["ber"] for x in json.loads(run(prefix / "bin/stcdma", "ber", *flags, env=bare))["points"]
    ]
    assert rates[1::2] == pytest.approx(rates[::2], rel=0.02)
    flags = [
        "--packets",
        "20",
        "--modulation",
        "64qam",
        "--receiver",
        "outside/libmy_mmse.so:my-mmse",
    ]
    assert "20 of 20" in run(prefix / "bin/stcdma", "loopback", *flags, env=bare)

    both = os.environ | {"PYTHONPATH": f"{packages}:{os.environ['PYTHONPATH']}"}
    assert str(BUILD) in run(
        "python3", "-c", "from gnuradio import stcdma; print(stcdma.__file__)", env=both
    )
    manifest = BUILD / "install_manifest_Unspecified.txt"
    run("cmake", f"-DMANIFEST={manifest}", "-P", ROOT / "cmake/Uninstall.cmake")
    assert not [path for path in prefix.rglob("*") if not path.is_dir()]
