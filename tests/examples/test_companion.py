# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks in GRC's editor, and in the programs that it writes."""

import os
import subprocess
from pathlib import Path

import pytest
import yaml
from gnuradio import stcdma
from gnuradio.grc.core.utils.expr_utils import expr_replace
from support import BUILD, ROOT, grc_platform

EXAMPLES = sorted(ROOT.glob("examples/grc/*.grc"))
MISTAKES = [
    ("code_rate", "7/8"),
    ("rx_antennas", "2 +"),
    ("rx_antennas", "0"),
    ("waveform", "unknown"),
    ("id", "renamed"),
]


def edit(graph, block, **values):
    for name, value in values.items():
        block.params[name].set_value(value)
    graph.rewrite()  # As the editor does after OK.
    graph.validate()


def wires(graph):
    return sorted(wire.export_data() for wire in graph.connections)


def go_wrong_and_back(graph, block, name, mistake):
    whole, right = wires(graph), block.params[name].get_value()
    edit(graph, block, **{name: mistake})
    assert not graph.is_valid(), (name, mistake)
    edit(graph, block, **{name: right})
    assert graph.is_valid() and wires(graph) == whole, (name, mistake)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_loses_nothing_to_an_invalid_edit(path):
    graph = grc_platform().make_flow_graph(str(path))
    saved = graph.export_data()
    for name, mistake in MISTAKES:
        go_wrong_and_back(graph, graph.get_block("config"), name, mistake)
    if "channel" in [block.name for block in graph.blocks]:
        go_wrong_and_back(graph, graph.get_block("channel"), "tx_antennas", "2 +")
    if path.stem.startswith("textbook"):
        other = "hsdpa" if path.stem.endswith("mcbs") else "mcbs"
        if not path.stem.endswith("scbt"):
            go_wrong_and_back(graph, graph.get_block("config"), "waveform", other)
    assert graph.export_data() == saved


def test_four_antennas_keep_their_wires_too():
    graph = grc_platform().make_flow_graph(str(ROOT / "examples/grc/textbook_ds.grc"))
    config, channel = graph.get_block("config"), graph.get_block("channel")
    edit(graph, config, rx_antennas="4")
    decoder, equalizer = graph.get_block("zp_alamouti_decoder"), graph.get_block("chip_equalizer")
    for source, sink in ((channel, decoder), (decoder, equalizer)):
        for port in (2, 3):
            graph.connect(source.sources[port], sink.sinks[port])
    edit(graph, config)
    for name, mistake in MISTAKES:
        go_wrong_and_back(graph, config, name, mistake)


@pytest.mark.parametrize("typed", ["pilot-mmse", "'pilot-mmse'", "zf"])
def test_a_receiver_s_name_may_be_typed_with_or_without_quotes(typed):
    blocks = dict(simulated_link="rx", unfolded_scbt="per_tone_equalizer", own_receiver="equalizer")
    for example, name in blocks.items():
        graph = grc_platform().make_flow_graph(str(ROOT / f"examples/grc/{example}.grc"))
        edit(graph, graph.get_block(name), receiver=typed)
        assert graph.is_valid()
        code = graph.get_block(name).templates.render("make")
        assert "receiver='{}'".format(typed.strip("'")) in code


@pytest.mark.parametrize(
    "preset, shown, hidden",
    [("air", "code_rate", "data_codes"), ("paper", "data_codes", "code_rate")],
)
def test_a_configuration_shows_what_applies_to_its_preset(preset, shown, hidden):
    graph = grc_platform().make_flow_graph(str(ROOT / "examples/grc/simulated_link.grc"))
    config = graph.get_block("config")
    edit(graph, config, preset=preset)
    assert (config.params[shown].hide, config.params[hidden].hide) == ("none", "part")


def test_the_search_can_find_every_label():
    labels = [yaml.safe_load(path.read_text())["label"] for path in BUILD.glob("grc/*.yml")]
    assert labels and all(label.replace(" ", "").isalnum() for label in labels)


@pytest.mark.parametrize(
    "code",
    [
        "dict(users=users, **dict(codes=users + 1))",
        "config.cell + users",
        "f'tone:{users:+.1f}/{config.waveform!r}'",
        "[users * 2 for users in range(3)]",
        "(lambda users: users + 1)(5)",
    ],
)
def test_a_callback_sees_each_variable_as_it_is_now(code):
    values = dict(users=3, config=stcdma.link_config(cell=4))
    callback = expr_replace(stcdma.companion.as_callback(code), {n: f"self.{n}" for n in values})
    graph = type("Graph", (), values)()
    assert eval(callback, {"self": graph}) == eval(code, values)
    assert not vars(graph)


@pytest.mark.parametrize("example", ["simulated_link", "unfolded_scbt"])
def test_a_change_that_cannot_be_taken_is_shown_and_the_link_goes_on(example):
    graph = grc_platform().make_flow_graph(str(ROOT / f"examples/grc/{example}.grc"))
    for name, value in dict(doppler_hz=2, cell=0, users=1, tone_hz=100).items():
        settings = dict(id=name, value=str(value), start="0", stop="9000", step="1")
        edit(graph, graph.new_block("variable_qtgui_range"), **settings)
    for name, options in dict(
        code_rate=["1/2", "5/6"], fec=["convolutional", "ldpc"], shape=["scbt", "ds"]
    ).items():
        settings = dict(id=name, type="string", num_opts="0", labels="[]", widget="combo_box")
        chooser = graph.new_block("variable_qtgui_chooser")
        edit(graph, chooser, options=str(options), value=repr(options[0]), **settings)
    fed = dict(cell="cell", users="users", code_rate="code_rate", fec="fec", waveform="shape")
    edit(graph, graph.get_block("config"), **fed)
    edit(graph, graph.get_block("source"), users="users")
    tone = "f'tone:-20:{tone_hz}k'"
    edit(graph, graph.get_block("channel"), doppler_hz="doppler_hz", interference=tone)
    assert graph.is_valid(), graph.get_error_messages()
    grc_platform().Generator(graph, os.getcwd()).write()
    run = subprocess.run(
        ["python3", Path(__file__).with_name("refuse_changes.py"), f"stcdma_{example}"],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": os.getcwd()},
        capture_output=True,
        text=True,
    )
    assert "applied or shown" in run.stdout, run.stderr
    assert "was not applied" in run.stdout + run.stderr


def test_other_fields_never_overrides_a_parameter_in_silence():
    with pytest.warns(UserWarning, match="profile has no effect"):
        stcdma.companion.configuration("ds", "air", dict(profile="mobile"), profile="long-echo")
    config = stcdma.companion.configuration("ds", "air", dict(fec="ldpc"), fec="convolutional")
    assert config.fec == "ldpc"
